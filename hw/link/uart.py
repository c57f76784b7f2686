"""A UART with 8 data bits, no parity and 1 stop bit. `divisor` is the clock cycles that a bit lasts."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.cdc import FFSynchronizer

from ..lib.component import Component, In, Out

__all__ = ["UartReceiver", "UartTransmitter"]


class UartReceiver(Component):
    """Samples each bit in its middle. A byte is valid for one cycle.

    A byte with a bad stop bit is passed on like any other: the packet's CRC judges it.
    """

    def __init__(self, divisor: int | Value) -> None:
        self._divisor = Value.cast(divisor)
        super().__init__({"rx": In(1, init=1), "bytes": Out(stream.Signature(8, always_ready=True))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line, idle = Signal(init=1), Signal()
        m.submodules.synchronizer = FFSynchronizer(self.rx, line, init=1)
        middle = _bit_timer(m, self._divisor, hold=idle, first=self._divisor[1:])
        count = Signal(3)

        m.d.sync += self.bytes.valid.eq(0)
        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += idle.eq(1)
                with m.If(~line):
                    m.next = "START"
            with m.State("START"):
                with m.If(middle & line):  # only a glitch
                    m.next = "IDLE"
                with m.Elif(middle):
                    m.next = "DATA"
            with m.State("DATA"), m.If(middle):
                m.d.sync += [self.bytes.payload.eq(Cat(self.bytes.payload[1:], line)), count.eq(count + 1)]
                with m.If(count.all()):
                    m.next = "STOP"
            with m.State("STOP"), m.If(middle):
                m.d.sync += self.bytes.valid.eq(1)
                m.next = "IDLE"
        return m


class UartTransmitter(Component):
    """Sends a byte in 10 bit times, and takes the next a cycle after its stop bit."""

    def __init__(self, divisor: int | Value) -> None:
        self._divisor = Value.cast(divisor)
        super().__init__({"bytes": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        busy = Signal()
        bit_ends = _bit_timer(m, self._divisor, hold=~busy, first=self._divisor)
        unsent = Signal(9, reset_less=True)  # the stop bit comes last, so this is 0 once that is out

        m.d.comb += self.bytes.ready.eq(~busy)
        with m.If(~busy):
            m.d.sync += [
                unsent.eq(Cat(self.bytes.payload, 1)),
                self.tx.eq(~self.bytes.valid),
                busy.eq(self.bytes.valid),
            ]
        with m.Elif(bit_ends):
            m.d.sync += [unsent.eq(unsent[1:]), self.tx.eq(unsent[0] | ~unsent.any()), busy.eq(unsent.any())]
        return m


def _bit_timer(m: Module, divisor: Value, *, hold: Value, first: Value) -> Value:
    """Return a pulse in the `first`-th cycle after `hold`, and every `divisor` cycles from then on."""
    timer = Signal(len(divisor), reset_less=True)
    expired = timer == 1
    m.d.sync += timer.eq(Mux(hold, first, Mux(expired, divisor, timer - 1)))
    return expired
