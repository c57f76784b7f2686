"""The front end of a streaming core. A round lasts many cycles, so a few converters serve all its lanes."""

from typing import NamedTuple, Self

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from ....model.calibration.front_end import FrontEnd
from ...lib.component import Component
from ...lib.logic import carried, copies_of, lookup, record, register, wire
from .converter import Converter, converter_cycles, multipliers_of, sample_layout
from .core import CalibratedCore

__all__ = ["SharedFrontEnd", "Sharing"]

_MOST_MULTIPLIERS = 16
_AMPLE_STEPS = 24  # with the pipeline's depth, a third of a microsecond at 100 MHz
_PIPELINE_CYCLES = converter_cycles(deep=True)


class Sharing(NamedTuple):
    """Converter c serves the lane `step * converters + c` in each step."""

    converters: int
    """A power of two, so that a lane's number splits into the two without a division."""
    steps: int

    @classmethod
    def of(cls, lanes: int, front: FrontEnd) -> Self:
        """Return the fewest converters that are fast enough, within a limit on their multipliers."""
        converters = 1
        while (
            lanes > converters * _AMPLE_STEPS and 2 * converters * multipliers_of(front) <= _MOST_MULTIPLIERS
        ):
            converters *= 2
        return cls(converters, -(-lanes // converters))

    @property
    def delay_cycles(self) -> int:
        """From the edge that takes a beat to the first at which the core can."""
        return self.steps + _PIPELINE_CYCLES + 1

    @property
    def beat_cycles(self) -> int:
        """`ready` is a register, so the next beat comes a cycle after the core has taken this one."""
        return self.delay_cycles + 1


class SharedFrontEnd(CalibratedCore):
    """Converts one beat at a time, and holds its LLRs until the core takes them.

        beat -> a shift register of samples -> converters -> a shift register of LLRs -> core

    No beat enters before the last has left, so the converters never stall. The front end can always wait for
    the core, so it is here that a round is refused, and here that `overflow` is raised.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, sharing = self._add_core(m), Sharing.of(self._places.lanes, self._front)
        beats, taken = self.llr, wire(m, self.llr.valid & self.llr.ready, "taken")

        # After a reset the core may need time for itself, and a source that cannot wait must not start yet.
        asleep = Signal(init=1)
        with m.If(core.llr.ready):
            m.d.sync += asleep.eq(0)
        freed = core.llr.ready & (core.llr.valid | asleep)
        ready_next = wire(m, freed | beats.ready & ~beats.valid, "ready_next")
        m.d.sync += beats.ready.eq(ready_next)

        feeding, step = Signal(), Signal(range(sharing.steps + 1), reset_less=True)
        last_step = wire(m, feeding & (step == sharing.steps - 1), "last_step")
        m.d.sync += [feeding.eq(taken | feeding & ~last_step), step.eq(Mux(feeding, step + 1, 0))]
        converted = carried(m, last_step, _PIPELINE_CYCLES, "converted")
        m.d.sync += core.llr.valid.eq(converted | core.llr.valid & ~core.llr.ready)

        # Each of these loads in every cycle in which a beat could be taken, and so keeps the one that is.
        first, last = Signal(init=1), Signal(reset_less=True)
        row = Signal(range(self._places.slots * sharing.steps), reset_less=True)
        parameters = record(self._core.parameter_layout, "held_parameters", reset_less=True)
        m.d.sync += row.eq(Mux(beats.ready, self._first_row(m, sharing, taken), row + 1))
        with m.If(beats.ready):
            m.d.sync += last.eq(beats.payload.last)
        with m.If(taken):
            m.d.sync += first.eq(0)
        with m.If(core.llr.valid & core.llr.ready & last):
            m.d.sync += first.eq(1)
        with m.If(first):
            m.d.sync += parameters.eq(self.parameters)

        converters = self._converters(m, sharing)
        samples, size = self._samples(m, sharing, ready_next), sample_layout(self._front).size
        for number, converter in enumerate(converters):
            m.d.comb += [converter.sample.eq(samples.word_select(number, size)), converter.row.eq(row)]
        llrs = self._llrs(m, sharing, Cat(converter.llr for converter in converters), feeding)
        m.d.comb += [core.llr.payload.eq(Cat(llrs, last)), core.parameters.eq(parameters)]
        m.d.comb += core.parameters.cannot_wait.eq(0)
        self._report_losses(m, parameters.cannot_wait)
        return m

    def _first_row(self, m: Module, sharing: Sharing, taken: Value) -> Value:
        """Return the converters' row for the first step of the beat on offer. A slot has a row a step."""
        places, last = self._places, self.llr.payload.last
        length = len(places.sequence)
        position = Signal(range(length + 1))
        following = Mux(position == length - 1, length - max(1, places.period), position + 1)
        with m.If(taken):
            m.d.sync += position.eq(Mux(last, 0, following))
        last_row, rows = (
            (places.slots - 1) * sharing.steps,
            [slot * sharing.steps for slot in places.sequence],
        )
        # Beats are many cycles apart, which leaves the table a cycle of its own.
        return Mux(last, last_row, register(m, lookup(rows, position, last_row.bit_length()), "usual_row"))

    def _converters(self, m: Module, sharing: Sharing) -> list[Component]:
        """Return the converters, with their RAMs wired. A write reaches them three edges after its cycle."""
        places, write = self._places, self._write(m)
        lanes, slots, count = self._numbers.shape
        numbers = np.zeros((sharing.steps * sharing.converters, slots, count), np.int64)
        numbers[:lanes] = self._numbers
        by_converter = numbers.reshape(sharing.steps, sharing.converters, slots, count).transpose(1, 2, 0, 3)

        split, first_rows = (
            sharing.converters.bit_length() - 1,
            range(0, slots * sharing.steps, sharing.steps),
        )
        first_row = lookup(first_rows, write.slot, first_rows[-1].bit_length())
        row = register(m, first_row + write.lane[split:], "written_row", range(slots * sharing.steps))
        word, data = register(m, write.word, "written_word"), register(m, write.data, "written_data")
        has_place = wire(m, write.enable & (write.lane < places.lanes) & (write.slot < slots), "has_place")

        converters: list[Component] = []
        for number, own in enumerate(by_converter):
            converter = Converter(self._front, own.reshape(-1, count), deep=True)
            m.submodules[f"converter_{number}"] = converter
            m.d.sync += converter.write.eq(has_place & (write.lane[:split] == number))
            m.d.comb += [converter.written_row.eq(row), converter.word.eq(word), converter.data.eq(data)]
            m.d.comb += converter.advance.eq(1)
            converters.append(converter)
        return converters

    def _samples(self, m: Module, sharing: Sharing, ready_next: Value) -> Value:
        """Return the beat that was taken, which moves down by a step's samples in each cycle."""
        offered, stride = self.llr.payload.iq.as_value(), sharing.converters * sample_layout(self._front).size
        samples = Signal(len(offered), reset_less=True)
        moved = Cat(samples[stride:], offered[-stride:])  # nothing reads what enters at the top
        for bits, load in copies_of(m, ready_next, len(samples), "load"):
            m.d.sync += samples[bits].eq(Mux(load, offered[bits], moved[bits]))
        return samples

    def _llrs(self, m: Module, sharing: Sharing, converted: Value, feeding: Value) -> Value:
        """Return the LLRs of the last beat, gathered a step at a time."""
        llrs = Signal(sharing.steps * len(converted), reset_less=True)
        moved = Cat(llrs[len(converted) :], converted)
        arriving_next = carried(m, feeding, _PIPELINE_CYCLES - 1, "arriving")
        for bits, arriving in copies_of(m, arriving_next, len(llrs), "gather"):
            with m.If(arriving):
                m.d.sync += llrs[bits].eq(moved[bits])
        return llrs[: self._places.lanes * self._front.llr_bits]

    def _report_losses(self, m: Module, cannot_wait: Value) -> None:
        overflow, marked = Signal(), Signal()
        # A cycle late, so that even the first beat is judged by its own experiment's `cannot_wait`.
        with m.If(carried(m, self.llr.valid & ~self.llr.ready, 1, "refused") & cannot_wait):
            m.d.sync += overflow.eq(1)
        with m.If(~self.result.valid | self.result.ready):  # a result on offer must not change
            m.d.sync += marked.eq(overflow)
        m.d.comb += self.status.overflow.eq(overflow)
        with m.If(marked):
            m.d.comb += [self.result.payload.overflow.eq(1), self.result.payload.converged.eq(0)]
