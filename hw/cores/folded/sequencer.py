"""The control of the folded core: its two handshakes, its passes and its iterations."""

from amaranth import Module, Mux, Signal

from ...lib.component import Component, In, Out
from ...lib.logic import carried, register
from ...nodes.formats import Formats
from .microcode import MICROCODE_CYCLES
from .timing import Timing

__all__ = ["Sequencer", "fixed_cycles"]


def fixed_cycles(beats: int, timing: Timing) -> int:
    return beats + MICROCODE_CYCLES + timing.judged + 1


class Sequencer(Component):
    """Takes a frame's beats, and then runs passes back to back until it halts.

    Each pass tests the outcome of the one before, whose posteriors it reads anyway. A test of all checks at
    once would save that last pass, but at a few thousand random edges its wires cannot be routed.

    Members:
        sampled: the parameters, as they were at the frame's first beat.
        beat: the index of the input beat that is next.
        unsatisfied: a pulse for a check that the last pass left unsatisfied.
        cycle: the microcode's address; 0 between frames.
        first_iteration, iterations: these change as a pass begins.
    """

    def __init__(self, beats: int, timing: Timing, formats: Formats) -> None:
        self._beats, self._timing = beats, timing
        super().__init__(
            {
                "parameters": In(formats.parameters),
                "llr_valid": In(1),
                "llr_ready": Out(1, init=1),
                "result_valid": Out(1),
                "result_ready": In(1),
                "unsatisfied": In(1),
                "converged": Out(1),
                "sampled": Out(formats.parameters),
                "beat": Out(range(max(2, beats))),
                "cycle": Out(range(timing.pass_cycles)),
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

        wraps = carried(m, self.cycle == self._timing.pass_cycles - 2, 1, "wraps")
        m.d.sync += self.cycle.eq(Mux(self.llr_ready | done | wraps, 0, self.cycle + 1))
        ends = carried(m, wraps, MICROCODE_CYCLES, "ends")
        with m.If(ends):
            m.d.sync += [self.iterations.eq(self.iterations + 1), self.first_iteration.eq(0)]

        at_limit = register(m, self.iterations >= self.sampled.max_iter, "at_limit")
        satisfied = Signal(reset_less=True)
        m.d.sync += satisfied.eq(ends | (satisfied & ~self.unsatisfied))
        judges = carried(m, self.cycle == self._timing.judged, MICROCODE_CYCLES, "judges")
        with m.If(judges & ~self.first_iteration):
            m.d.sync += [done.eq(satisfied | at_limit), self.converged.eq(satisfied)]
        with m.If(done & self.result_ready):
            m.d.sync += [done.eq(0), self.llr_ready.eq(1), self.iterations.eq(0), self.first_iteration.eq(1)]
        return m
