"""Between the core's own words and AXI streams of a chosen width."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...model.support.errors import InputError
from ..lib.component import Component, In, Out
from ..lib.logic import wire

__all__ = ["Regrouper", "Splitter", "checked_width", "stream_of"]

_WIDTHS = (32, 64, 128, 256, 512)


def checked_width(width: int) -> int:
    if isinstance(width, float) or width not in _WIDTHS:
        raise InputError(f"`axi_width` must be a power of two from 32 to 512 bits, not {width!r}")
    return int(width)


def stream_of(size: int, *, keep: bool = False) -> wiring.Signature:
    """Return a stream of packets with `size` bytes in a transfer. `keep` has a bit for each byte."""
    members = {"data": Out(8 * size), "last": Out(1), "valid": Out(1), "ready": In(1)}
    return wiring.Signature(members | ({"keep": Out(size)} if keep else {}))


class Regrouper(Component):
    """Cuts a packet's bytes into beats, however they are spread over its transfers.

    A beat is offered in the cycle after its last byte arrives, and never waits for a later one. A transfer's
    bytes are those below its first bit of `keep` that is 0.

    Members:
        incomplete: goes with a packet's last beat. That beat was filled up with zeros, or a transfer of the
            packet had bytes above a gap in its `keep`, which were dropped.
    """

    def __init__(self, transfer_bytes: int, beat_bytes: int) -> None:
        self._transfer_bytes, self._beat_bytes = transfer_bytes, beat_bytes
        super().__init__(
            {
                "transfers": In(stream_of(transfer_bytes, keep=True)),
                "beats": Out(stream_of(beat_bytes)),
                "incomplete": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        transfers, beats, size = self.transfers, self.beats, self._beat_bytes
        # A transfer is taken only when less than a beat stays. Above the `held` bytes the buffer is zero.
        room = size - 1 + self._transfer_bytes
        buffer, held = Signal(8 * room, name="buffer"), Signal(range(room + 1), name="held")
        ended, had_gap = Signal(name="ended"), Signal(name="had_gap")
        m.d.comb += [
            beats.data.eq(buffer),
            beats.valid.eq(ended | (held >= size)),
            beats.last.eq(ended & (held <= size)),
            self.incomplete.eq(beats.last & (had_gap | (held != size))),
        ]

        leaves = wire(m, beats.valid & beats.ready, "leaves")
        staying = wire(m, Mux(leaves, held - size, held), "staying", range(room + 1))
        rest = wire(m, Mux(leaves, buffer[8 * size :], buffer), "rest")
        m.d.comb += transfers.ready.eq(~ended & (staying < size))
        m.d.sync += [buffer.eq(rest), held.eq(staying)]

        kept, count = self._kept(m)
        arriving = wire(m, transfers.data & Cat(bit.replicate(8) for bit in kept), "arriving")
        with m.If(transfers.valid & transfers.ready):
            m.d.sync += [
                buffer.eq(rest | arriving << Cat(Const(0, 3), staying[: (size - 1).bit_length()])),
                held.eq(staying + count),
                ended.eq(transfers.last),
                had_gap.eq(had_gap | (kept != transfers.keep)),
            ]
        with m.If(leaves & beats.last):
            m.d.sync += [held.eq(0), ended.eq(0), had_gap.eq(0)]
        return m

    def _kept(self, m: Module) -> tuple[Value, Value]:
        """Return the bits of `keep` below its first 0, and how many they are."""
        keep = self.transfers.keep
        above = wire(m, keep + 1, "above")  # the carry clears those bits, and sets the next
        kept, first_gap = (
            wire(m, keep & ~above, "kept", len(keep)),
            wire(m, above & ~Cat(keep, 0), "first_gap"),
        )
        count = Cat(
            Cat(gap for place, gap in enumerate(first_gap) if place >> bit & 1).any()
            for bit in range(len(keep).bit_length())
        )
        return kept, count


class Splitter(Component):
    """Sends each result in whole transfers, from the cycle in which it is offered.

    Zeros fill a result's last transfer, and `keep` leaves them out only at the end of a packet. So a result
    never waits for the next, and a packet has no gaps, which a DMA engine would not take.
    """

    def __init__(self, result_bytes: int, transfer_bytes: int) -> None:
        self._pieces = -(-result_bytes // transfer_bytes)
        self._final_bytes = result_bytes - (self._pieces - 1) * transfer_bytes
        super().__init__(
            {"results": In(stream_of(result_bytes)), "transfers": Out(stream_of(transfer_bytes, keep=True))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        results, transfers = self.results, self.transfers
        piece, width = Signal(range(max(2, self._pieces)), name="piece"), len(transfers.data)
        is_final = wire(m, piece == self._pieces - 1, "is_final")
        m.d.comb += [
            transfers.data.eq(results.data.word_select(piece, width)),
            transfers.valid.eq(results.valid),
            transfers.last.eq(results.last & is_final),
            transfers.keep.eq(Mux(transfers.last, (1 << self._final_bytes) - 1, (1 << width // 8) - 1)),
            results.ready.eq(transfers.ready & is_final),
        ]
        with m.If(transfers.valid & transfers.ready):
            m.d.sync += piece.eq(Mux(is_final, 0, piece + 1))
        return m
