"""The control of a core: its two handshakes, its passes and its iterations."""

from amaranth import Cat, Module, Mux, Signal

from ....model.decoding.schedules import ROLLING_LAG
from ...lib.component import Component, In, Out
from ...lib.logic import register
from ...nodes.formats import Formats
from .halting import HALTING_CYCLES
from .schedule import Schedule

__all__ = ["Sequencer"]


class Sequencer(Component):
    """Runs passes back to back, from a frame's first beat until it halts.

    The first pass starts with the first beat and keeps just behind the input. If the input pauses, that
    pass is dropped and starts again after the last beat, so that the datapath never has to stall.

    Members:
        beat: the index of the input beat that is next.
        idle: no beat of the next frame has been accepted.
        mismatch: H·x̂ differs from s̃; read `HALTING_CYCLES - 1` cycles after an iteration.
        cycle: bit k is set in cycle k of a pass; zero between frames. It is one-hot unless passes roll, and
            then it runs on for as long as a pass's messages are read.
        last_step_next: the next cycle is the last of a pass.
        revising_next: the next cycle brings revised signs from the checks.
        layer, first_pass, first_iteration, iterations: these change a cycle before the pass that they
            describe, so that each part of the datapath can keep a registered copy. Where passes roll,
            `first_pass` covers only the steps that see no message yet, and `first_iteration` ends a cycle
            before the second pass reads its LLRs.
    """

    def __init__(self, schedule: Schedule, formats: Formats) -> None:
        self._schedule = schedule
        cycles = schedule.pass_cycles
        if schedule.rolling:  # until its verdict, and until the last step's oldest μ is selected
            cycles = max(cycles + HALTING_CYCLES, 2 * schedule.steps + 1)
        super().__init__(
            {
                "llr_valid": In(1),
                "llr_ready": Out(1, init=1),
                "result_valid": Out(1),
                "result_ready": In(1),
                "beat": Out(range(schedule.steps)),
                "idle": Out(1, init=1),
                "max_iter": In(formats.iterations),
                "mismatch": In(1),
                "converged": Out(1),
                "cycle": Out(cycles),
                "last_step_next": Out(1),
                "revising_next": Out(1),
                "layer": Out(len(schedule.layers), init=1),
                "first_pass": Out(1, init=1),
                "first_iteration": Out(1, init=1),
                "iterations": Out(formats.iterations),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, done = self._schedule, self.result_valid

        start, gap, paused = Signal(), Signal(), Signal()
        last_beat = self.beat == schedule.steps - 1
        with m.If(self.llr_ready & self.llr_valid):
            m.d.comb += start.eq(self.idle | (paused & last_beat))
            m.d.sync += [self.idle.eq(0), self.beat.eq(Mux(last_beat, 0, self.beat + 1))]
            with m.If(last_beat):
                m.d.sync += [self.llr_ready.eq(0), paused.eq(0)]
        with m.Elif(self.llr_ready & ~self.idle):
            m.d.comb += gap.eq(1)
            m.d.sync += paused.eq(1)

        revising = Signal()
        m.d.sync += self.cycle.eq(Cat(start | self.cycle[schedule.pass_period - 1], self.cycle[:-1]))
        with m.If(self.cycle[schedule.message_cycle - 2]):
            m.d.sync += revising.eq(1)
        with m.If(self.cycle[schedule.message_cycle - 2 + schedule.steps]):
            m.d.sync += revising.eq(0)
        with m.If(gap | done):
            m.d.sync += [self.cycle.eq(0), revising.eq(0)]
        # The next pass is under way when a frame halts. It must not touch the result.
        m.d.comb += [
            self.revising_next.eq(revising & ~done),
            self.last_step_next.eq(self.cycle[schedule.pass_cycles - 2] & ~done),
        ]

        with m.If(self.last_step_next):
            m.d.sync += [self.layer.eq(self.layer.rotate_left(1)), self.first_pass.eq(0)]
            with m.If(self.layer[-1]):
                m.d.sync += [self.iterations.eq(self.iterations + 1), self.first_iteration.eq(0)]

        at_limit = register(m, self.iterations >= self.max_iter, "at_limit")
        if schedule.rolling:
            self._end_the_opening(m, gap)
            verdict_due = self.cycle[schedule.pass_cycles + HALTING_CYCLES - 1]
        else:
            verdict_due = self.cycle[HALTING_CYCLES - 1] & self.layer[0] & ~self.first_pass
        with m.If(verdict_due):
            m.d.sync += [done.eq(~self.mismatch | at_limit), self.converged.eq(~self.mismatch)]

        with m.If(done):
            m.d.sync += [self.first_pass.eq(1), self.first_iteration.eq(1)]
            with m.If(self.result_ready):
                m.d.sync += [done.eq(0), self.idle.eq(1), self.llr_ready.eq(1), self.iterations.eq(0)]
        return m

    def _end_the_opening(self, m: Module, gap: Signal) -> None:
        """Lower `first_pass` and `first_iteration` in mid-pass, as rolling passes need."""
        with m.If(self.cycle[ROLLING_LAG - 1]):
            m.d.sync += self.first_pass.eq(0)
        with m.If(gap):
            m.d.sync += self.first_pass.eq(1)
        with m.If(self.cycle[self._schedule.llr_cycle + self._schedule.steps - 2]):
            m.d.sync += self.first_iteration.eq(0)
