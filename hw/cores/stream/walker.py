"""Stepping through one round after another."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...lib.component import Component, In, Out
from ...lib.logic import one_hot_mux
from .schedule import Schedule

__all__ = ["WALKER_CYCLES", "Walker"]

WALKER_CYCLES = 2
"""From `wanted` to the first visit, at best: a register for the choice, and one for the visit."""


class Walker(Component):
    """Names the steps of a pass, one a cycle. Passes follow one another without a gap where they can.

    Members:
        wanted: one-hot, the round to take next; or zero.
        cancel: forget what was wanted until now.
        starting: one-hot, in the cycle before a pass's first step. That round must not be wanted afterwards.
        coming_round: that of the next cycle's visit.
        kinds: of the window's rounds.
        bases: for each, the rounds in which it is to be updated.
        opening: whether a pass that starts now opens a window.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        super().__init__(
            {
                "wanted": In(schedule.window),
                "cancel": In(1),
                "starting": Out(schedule.window),
                "kinds": In(data.ArrayLayout(schedule.visit["kind"].shape, schedule.window)),
                "bases": In(data.ArrayLayout(schedule.window, schedule.fold.bases)),
                "opening": In(1),
                "coming_round": Out(range(schedule.window)),
                "visit": Out(schedule.visit),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, visit = self._schedule, self.visit
        choice = Signal(schedule.window)
        chosen = Signal()  # choice.any(), from a register of its own
        free = Signal(init=1)  # no pass is under way, or it is in its last cycle
        starts = chosen & free
        # The round that starts is still wanted in this cycle, and must not be chosen again.
        forgets = starts | self.cancel
        m.d.sync += [choice.eq(Mux(forgets, 0, self.wanted)), chosen.eq(self.wanted.any() & ~forgets)]
        m.d.comb += self.starting.eq(Mux(free, choice, 0))

        # The count runs on past the last step, where a pass has more cycles than steps.
        cycle = Signal(range(schedule.pass_cycles))
        m.d.comb += [visit.step.eq(cycle), self.coming_round.eq(Mux(starts, _number_of(choice), visit.round))]
        m.d.sync += visit.round.eq(self.coming_round)
        with m.If(starts):
            m.d.sync += [free.eq(0), cycle.eq(0), visit.valid.eq(1), visit.ends.eq(schedule.steps == 1)]
            m.d.sync += [visit.kind.eq(one_hot_mux(choice, list(self.kinds))), visit.opening.eq(self.opening)]
            m.d.sync += visit.bases.eq(Cat((choice & rounds).any() for rounds in self.bases))
        with m.Else():
            # `ends` and `free` are registers, and so are set in the cycle before the last.
            m.d.sync += visit.valid.eq(visit.valid & ~visit.ends)
            m.d.sync += visit.ends.eq(visit.valid & (cycle == schedule.steps - 2))
            with m.If(~free):
                m.d.sync += [cycle.eq(cycle + 1), free.eq(cycle == schedule.pass_cycles - 2)]
        return m


def _number_of(one_hot: Value) -> Value:
    bits = range((len(one_hot) - 1).bit_length())
    return Cat(Cat(one_hot[at] for at in range(len(one_hot)) if at >> bit & 1).any() for bit in bits)
