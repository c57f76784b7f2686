"""Upper bounds on the core's cycles, and the budget of work that keeps a deadline."""

import math
from typing import NamedTuple, Self

from ....model.decoding.budget import Budget
from ....model.support.errors import InputError
from ..interface import Latency, RealTime
from .columns import Columns
from .intake import BEAT_OVERHEAD, forming_cycles
from .schedule import Schedule
from .sequencer import START_CYCLES, VERDICT_CYCLES
from .slider import ADMIT_CYCLES, REPORT_CYCLES
from .syndromes import settling_cycles

__all__ = ["Bounds", "least_queue"]

_REMEDY = "a higher `parallel` or `clock` shortens it"


class Bounds(NamedTuple):
    """In cycles, but for `overhead`."""

    schedule: Schedule
    beat: int
    """From one beat to the next, at the fastest."""
    intake: int
    """From the beat that tells a round's kind until the round is stored."""
    drain: int
    """The most that an opening or an iteration takes beside its passes, with each wait counted in full."""

    @classmethod
    def of(cls, schedule: Schedule, columns: Columns) -> Self:
        # At worst no check has run ahead. The variables then start when the checks of `reach + 1` rounds are
        # written, and keep pace with the others.
        checks = START_CYCLES + (schedule.fold.reach + 1) * schedule.pass_cycles + schedule.message_cycle
        variables = START_CYCLES + schedule.lead + settling_cycles(schedule)
        beat = schedule.steps + BEAT_OVERHEAD
        return cls(
            schedule, beat, beat + forming_cycles(schedule, columns), checks + variables + VERDICT_CYCLES
        )

    @property
    def unit(self) -> int:
        """A unit of work. In an opening, the slider may set the pace."""
        return max(self.schedule.pass_cycles, ADMIT_CYCLES)

    @property
    def overhead(self) -> int:
        """What an opening or an iteration is charged beside its passes, in units of work.

        That is less than `drain`. Its first variables wait for one pass over checks, and for `reach` more
        only at the start of a window. For all of those to be late, the iteration before must have updated
        round 0 alone. The first that did so had its checks run ahead, and left a pass unspent.
        """
        schedule = self.schedule
        checks = max(1, schedule.fold.reach) * schedule.pass_cycles
        # The scoreboard starts the variables early, so their start is hidden in the checks' pipeline.
        written = max(schedule.message_cycle, START_CYCLES + schedule.lead)
        # In an opening, the last window's report and the first round's admission take the checks' place.
        opened = VERDICT_CYCLES + REPORT_CYCLES + ADMIT_CYCLES + START_CYCLES + schedule.lead
        opened += schedule.is_spread_out
        return -(-(max(checks + written + 1, opened) + settling_cycles(schedule)) // self.unit)

    @property
    def latency(self) -> Latency:
        """Of one window."""
        schedule = self.schedule
        iteration = schedule.window * schedule.pass_cycles + self.drain
        # The intake, the slider and the opening pass take the rounds at the pace of the slowest of them, and
        # the intake needs to see `tail` beats ahead. The last round's opening drains within an iteration.
        rounds = schedule.window + schedule.fold.loop.tail
        return Latency(iteration, rounds * (self.unit + BEAT_OVERHEAD) + iteration)

    def response(self, budget: Budget, real_time: RealTime) -> int:
        """Return the most cycles from a beat to the result that waits for it.

        The core is never further behind its input than the work that is missing from its savings, since a
        round earns no more than can be done before the next. The last window may overdraw them, and does so
        most when it has just one new round.
        """
        work = budget.most + budget.least_for(self.schedule.window - self.schedule.commit + 1)
        waiting = (self.schedule.fold.loop.tail - 1) * real_time.cycles(real_time.round_time)
        return real_time.front_cycles + waiting + self.intake + self.unit * work + REPORT_CYCLES

    def budget_for(self, real_time: RealTime) -> Budget:
        """Return the largest budget that keeps the deadline."""
        window, commit = self.schedule.window, self.schedule.commit
        empty = Budget(0, 0, self.overhead)
        least, round_cycles = empty.least_for(window), real_time.cycles(real_time.round_time)
        shortest = max(real_time.front_cycles, self.beat, self.unit * -(-least // commit))
        at = f"at {real_time.clock:g} MHz"
        if round_cycles < shortest:
            raise InputError(
                f"the core cannot keep up with a round every {real_time.round_time:g} µs: {at}, the shortest "
                f"`round_time` that works is {real_time.time(shortest):g} µs; {_REMEDY}"
            )
        fixed = self.response(empty, real_time)
        most = (real_time.cycles(real_time.deadline) - fixed) // self.unit
        if most < least:
            raise InputError(
                f"the core cannot answer within {real_time.deadline:g} µs: {at}, the shortest `deadline` "
                f"that works is {real_time.time(fixed + self.unit * least):g} µs; {_REMEDY}"
            )
        return Budget(round_cycles // self.unit, most, self.overhead)


def least_queue(window: int, tail: int, real_time: RealTime | None) -> int:
    """Return the rounds that a core must hold: a window, the intake's, and all until an answer."""
    return window + tail + (1 + math.ceil(real_time.deadline / real_time.round_time) if real_time else 0)
