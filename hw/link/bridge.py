"""A core behind a UART."""

from typing import cast

from amaranth import Module, Signal, Value
from amaranth.lib import wiring

from ...model.support.validation import whole_number
from ..cores.interface import RunTimeRam
from ..design import Design, checked_design
from ..lib.component import Component, In, Out
from ..lib.logic import register
from .protocol import edition_of, has_editions, ram_image
from .reply import ReplyWriter
from .request import RequestReader
from .slip import Deframer, Framer
from .uart import UartReceiver, UartTransmitter

__all__ = ["LEAST_DIVISOR", "UartBridge", "longest_frame"]

LEAST_DIVISOR = 4
_LARGEST_DIVISOR = 1 << 24


class UartBridge(Component):
    """A `Core` that answers a host's requests, one at a time.

        rx -> receiver -> deframer -> request reader -> core
                                                         |
        tx <- transmitter <- framer <- reply writer <----'

    A frame enters the core only once its CRC is known to be right, and then as fast as the core takes it,
    so the count of cycles in the reply is the core's latency. Any RAM is written as its words arrive. A
    damaged request may spoil it, so a request to decode either brings all of it, or names the edition that
    it needs. In that case the RAM starts with the words of the design's own task.

    Args:
        divisor: the clock cycles that a bit lasts: the clock's frequency over `BAUD`, rounded. It may be
            a steady signal.

    Members:
        rx: from the host. It need not be synchronous.
        tx: to the host.

    Raises:
        InputError: if the divisor is out of range.
    """

    def __init__(self, design: Design, *, divisor: int | Value) -> None:
        self.design = checked_design(design)
        if not isinstance(divisor, Value):
            divisor = whole_number("the UART's divisor", divisor, LEAST_DIVISOR, _LARGEST_DIVISOR)
        self.divisor = divisor
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, architecture, edition = self.design, self.design.architecture, None
        if architecture.ram and has_editions(design):
            architecture = architecture.ram.preloaded(architecture.task)
            ram = cast(RunTimeRam, architecture.ram)
            edition = edition_of(ram_image(ram, ram.words(architecture.task.plan)))
        m.submodules.receiver = receiver = UartReceiver(self.divisor)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.request = request = RequestReader(design, edition)
        m.submodules.core = core = architecture.component()
        m.submodules.reply = reply = ReplyWriter(design)
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = UartTransmitter(self.divisor)

        wiring.connect(m, receiver.bytes, deframer.bytes)
        wiring.connect(m, deframer.bits, request.bits)
        wiring.connect(m, reply.bits, framer.bits)
        wiring.connect(m, framer.bytes, transmitter.bytes)

        if architecture.ram:
            m.d.comb += core.ram.eq(request.ram)

        # The core may be far away, so its handshakes pass through registers.
        answered, skips = core.result.valid, reply.done
        if not design.beats:  # the reply holds only a frame's last result
            answered &= core.result.payload.last
            skips |= core.result.valid & ~core.result.payload.last & ~core.result.ready
            m.d.comb += request.beats.ready.eq(core.llr.ready)
        has_result, decoding = register(m, answered, "has_result"), Signal()
        m.d.sync += [core.result.ready.eq(skips), reply.send_result.eq(decoding & has_result)]

        longest = longest_frame(design)
        cycles = Signal(range(longest + 1), reset_less=True)
        with m.If(request.decode):
            # Counting starts at the first beat, and the result is seen a cycle late.
            m.d.sync += [decoding.eq(1), cycles.eq(-1)]
        with m.Elif(has_result):
            m.d.sync += decoding.eq(0)
        with m.Elif(decoding):
            m.d.sync += cycles.eq(cycles + 1)

        with m.If(request.decode | request.identify):
            m.d.sync += request.busy.eq(1)
        with m.Elif(reply.done):
            m.d.sync += request.busy.eq(0)

        m.d.comb += [
            receiver.rx.eq(self.rx),
            request.end.eq(deframer.end),
            request.intact.eq(deframer.intact),
            core.parameters.eq(request.parameters),
            core.llr.payload.eq(request.beats.payload),
            core.llr.valid.eq(request.beats.valid),
            reply.send_identity.eq(request.identify),
            reply.tag.eq(request.tag),
            reply.cycles.eq(cycles),
            reply.result.eq(core.result.payload),
            self.tx.eq(transmitter.tx),
        ]
        return m


def longest_frame(design: Design) -> int:
    """Return the most cycles that any request can keep the core busy."""
    architecture = design.architecture
    most_iterations = (1 << architecture.parameter_layout["max_iter"].width) - 1
    return architecture.results(architecture.framing.linked_beats) * design.latency_cycles(most_iterations)
