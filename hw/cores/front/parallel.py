"""The front end of a core for one round, which takes a beat in every cycle."""

from amaranth import Cat, Module, Mux, Signal

from ...lib.logic import held, wire
from .converter import Converter, converter_cycles, sample_layout
from .core import CalibratedCore

__all__ = ["PARALLEL_CYCLES", "ParallelFrontEnd"]

PARALLEL_CYCLES = converter_cycles(deep=False)


class ParallelFrontEnd(CalibratedCore):
    """A converter for each lane. They move unless the core refuses a beat, and the parameters move with them.

    The core still holds one frame: after a frame's last beat, the input waits for its result.
    A write to the RAM takes effect two cycles later.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, beats = self._add_core(m), self._core.framing.beats

        valid, closed, beat = Signal(PARALLEL_CYCLES), Signal(), Signal(range(max(2, beats)))
        advance = wire(m, ~valid[-1] | core.llr.ready, "advance")
        taken = wire(m, self.llr.valid & self.llr.ready, "taken")
        m.d.comb += [self.llr.ready.eq(advance & ~closed), core.llr.valid.eq(valid[-1])]
        with m.If(advance):
            m.d.sync += valid.eq(Cat(taken, valid))
        with m.If(taken):
            m.d.sync += [beat.eq(Mux(beat == beats - 1, 0, beat + 1)), closed.eq(beat == beats - 1)]
        with m.If(self.result.valid & self.result.ready):
            m.d.sync += closed.eq(0)

        write, payload, llrs = self._write(m), self.llr.payload.as_value(), []
        has_slot = wire(m, write.enable & (write.slot < beats), "has_slot")
        for lane, numbers in enumerate(self._numbers):
            m.submodules[f"converter_{lane}"] = converter = Converter(self._front, numbers, deep=False)
            m.d.comb += [
                converter.advance.eq(advance),
                converter.row.eq(beat),
                converter.sample.eq(payload.word_select(lane, sample_layout(self._front).size)),
                converter.write.eq(has_slot & (write.lane == lane)),
                converter.written_row.eq(write.slot),
                converter.word.eq(write.word),
                converter.data.eq(write.data),
            ]
            llrs.append(converter.llr)

        parameters = held(m, self.parameters.as_value(), "parameters", enable=advance, cycles=PARALLEL_CYCLES)
        m.d.comb += [core.llr.payload.eq(Cat(*llrs)), core.parameters.eq(parameters)]
        return m
