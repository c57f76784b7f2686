"""Which round is updated when: the iterations of one window, as a scoreboard of one bit a round."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ...model.decoding.relay_rule import RelayRule
from ..component import Component, In, Out
from ..nodes.logic import any_of, carried, register, wire
from .schedule import Schedule
from .syndromes import settling_cycles
from .walker import Walker

__all__ = ["Sequencer"]

# From a cleared bit of the scoreboard to the address that a RAM sees: the choice, the walker, the address.
_START_CYCLES = 3


class Sequencer(Component):
    """Runs a window's iterations. The checks and the variables each have a walker, and work side by side.

    A window opens with a pass over every round's variables, which sets ν to the priors. After that:

    - A round's variables are updated once the checks that they meet have been.
    - A round is judged once the variables that it meets have been updated: it stays active if a check is
      unsatisfied, or was in the last iterations. Its checks then start the next iteration at once, or even
      before the judgement where that cannot turn out otherwise. They change no estimate, so it does no harm
      if the window halts instead.
    - The variables start the next iteration only when all rounds are judged, and the window has not halted.

    Members:
        admit: one-hot, a round joins the window. They come in order, from the first.
        complete: all have joined. It falls in the cycle after `halts`.
        tested: the rounds whose checks decide on halting.
        trouble: the rounds with an unsatisfied check.
        iteration: the one that the variables are in, from 0. With `halts`, the count is one more.
        coming_round: that of the next cycle's `variable_visit`.
        scaling: goes with `check_visit`, and picks its β.
        halts: a pulse, with `converged`.
    """

    def __init__(self, schedule: Schedule, rule: RelayRule, iteration_bits: int) -> None:
        self._schedule = schedule
        self._rule = rule
        rounds = schedule.window
        super().__init__(
            {
                "admit": In(rounds),
                "complete": In(1),
                "kinds": In(data.ArrayLayout(schedule.visit["kind"].shape, rounds)),
                "tested": In(rounds),
                "trouble": In(rounds),
                "max_iter": In(iteration_bits),
                "iteration": Out(iteration_bits),
                "variable_visit": Out(schedule.visit),
                "coming_round": Out(range(rounds)),
                "check_visit": Out(schedule.visit),
                "scaling": Out(range(len(rule.betas))),
                "halts": Out(1),
                "converged": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, admit = self._schedule, self.admit
        m.submodules.checks = checks = Walker(schedule)
        m.submodules.variables = variables = Walker(schedule)

        def rounds(name: str) -> Signal:
            return Signal(schedule.window, name=name)

        present, unjudged, launched = rounds("present"), rounds("unjudged"), rounds("launched")
        checks_waiting, checks_running = rounds("checks_waiting"), rounds("checks_running")
        # Variables whose pass has not started, whose ν are not written, and whose syndromes are not known.
        waiting, stale, unsettled = rounds("waiting"), rounds("stale"), rounds("unsettled")
        # Element k: the round was in trouble in one of the last k + 1 iterations.
        recent = [rounds(f"recent_{k}") for k in range(self._rule.active_iterations - 1)]
        opening = Signal(init=1)
        quiet = Signal()

        judged = wire(m, unjudged & ~self._later(unsettled), "judged")
        troubled = wire(m, Mux(opening, 0, self.trouble), "troubled")
        sure = unjudged & ~self._later(stale) & recent[-1]
        launch = wire(m, (sure | judged & troubled) & ~launched, "launch")
        for earlier, history in zip([Const(0), *recent], recent, strict=False):
            kept = (judged & (troubled | earlier) | ~judged & history) & ~admit
            m.d.sync += history.eq(kept | admit if history is recent[-1] else kept)

        in_trouble = register(m, (self.trouble & self.tested).any(), "in_trouble")
        at_limit = register(m, self.iteration + 1 >= self.max_iter, "at_limit")
        m.d.sync += quiet.eq(self.complete & ~unsettled.any() & ~quiet & ~self.halts)
        stops = wire(m, quiet & ~opening & (~in_trouble | at_limit), "stops")
        m.d.sync += [self.halts.eq(stops), self.converged.eq(~in_trouble)]
        due = wire(m, Mux(quiet & ~stops, self._earlier(launched), 0) | admit, "due")

        def retired(visit: data.View, cycles: int, name: str) -> Value:
            """Return a pass's round as a bit, for the scoreboard to lose `cycles` after its last step."""
            return carried(
                m, Mux(visit.valid & visit.ends, 1 << visit.round, 0)[: schedule.window], cycles - 1, name
            )

        written = retired(checks.visit, schedule.message_cycle + 1 - _START_CYCLES, "checked")
        sent = retired(variables.visit, schedule.nu_cycle - _START_CYCLES, "sent")
        settled = retired(variables.visit, settling_cycles(schedule), "settled")
        m.d.sync += [
            present.eq(Mux(self.halts, 0, present | admit)),
            waiting.eq(waiting & ~variables.starting | due),
            stale.eq(stale & ~sent | due),
            unsettled.eq(unsettled & ~settled | due),
            unjudged.eq(Mux(quiet & ~stops, present, unjudged & ~judged | admit)),
            launched.eq(Mux(quiet, 0, launched | launch)),
            checks_waiting.eq(Mux(self.halts, 0, checks_waiting & ~checks.starting | launch)),
            checks_running.eq(checks_running & ~written | checks.starting),
        ]

        scaling = Signal.like(self.scaling)
        next_scaling = Signal.like(self.scaling)
        with m.If(self.halts):
            m.d.sync += [opening.eq(1), self.iteration.eq(0), next_scaling.eq(0)]
        with m.Elif(quiet & ~stops):
            m.d.sync += [
                opening.eq(0),
                self.iteration.eq(self.iteration + ~opening),
                scaling.eq(next_scaling),
            ]
            m.d.sync += next_scaling.eq(next_scaling + (next_scaling != len(self._rule.betas) - 1))
        with m.If(checks.starting.any()):
            m.d.sync += self.scaling.eq(Mux((checks.starting & launched).any(), next_scaling, scaling))

        # Checks that the variables are waiting for go before those of the next iteration.
        urgent = wire(m, checks_waiting & ~launched, "urgent")
        m.d.comb += [
            checks.wanted.eq(Mux(urgent.any(), _lowest(urgent), _lowest(checks_waiting))),
            checks.cancel.eq(self.halts),
            variables.wanted.eq(_lowest(waiting) & ~self._earlier(checks_waiting | checks_running)),
            variables.opening.eq(opening),
            variables.kinds.eq(self.kinds),
            self.coming_round.eq(variables.coming_round),
            self.check_visit.eq(checks.visit),
            self.variable_visit.eq(variables.visit),
        ]
        return m

    def _later(self, rounds: Value) -> Value:
        """Return the rounds whose checks meet the variables of these."""
        return any_of([rounds << lag for lag in range(self._schedule.fold.reach + 1)])[: len(rounds)]

    def _earlier(self, rounds: Value) -> Value:
        """Return the rounds whose variables meet the checks of these."""
        return any_of([rounds >> lag for lag in range(self._schedule.fold.reach + 1)])


def _lowest(bits: Value) -> Value:
    return Cat(bits[at] & ~bits[:at].any() for at in range(len(bits)))
