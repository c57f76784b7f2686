"""The store that turns a slow trickle of bits into a burst of beats."""

from typing import Any

from amaranth import Cat, Module, Mux, Shape, Signal
from amaranth.lib import data, memory, stream

from ..cores.interface import Framing
from ..lib.component import Component, In, Out
from ..lib.logic import carried, copies_of, delayed, register
from ..lib.ram import Ram

__all__ = ["beat_store"]

_INPUTS = {
    "rewind": In(1),
    "bits": In(stream.Signature(1, always_ready=True)),
    "beat_ends": In(1),
    "play": In(1),
}


def beat_store(layout: data.Layout, framing: Framing) -> Component:
    if not framing.open_ended:
        return BeatStore(layout, framing.beats)
    if framing.linked_words > 1:
        return NarrowBeatStore(layout, framing.linked_beats, framing.linked_words)
    return PacedBeatStore(layout, framing.linked_beats)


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


class NarrowBeatStore(Component):
    """As `PacedBeatStore`, with each beat cut into at most `words` words of the RAM.

    A beat of I and Q has thousands of bits, and a RAM of that width would take a block for every 36. A beat
    is offered `words + 5` cycles after the one before it was taken.
    """

    def __init__(self, layout: data.Layout, most_beats: int, words: int) -> None:
        self._most_beats, self._word_bits = most_beats, -(-Shape.cast(layout).width // words)
        super().__init__(_INPUTS | {"beats": Out(stream.Signature(layout))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word_bits, beat = self._word_bits, Signal(len(self.beats.payload.as_value()), reset_less=True)
        words = -(-len(beat) // word_bits)
        depth = words * self._most_beats
        ram, written, read = Ram(m, "ram", word_bits, depth), Signal(range(depth)), Signal(range(depth))

        # It is a beat's first word that may be short, so its spare low bits are shifted out on playing.
        first_bits = len(beat) - (words - 1) * word_bits
        bits_left = Signal(range(-1, word_bits), reset_less=True)  # it runs down to -1
        with m.If(self.rewind | self.bits.valid & self.beat_ends):
            m.d.sync += bits_left.eq(first_bits - 2)
        with m.Elif(self.bits.valid):
            m.d.sync += bits_left.eq(Mux(bits_left[-1], word_bits - 2, bits_left - 1))
        writes = delayed(m, self.bits.valid & bits_left[-1], 2, "write")
        ram.write(written, _collected(m, self.bits, word_bits), writes)
        m.d.sync += written.eq(Mux(self.rewind, 0, written + writes))

        taken, fetching, word = self.beats.valid & self.beats.ready, Signal(), Signal(range(words + 1))
        last_word = fetching & (word == words - 1)
        m.d.sync += [
            fetching.eq(self.play | taken & ~self.beats.payload.last | fetching & ~last_word),
            word.eq(Mux(fetching, word + 1, 0)),
            read.eq(Mux(self.play, 0, read + fetching)),
        ]
        # A word takes three cycles: one for its address, and two in the RAM.
        moved = Cat(beat, ram.read(register(m, read, "read_address")))[word_bits:]
        for bits, arriving in copies_of(m, carried(m, fetching, 2, "fetched"), len(beat), "arriving"):
            with m.If(arriving):
                m.d.sync += beat[bits].eq(moved[bits])
        m.d.sync += self.beats.valid.eq(carried(m, last_word, 3, "whole") | self.beats.valid & ~taken)
        m.d.comb += self.beats.payload.eq(beat)
        return m


def _collected(m: Module, bits: stream.Interface, width: int) -> Signal:
    """Return the last `width` bits, two cycles after the newest."""
    beat = Signal(width, reset_less=True)
    shift, bit = register(m, bits.valid, "shift"), register(m, bits.payload, "bit")
    with m.If(shift):
        m.d.sync += beat.eq(Cat(beat[1:], bit))
    return beat
