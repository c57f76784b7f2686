"""Which round is updated when: the iterations of one window, as a scoreboard of one bit a round."""

import operator
from functools import reduce

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ....model.decoding.relay_rule import RelayRule
from ...lib.component import Component, In, Out
from ...lib.logic import any_of, carried, delayed, register, wire
from .connections import slider_to_sequencer
from .schedule import Schedule
from .syndromes import settling_cycles
from .walker import WALKER_CYCLES, Walker

__all__ = ["START_CYCLES", "VERDICT_CYCLES", "Sequencer"]

START_CYCLES = 1 + WALKER_CYCLES
"""From the decision on a pass to its first visit, at best: the scoreboard's register, and the walker."""
VERDICT_CYCLES = 2
"""From an iteration's last settled round to `halts`: the register of `verdict`, and its own."""


class _Scoreboard:
    """Sets of the window's rounds, each with a bit for every round."""

    def __init__(self, rounds: int, bases: int) -> None:
        self.present = Signal(rounds)
        """It has been admitted."""
        # A round joins these three when its variables fall due, and leaves them in this order.
        self.variables_waiting = Signal(rounds)
        """Their pass has not started."""
        self.stale = Signal(rounds)
        """Their ν are not yet written."""
        self.unsettled = Signal(rounds)
        """`trouble` does not yet show what they did."""

        self.unjudged = Signal(rounds)
        """It is not yet known whether this iteration leaves it in trouble."""
        self.launched = Signal(rounds)
        """It is known to be active in the next iteration, and its checks have been sent ahead."""
        self.checks_waiting = Signal(rounds)
        """Their pass has not started."""
        self.checks_running = Signal(rounds)
        """Their pass has started, and their μ are not yet written."""

        self.active = Signal(data.ArrayLayout(rounds, bases))
        """For each basis: its checks take part in the pass that was launched last."""
        self.due = Signal(data.ArrayLayout(rounds, bases))
        """For each basis: its variables take part in this iteration."""


class Sequencer(Component):
    """Runs a window's iterations. The checks and the variables each have a walker, and work side by side.

    A window opens with a pass over every round's variables, which sets ν to the priors. After that:

    - A round's variables are updated once the checks that they meet have been.
    - A round is judged once the variables that it meets have been updated: it stays active if a check is
      unsatisfied, or was in the last iterations. Its checks then start the next iteration at once, or even
      before the judgement where that cannot turn out otherwise. They change no estimate, so it does no harm
      if the window halts instead.
    - The variables start the next iteration only when all rounds are judged, and the window has not halted.

    Two bases are judged apart, and share their passes. A pass says which of them it updates.

    Members:
        trouble: for each basis, the rounds with an unsatisfied check.
        exhausted: the window must halt, solved or not.
        verdict: a cycle of it ends each iteration, and the opening. The window then halts or goes on.
        early_visit: `variable_visit`, `lead` cycles before its time.
        coming_round: that of the next cycle's `variable_visit`.
        scaling: goes with `check_visit`, and picks its β.
    """

    def __init__(
        self, schedule: Schedule, rule: RelayRule, iteration_bits: int, tested_bases: list[int]
    ) -> None:
        self._schedule = schedule
        self._rule = rule
        self._tested_bases = tested_bases
        self._board = _Scoreboard(schedule.window, schedule.fold.bases)
        super().__init__(
            {
                "slider": In(slider_to_sequencer(schedule, iteration_bits)),
                "trouble": In(data.ArrayLayout(schedule.window, schedule.fold.bases)),
                "exhausted": In(1),
                "verdict": Out(1),
                "early_visit": Out(schedule.visit),
                "variable_visit": Out(schedule.visit),
                "coming_round": Out(range(schedule.window)),
                "check_visit": Out(schedule.visit),
                "scaling": Out(range(len(rule.betas))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slider, board = self.slider, self._board
        opening, verdict = Signal(init=1), self.verdict

        m.d.sync += verdict.eq(slider.complete & ~board.unsettled.any() & ~verdict & ~slider.halts)
        trouble = any_of([self.trouble[basis] for basis in self._tested_bases])
        in_trouble = register(m, (trouble & slider.tested).any(), "in_trouble")
        at_limit = register(m, (slider.iteration + 1 >= slider.max_iter) | self.exhausted, "at_limit")
        stops = wire(m, verdict & ~opening & (~in_trouble | at_limit), "stops")
        goes_on = verdict & ~stops
        m.d.sync += [slider.halts.eq(stops), slider.converged.eq(~in_trouble)]
        with m.If(slider.halts):
            m.d.sync += [opening.eq(1), slider.iteration.eq(0)]
        with m.Elif(goes_on):
            m.d.sync += [opening.eq(0), slider.iteration.eq(slider.iteration + ~opening)]

        judged, launch = self._judge(m, opening)
        m.d.sync += [
            board.present.eq(Mux(slider.halts, 0, board.present | slider.admit)),
            board.unjudged.eq(Mux(goes_on, board.present, board.unjudged & ~judged | slider.admit)),
            board.launched.eq(Mux(verdict, 0, board.launched | launch)),
        ]
        starting = self._walk_checks(m, launch)
        self._choose_scaling(m, starting, goes_on)
        due = wire(m, Mux(goes_on, self._earlier(board.launched), 0) | slider.admit, "due")
        for due_here, active in zip(board.due, board.active, strict=True):
            m.d.sync += due_here.eq(
                Mux(goes_on, self._earlier(board.launched & active), due_here) | slider.admit
            )
        self._walk_variables(m, due, opening)
        return m

    def _judge(self, m: Module, opening: Value) -> tuple[Value, Value]:
        """Return the rounds that are judged in this cycle, and those now known to be active next time."""
        board = self._board
        judged = wire(m, board.unjudged & ~self._later(board.unsettled), "judged")
        troubled = [wire(m, Mux(opening, 0, trouble), "troubled") for trouble in self.trouble]
        recent = [self._recent_trouble(m, judged, each) for each in troubled]

        # Recent trouble keeps a round active whatever the judgement, so its checks wait only for their ν.
        sure = board.unjudged & ~self._later(board.stale) & reduce(operator.and_, recent)
        launch = wire(m, (sure | judged & any_of([*troubled, *recent])) & ~board.launched, "launch")
        for active, now, lately in zip(board.active, troubled, recent, strict=True):
            m.d.sync += active.eq(active & ~launch | launch & (now | lately))
        return judged, launch

    def _recent_trouble(self, m: Module, judged: Value, troubled: Value) -> Value:
        """Return the rounds that stay active for what their earlier judgements found."""
        # Element k: the round was in trouble at one of its last k + 1 judgements. A round that is admitted
        # gets only the last element, which makes it active in the first iteration and in no other.
        admit = self.slider.admit
        recent = [Signal.like(admit, name=f"recent_{k}") for k in range(self._rule.active_iterations - 1)]
        for shorter, history in zip([Const(0), *recent], recent, strict=False):
            kept = (judged & (troubled | shorter) | ~judged & history) & ~admit
            m.d.sync += history.eq(kept | admit if history is recent[-1] else kept)
        return recent[-1]

    def _walk_checks(self, m: Module, launch: Value) -> Value:
        """Give the launched rounds their passes. Return the round whose pass starts in the next cycle."""
        schedule, board, halts = self._schedule, self._board, self.slider.halts
        m.submodules.checks = walker = Walker(schedule)
        # Checks that the variables are waiting for go before those of the next iteration.
        urgent = wire(m, board.checks_waiting & ~board.launched, "urgent")
        m.d.comb += [
            walker.wanted.eq(Mux(urgent.any(), _lowest(urgent), _lowest(board.checks_waiting))),
            walker.cancel.eq(halts),
            walker.bases.eq(board.active),
            self.check_visit.eq(walker.visit),
        ]
        # A visit may fall in the cycle in which the last message that it needs is written, since its address
        # passes a register first. So a round leaves the scoreboard early, by the time that a reader takes.
        early = WALKER_CYCLES + schedule.lead
        written = self._finished(m, walker.visit, max(1, schedule.message_cycle - early), "written")
        m.d.sync += [
            board.checks_waiting.eq(Mux(halts, 0, board.checks_waiting & ~walker.starting | launch)),
            board.checks_running.eq(board.checks_running & ~written | walker.starting),
        ]
        return walker.starting

    def _walk_variables(self, m: Module, due: Value, opening: Value) -> None:
        """Give the due rounds their passes, in order, each when the checks that it meets are done."""
        schedule, board = self._schedule, self._board
        m.submodules.variables = walker = Walker(schedule)
        blocked = self._earlier(board.checks_waiting | board.checks_running)
        first = _lowest(board.variables_waiting)
        if schedule.is_spread_out:
            # Rounds fall due in order, so the one that was first a cycle ago still is, if it still waits.
            first = register(m, first, "first_waiting") & board.variables_waiting
        m.d.comb += [
            walker.wanted.eq(first & ~blocked),
            walker.opening.eq(opening),
            walker.kinds.eq(self.slider.kinds),
            walker.bases.eq(board.due),
            self.early_visit.eq(walker.visit),
            self.coming_round.eq(delayed(m, walker.coming_round, schedule.lead, "coming_round")),
            self.variable_visit.eq(carried(m, walker.visit.as_value(), schedule.lead, "variable_visit")),
        ]
        # Early as for μ, but the checks that read ν have yet to be launched.
        sent = self._finished(m, self.variable_visit, schedule.nu_cycle - START_CYCLES, "sent")
        settled = self._finished(m, self.variable_visit, settling_cycles(schedule), "settled")
        m.d.sync += [
            board.variables_waiting.eq(board.variables_waiting & ~walker.starting | due),
            board.stale.eq(board.stale & ~sent | due),
            board.unsettled.eq(board.unsettled & ~settled | due),
        ]

    def _choose_scaling(self, m: Module, starting: Value, goes_on: Value) -> None:
        """Give each pass over checks the β of its own iteration. Launched checks are one iteration ahead."""
        this, following = (Signal.like(self.scaling, name=f"{each}_scaling") for each in ("this", "next"))
        with m.If(self.slider.halts):
            m.d.sync += following.eq(0)
        with m.Elif(goes_on):
            m.d.sync += [
                this.eq(following),
                following.eq(following + (following != len(self._rule.betas) - 1)),
            ]
        with m.If(starting.any()):
            m.d.sync += self.scaling.eq(Mux((starting & self._board.launched).any(), following, this))

    def _finished(self, m: Module, visit: data.View, cycles: int, name: str) -> Value:
        """Return a pass's round as a bit, for the scoreboard to lose `cycles` after its last visit."""
        ended = Mux(visit.valid & visit.ends, 1 << visit.round, 0)[: self._schedule.window]
        return carried(m, ended, cycles - 1, name)  # the scoreboard's own register is the last

    def _later(self, rounds: Value) -> Value:
        """Return the rounds whose checks meet the variables of these."""
        return any_of([rounds << lag for lag in range(self._schedule.fold.reach + 1)])[: len(rounds)]

    def _earlier(self, rounds: Value) -> Value:
        """Return the rounds whose variables meet the checks of these."""
        return any_of([rounds >> lag for lag in range(self._schedule.fold.reach + 1)])


def _lowest(bits: Value) -> Value:
    return Cat(bits[at] & ~bits[:at].any() for at in range(len(bits)))
