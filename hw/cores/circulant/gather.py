"""What a rolling core has in place of posteriors: each edge sums the latest μ of its variable's others."""

from collections import defaultdict
from typing import NamedTuple

from amaranth import Cat, Const, Elaboratable, Module, Mux, Signal, Value

from ....model.decoding.schedules import ROLLING_LAG
from ...lib.logic import any_of, local_copy, register, wire
from ...nodes.formats import Formats
from ...nodes.sums import Term, sum_of
from .schedule import Schedule, Tap

__all__ = ["Gatherer", "sources_of"]

_SELECT_CYCLES = 2


class Source(NamedTuple):
    """The μ that a tap sent `wait` cycles ago, if that was in one of `steps`."""

    tap: Tap
    wait: int
    steps: tuple[int, ...]


def sources_of(schedule: Schedule, column: int) -> dict[Tap, list[list[Source]]]:
    """Return, for each tap of a column and each other edge of its variable, where that edge's μ is.

    That is one place, or two where the lanes do not divide the lift: before a circulant wraps, and after.
    """
    lift, lanes = schedule.lift, schedule.lanes
    shifts = {
        (row, slot): shift
        for row, circulants in enumerate(schedule.protograph.rows)
        for slot, (its_column, shift) in enumerate(circulants)
        if its_column == column
    }

    def find(lane: int, other: tuple[int, int], ahead: int) -> list[Source]:
        places = defaultdict(list)
        for step, check in enumerate(range(lane, lift, lanes)):
            sent, its_lane = divmod((check + ahead) % lift, lanes)
            places[Tap(*other, its_lane), (step - sent - ROLLING_LAG - 1) % schedule.steps].append(sent)
        return [Source(tap, wait, tuple(sorted(steps))) for (tap, wait), steps in places.items()]

    return {
        Tap(*edge, lane): [find(lane, other, shift - its) for other, its in shifts.items() if other != edge]
        for edge, shift in shifts.items()
        for lane in range(lanes)
    }


class Gatherer(Elaboratable):
    """The messages of one block column, and the sums of them that its edges read.

    A message waits in a shift register until the next pass replaces it. One that this frame has not sent
    yet is not selected, and so counts as zero.

    Args:
        cycle: the sequencer's.

    Attributes:
        messages: drive these with each tap's μ, at `schedule.message_cycle`.
        partial, negated: a tap's ν is the first less the second. They are ready at `schedule.read_cycle`,
            from the first step that sees a message.
    """

    def __init__(
        self, schedule: Schedule, formats: Formats, column: int, *, cycle: Value, prior: Value
    ) -> None:
        self._schedule = schedule
        self._formats = formats
        self._cycle = cycle
        self._prior = prior
        self._sources = sources_of(schedule, column)
        partial = formats.posterior(max(0, schedule.column_degrees[column] - 2))
        self.messages = {tap: Signal(formats.message, name=_name("message", tap)) for tap in self._sources}
        self.partial = {
            tap: Signal(partial, name=_name("partial", tap), reset_less=True) for tap in self._sources
        }
        self.negated = {
            tap: Signal(formats.message, name=_name("negated", tap), reset_less=True) for tap in self._sources
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        prior = wire(m, local_copy(m, self._prior, "prior"), "signed_prior", self._formats.signed_prior)
        lines = {tap: [message] for tap, message in self.messages.items()}
        selects: dict[tuple[int, ...], Value] = {}

        def read(source: Source) -> Value:
            line = lines[source.tap]
            while len(line) <= source.wait:
                line.append(register(m, line[-1], f"{line[0].name}_{len(line)}"))
            due = self._schedule.message_cycle + source.wait - _SELECT_CYCLES
            cycles = tuple(due + step for step in source.steps)
            if cycles not in selects:
                name = f"select_{len(selects)}"
                soon = register(m, Cat(self._cycle[each] for each in cycles).any(), f"{name}_soon")
                selects[cycles] = local_copy(m, soon, name)
            return Mux(selects[cycles], line[source.wait], 0)

        for tap, partial in self.partial.items():
            others = [
                wire(m, any_of([*map(read, sources)]), f"{_name('other', tap)}_{at}", self._formats.message)
                for at, sources in enumerate(self._sources[tap])
            ]
            # The variable node adds the last of them, by subtracting its complement.
            last = ~others.pop() if others else Const(0)
            terms = [Term(prior), *(Term(other, other[-1]) for other in others)]
            m.d.sync += [
                partial.eq(sum_of(m, terms, len(partial), _name("sum", tap)).value),
                self.negated[tap].eq(last),
            ]
        return m


def _name(stem: str, tap: Tap) -> str:
    return "_".join(map(str, (stem, *tap)))
