"""The control of the folded core: its two handshakes, its passes and its iterations."""

from amaranth import Module, Mux

from ..component import Component, In, Out
from ..nodes.formats import Formats
from ..nodes.halting import HALTING_CYCLES
from ..nodes.logic import carried, register
from .microcode import MICROCODE_CYCLES

__all__ = ["Sequencer", "fixed_cycles"]


def fixed_cycles(beats: int) -> int:
    return beats + MICROCODE_CYCLES + HALTING_CYCLES


class Sequencer(Component):
    """Takes a frame's beats, and then runs passes back to back until it halts.

    By then the next pass has begun. It stops after its cycle 5, and no result changes before cycle 6.

    Members:
        sampled: the parameters, as they were at the frame's first beat.
        beat: the index of the input beat that is next.
        cycle: the microcode's address; 0 between frames.
        first_iteration, iterations: these change as a pass begins.
    """

    def __init__(self, beats: int, pass_cycles: int, formats: Formats) -> None:
        self._beats, self._pass_cycles = beats, pass_cycles
        super().__init__(
            {
                "parameters": In(formats.parameters),
                "llr_valid": In(1),
                "llr_ready": Out(1, init=1),
                "result_valid": Out(1),
                "result_ready": In(1),
                "mismatch": In(1),
                "converged": Out(1),
                "sampled": Out(formats.parameters),
                "beat": Out(range(max(2, beats))),
                "cycle": Out(range(pass_cycles)),
                "first_iteration": Out(1, init=1),
                "iterations": Out(formats.iterations),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        done, last_beat = self.result_valid, self.beat == self._beats - 1

        with m.If(self.llr_ready & (self.beat == 0)):
            m.d.sync += self.sampled.eq(self.parameters)
        with m.If(self.llr_ready & self.llr_valid):
            m.d.sync += [self.beat.eq(Mux(last_beat, 0, self.beat + 1)), self.llr_ready.eq(~last_beat)]

        wraps = carried(m, self.cycle == self._pass_cycles - 2, 1, "wraps")
        m.d.sync += self.cycle.eq(Mux(self.llr_ready | done | wraps, 0, self.cycle + 1))
        ends = carried(m, wraps, MICROCODE_CYCLES, "ends")
        with m.If(ends):
            m.d.sync += [self.iterations.eq(self.iterations + 1), self.first_iteration.eq(0)]

        at_limit = register(m, self.iterations >= self.sampled.max_iter, "at_limit")
        with m.If(carried(m, ends, HALTING_CYCLES, "judges")):
            m.d.sync += [done.eq(~self.mismatch | at_limit), self.converged.eq(~self.mismatch)]
        with m.If(done & self.result_ready):
            m.d.sync += [done.eq(0), self.llr_ready.eq(1), self.iterations.eq(0), self.first_iteration.eq(1)]
        return m
