"""The store that turns a slow trickle of bits into a burst of beats."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory, stream

from ..lib.component import Component, In, Out
from ..lib.logic import carried, delayed, register
from ..lib.ram import Ram

__all__ = ["BeatStore", "PacedBeatStore"]

_INPUTS = {
    "rewind": In(1),
    "bits": In(stream.Signature(1, always_ready=True)),
    "beat_ends": In(1),
    "play": In(1),
}


class BeatStore(Component):
    """Holds a frame until its CRC is known, and then plays it without a gap.

    Members:
        rewind: the next bit is the first of a frame.
        bits: those of the beats.
        beat_ends: with a bit, that it is the last of a beat.
        play: a pulse, some cycles after a whole frame. The first beat is valid in the next cycle.
    """

    def __init__(self, layout: data.Layout, beats: int) -> None:
        self._beats = beats
        super().__init__(_INPUTS | {"beats": Out(stream.Signature(layout, always_ready=True))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = _collected(m, self.bits, len(self.beats.payload.as_value()))

        if self._beats == 1:
            m.d.sync += self.beats.valid.eq(self.play)
            m.d.comb += self.beats.payload.eq(beat)
            return m

        # Block RAM, however shallow: logic is what a decoder runs out of.
        attrs: dict[str, Any] = {"no_rw_check": 1, "ram_style": "block"}
        m.submodules.ram = ram = memory.Memory(shape=len(beat), depth=self._beats, init=[], attrs=attrs)
        # Yosys heeds `no_rw_check` only where it merges the read port's register into the RAM itself.
        write, read = ram.write_port(), ram.read_port(domain="comb")
        m.d.comb += [
            write.data.eq(beat),
            write.en.eq(delayed(m, self.bits.valid & self.beat_ends, 2, "write")),
            self.beats.payload.eq(register(m, read.data, "read_beat")),
        ]
        with m.If(self.rewind):
            m.d.sync += write.addr.eq(0)
        with m.Elif(write.en):
            m.d.sync += write.addr.eq(write.addr + 1)

        more = Signal()
        m.d.sync += self.beats.valid.eq(self.play | more)
        with m.If(self.play | more):
            m.d.sync += [read.addr.eq(read.addr + 1), more.eq(1)]
        with m.If(read.addr == self._beats - 1):
            m.d.sync += [read.addr.eq(0), more.eq(0)]
        return m


class PacedBeatStore(Component):
    """As `BeatStore`, for a frame that ends at a beat with `last`, and a core that sets the pace."""

    def __init__(self, layout: data.Layout, most_beats: int) -> None:
        self._most_beats = most_beats
        super().__init__(_INPUTS | {"beats": Out(stream.Signature(layout))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = _collected(m, self.bits, len(self.beats.payload.as_value()))
        ram, written, read = (
            Ram(m, "ram", len(beat), self._most_beats),
            Signal(range(self._most_beats)),
            Signal(range(self._most_beats)),
        )
        writes = delayed(m, self.bits.valid & self.beat_ends, 2, "write")
        ram.write(register(m, written, "write_address"), beat, writes)
        m.d.sync += written.eq(Mux(self.rewind, 0, written + writes))

        taken = self.beats.valid & self.beats.ready
        m.d.sync += read.eq(Mux(self.play, 0, read + taken))
        m.d.comb += self.beats.payload.eq(ram.read(register(m, read, "read_address")))
        fetched = carried(m, self.play | taken & ~self.beats.payload.last, 3, "fetching")
        m.d.sync += self.beats.valid.eq(fetched | self.beats.valid & ~taken)
        return m


def _collected(m: Module, bits: stream.Interface, width: int) -> Signal:
    """Return the last `width` bits, two cycles after the newest."""
    beat = Signal(width, reset_less=True)
    shift, bit = register(m, bits.valid, "shift"), register(m, bits.payload, "bit")
    with m.If(shift):
        m.d.sync += beat.eq(Cat(beat[1:], bit))
    return beat
