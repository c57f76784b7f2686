"""The UART against a host whose bit rate is its own."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from softsyn.hw.link import BAUD
from softsyn.hw.link.uart import UartReceiver, UartTransmitter

BYTES = [0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80, 0x7F, 0xC0]


def levels(data):
    return [level for byte in data for level in (0, *(byte >> place & 1 for place in range(8)), 1)]


def receive(divisor, clock_hz, waveform):
    """Play (level, seconds) pairs to a receiver."""
    receiver, received = UartReceiver(divisor), []
    simulator = Simulator(receiver)

    async def host(ctx):
        for level, seconds in [(1, 0.37 / BAUD), *waveform, (1, 11 / BAUD)]:
            ctx.set(receiver.rx, level)
            await ctx.delay(seconds)

    async def sink(ctx):
        async for _, _, valid, byte in ctx.tick().sample(receiver.bytes.valid, receiver.bytes.payload):
            if valid:
                received.append(byte)

    simulator.add_clock(1 / clock_hz)
    simulator.add_testbench(host)
    simulator.add_testbench(sink, background=True)
    simulator.run()
    return received


# Rounding the divisor errs most at the slowest clock: by 2.5% at 20 MHz.
@pytest.mark.parametrize("divisor", [20, 33, 160])
@pytest.mark.parametrize("clock_error", [-0.03, 0.03])
def test_the_receiver_takes_bytes_back_to_back_at_a_rate_3_percent_off(divisor, clock_error):
    waveform = [(level, 1 / BAUD) for level in levels(BYTES)]
    assert receive(divisor, divisor * BAUD * (1 + clock_error), waveform) == BYTES


def test_a_glitch_is_no_byte_and_a_break_is_got_over():
    byte = [(level, 1 / BAUD) for level in levels([0x5A])]
    assert receive(20, 20 * BAUD, [(0, 0.3 / BAUD), (1, 2 / BAUD), *byte]) == [0x5A]
    assert receive(20, 20 * BAUD, [(0, 25 / BAUD), (1, 10 / BAUD), *byte])[-1] == 0x5A


@pytest.mark.parametrize("divisor", [4, 25, 128])
def test_every_bit_that_is_sent_lasts_the_divisor(divisor):
    transmitter, wire = UartTransmitter(divisor), []
    simulator = Simulator(transmitter)

    async def source(ctx):
        ctx.set(transmitter.bytes.valid, 1)
        for byte in BYTES:
            ctx.set(transmitter.bytes.payload, byte)
            await ctx.tick()
            while not ctx.get(transmitter.bytes.ready):
                wire.append(ctx.get(transmitter.tx))
                await ctx.tick()

    simulator.add_clock(1e-6)
    simulator.add_testbench(source)
    simulator.run()
    assert wire == np.repeat(levels(BYTES), divisor).tolist()
