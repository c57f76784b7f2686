"""Packets with a CRC, delimited as in SLIP.

Inside the bridge a packet moves a bit at a time. The line is slower still, and it keeps the logic small.
"""

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.crc import Processor

from ..lib.component import Component, In, Out
from ..lib.logic import register
from .protocol import CRC, END, ESC, ESCAPED_END, ESCAPED_ESC

__all__ = ["PACKET_BIT", "Deframer", "Framer"]

PACKET_BIT = data.StructLayout({"value": 1, "last": 1})


class Deframer(Component):
    """Undoes the escapes, and checks the CRC. Bytes must come at least 12 cycles apart.

    Members:
        bits: the packet's, those of its CRC included.
        end: a pulse after each packet, even an empty one.
        intact: during `end`, whether the CRC is right.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "bytes": In(stream.Signature(8, always_ready=True)),
                "bits": Out(stream.Signature(1, always_ready=True)),
                "end": Out(1),
                "intact": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, escaped = self.bytes.payload, Signal()
        unsent, count = Signal(8, reset_less=True), Signal(3)

        m.d.sync += self.end.eq(self.bytes.valid & (byte == END))
        with m.If(self.bytes.valid):
            m.d.sync += [escaped.eq(byte == ESC), self.bits.valid.eq((byte != END) & (byte != ESC))]

        m.d.comb += self.bits.payload.eq(unsent[0])
        with m.If(self.bits.valid):
            m.d.sync += [unsent.eq(unsent[1:]), count.eq(count + 1), self.bits.valid.eq(~count.all())]
        with m.Else():
            # One bit tells the two escapes apart. If the rest is wrong, so is the CRC, or it did no harm.
            m.d.sync += unsent.eq(Mux(escaped, Mux(byte[0] == ESCAPED_END & 1, END, ESC), byte))

        check = _serial_crc(m, self.bits.payload, valid=self.bits.valid, clear=self.end)
        m.d.sync += self.intact.eq(check.match_detected)
        return m


class Framer(Component):
    """Appends the CRC to a packet of whole bytes, escapes it, and puts END on both sides."""

    def __init__(self) -> None:
        super().__init__({"bits": In(stream.Signature(PACKET_BIT)), "bytes": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, bit_count = Signal(8, reset_less=True), Signal(3)
        in_crc, crc_bytes = Signal(), Signal(range(CRC.crc_width // 8 + 1))
        idle, shift, checked_bit = Signal(), Signal(), Signal()
        check = _serial_crc(m, checked_bit, valid=shift, clear=idle)
        special = register(m, (byte == END) | (byte == ESC), "special")

        # Fed with the bit that leaves it, the CRC's register has no feedback, and only shifts.
        m.d.comb += checked_bit.eq(Mux(in_crc, ~check.crc[0], self.bits.payload.value))
        with m.If(shift):
            m.d.sync += [byte.eq(Cat(byte[1:], checked_bit ^ in_crc)), bit_count.eq(bit_count + 1)]

        def offer(value: Value | int) -> Value:
            m.d.comb += [self.bytes.payload.eq(value), self.bytes.valid.eq(1)]
            return self.bytes.ready

        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += idle.eq(1)
                m.d.sync += [in_crc.eq(0), crc_bytes.eq(0)]
                with m.If(self.bits.valid):
                    m.next = "OPEN"
            with m.State("OPEN"), m.If(offer(END)):
                m.next = "COLLECT"
            with m.State("COLLECT"):
                m.d.comb += [self.bits.ready.eq(~in_crc), shift.eq(in_crc | self.bits.valid)]
                with m.If(shift & bit_count.all()):
                    m.d.sync += [in_crc.eq(in_crc | self.bits.payload.last), crc_bytes.eq(crc_bytes + in_crc)]
                    m.next = "COMPARE"
            with m.State("COMPARE"):
                m.next = "ESCAPE"
            with m.State("ESCAPE"):
                with m.If(~special):
                    m.next = "SEND"
                with m.Else(), m.If(offer(ESC)):
                    m.d.sync += byte.eq(Mux(byte[0] == END & 1, ESCAPED_END, ESCAPED_ESC))
                    m.next = "SEND"
            with m.State("SEND"), m.If(offer(byte)):
                with m.If(crc_bytes[-1]):
                    m.next = "CLOSE"
                with m.Else():
                    m.next = "COLLECT"
            with m.State("CLOSE"), m.If(offer(END)):
                m.next = "IDLE"
        return m


def _serial_crc(m: Module, bit: Value, *, valid: Value, clear: Value) -> Processor:
    processor = CRC(data_width=1).create()
    m.submodules.crc = ResetInserter(clear)(processor)  # its own `start` would cost a multiplexer a bit
    m.d.comb += [processor.data.eq(bit), processor.valid.eq(valid)]
    return processor
