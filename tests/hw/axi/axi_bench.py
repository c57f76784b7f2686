"""The cocotb bench of the AXI module. It runs a script with cocotbext-axi, and records the answers."""

import logging
import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, with_timeout
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)

from softsyn.sim.verify.benches.exchange import give_outcome, take_job

PATIENCE_MS = 2


def pauses():
    """Spells of no, some and many stalls."""
    while True:
        chance = random.choice([0, 0.3, 0.8])
        yield from (random.random() < chance for _ in range(random.randrange(1, 80)))


async def hold_until_taken(dut, prefix, payload):
    """Fail if a channel changes or withdraws what it has offered."""
    valid, ready, *data = (getattr(dut, prefix + name) for name in ("valid", "ready", *payload))
    waiting = None
    while True:
        await RisingEdge(dut.aclk)
        offer = [int(signal.value) for signal in (valid, *data)]
        if dut.aresetn.value:
            assert waiting in (None, offer), f"{prefix}* changed while it was stalled"
        else:
            assert not valid.value, f"{prefix}valid is high during a reset"
        waiting = offer if valid.value and not ready.value and dut.aresetn.value else None


class Host:
    def __init__(self, dut):
        self.dut = dut
        clocking = {"clock": dut.aclk, "reset": dut.aresetn, "reset_active_level": False}
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), **clocking)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), **clocking)
        self.lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), **clocking)
        writer, reader = self.lite.write_if, self.lite.read_if
        channels = [
            writer.aw_channel,
            writer.w_channel,
            writer.b_channel,
            reader.ar_channel,
            reader.r_channel,
        ]
        for channel in (self.source, self.sink, *channels):
            channel.set_pause_generator(pauses())

    async def reset(self):
        self.dut.aresetn.value = 0
        await RisingEdge(self.dut.aclk)
        self.dut.aresetn.value = 1
        self.source.clear()
        self.sink.clear()
        await RisingEdge(self.dut.aclk)

    async def write(self, writes):
        """All writes are queued at once, so that they overlap on the bus. So are reads."""
        tasks = [cocotb.start_soon(self.lite.write(address, data)) for address, data in writes]
        return [(await task).resp.name for task in tasks]

    async def read(self, addresses):
        tasks = [cocotb.start_soon(self.lite.read(address, 4)) for address in addresses]
        replies = [await task for task in tasks]
        return [(reply.resp.name, int.from_bytes(reply.data, "little", signed=True)) for reply in replies]

    async def decode(self, packets):
        """A packet is its bytes, or those and a bit of TKEEP for each."""
        for packet in packets:
            self.source.send_nowait(AxiStreamFrame(*packet) if isinstance(packet, tuple) else packet)
        frames = [await self.sink.recv() for _ in packets]
        await self.source.wait()
        await ClockCycles(self.dut.aclk, 2)
        return [(bytes(frame.tdata), frame.tuser) for frame in frames]

    async def interrupt(self, packet, cycles):
        self.source.send_nowait(packet)
        await ClockCycles(self.dut.aclk, cycles)
        await self.reset()


@cocotb.test()
async def run_script(dut):
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
    Clock(dut.aclk, 10, "ns", impl="gpi").start(start_high=False)
    host = Host(dut)
    await host.reset()
    keep = ["keep"] * hasattr(dut, "m_axis_tkeep")
    cocotb.start_soon(hold_until_taken(dut, "m_axis_t", ["data", "last", "user", *keep]))
    cocotb.start_soon(hold_until_taken(dut, "s_axil_b", ["resp"]))
    cocotb.start_soon(hold_until_taken(dut, "s_axil_r", ["data", "resp"]))
    give_outcome(
        [await with_timeout(getattr(host, step)(*more), PATIENCE_MS, "ms") for step, *more in take_job()]
    )
