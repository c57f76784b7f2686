"""Which prior each lane needs at each place, and which evidence may lower it."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from .dealing import HintWire
from .fold import Variable
from .rounds import Reading
from .schedule import Place, Schedule

__all__ = ["Column", "Columns", "Evidence", "LanePrior", "QueuedPrior"]

Column = Mapping[Place, int | None]
"""The number of a run-time prior at each place. None stands for the largest value, which lowers nothing."""


class Evidence(NamedTuple):
    """One input of a lane, which serves a herald or a hint at some places."""

    sources: dict[Place, Any]
    priors: Column


class QueuedPrior(NamedTuple):
    """A prior that a shot's own readout may lower. The intake works it out, and the queue holds it."""

    lanes: dict[int, int]
    """The variable lane that it serves in each kind of round."""
    own: Column
    readings: dict[Place, tuple[Reading, ...]]
    heralds: list[Evidence]


class LanePrior(NamedTuple):
    own: Column
    """At the places that take none from the queue."""
    queued: int | None
    """Which of the queue's it takes at the others."""
    hints: list[Evidence]

    @property
    def alike_hints(self) -> list[list[Evidence]]:
        """Hints that give the same prior are one piece of evidence."""
        alike: dict[object, list[Evidence]] = {}
        for each in self.hints:
            alike.setdefault(frozenset(each.priors.items()), []).append(each)
        return list(alike.values())


class Columns:
    """The priors of the queue's words, and those of the variable lanes."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._middle = schedule, schedule.fold.loop.head
        self._variables = [schedule.variables(lane) for lane in range(len(schedule.shapes))]
        self.queued = [self._queued(lanes) for lanes in self._share_the_queue()]
        self.lanes = [self._lane(lane) for lane in range(len(schedule.shapes))]

    @property
    def of_intake(self) -> list[Column]:
        return [
            column for each in self.queued for column in (each.own, *(one.priors for one in each.heralds))
        ]

    @property
    def of_lanes(self) -> list[Column]:
        columns = (
            column for each in self.lanes for column in (each.own, *(one.priors for one in each.hints))
        )
        return [column for column in columns if column]

    def _share_the_queue(self) -> list[dict[int, int]]:
        """Lanes that need a queued prior in different kinds of round share one."""
        shared: list[dict[int, int]] = []
        for lane, variables in enumerate(self._variables):
            kinds = {kind for (kind, _), each in variables.items() if each.role.readings or each.role.heralds}
            if kinds:
                lanes = next((lanes for lanes in shared if kinds.isdisjoint(lanes)), None)
                if lanes is None:
                    shared.append(lanes := {})
                lanes |= dict.fromkeys(kinds, lane)
        return shared

    def _queued(self, lanes: dict[int, int]) -> QueuedPrior:
        served = {
            place: variable
            for kind, lane in lanes.items()
            for place, variable in self._variables[lane].items()
            if place[0] == kind
        }
        heralds = {
            place: dict(zip(each.role.heralds, each.priors[1:], strict=False))
            for place, each in served.items()
        }
        readings = {place: each.role.readings for place, each in served.items()}
        return QueuedPrior(lanes, _own(served), readings, self._inputs(heralds))

    def _lane(self, lane: int) -> LanePrior:
        variables = self._variables[lane]
        queued = next((at for at, each in enumerate(self.queued) if lane in each.lanes.values()), None)
        lanes = {} if queued is None else self.queued[queued].lanes
        hints = {
            place: dict(zip(each.role.hints, each.priors[1 + len(each.role.heralds) :], strict=True))
            for place, each in variables.items()
        }
        unqueued = {place: each for place, each in variables.items() if lanes.get(place[0]) != lane}
        wires = self._schedule.hint_wires
        inputs = [self._wired(wire, hints) for wire in wires[lane]] if wires else self._inputs(hints)
        return LanePrior(_own(unqueued), queued, inputs)

    def _wired(self, wire: HintWire, hints: Mapping[Place, Mapping[Any, int]]) -> Evidence:
        senders = [self._schedule.shapes[wire.lane][step] for step in wire.steps]
        priors = {place: here.get((wire.lag, senders[place[1]])) for place, here in hints.items()}
        return Evidence(dict.fromkeys(hints, wire), priors)

    def _inputs(self, evidence: Mapping[Place, Mapping[Any, int]]) -> list[Evidence]:
        """Deal each place's sources, with their priors, to as few inputs as the most that a place has.

        In one step a source keeps its input from kind to kind where it can, which spares a multiplexer.
        """
        count = max(map(len, evidence.values()))
        sources: list[dict[Place, Any]] = [{} for _ in range(count)]
        usual: dict[Hashable, int] = {}
        for place in sorted(evidence, key=lambda place: abs(place[0] - self._middle)):
            step, priors = place[1], evidence[place]
            for source in sorted(priors, key=lambda source: ((step, source) not in usual, priors[source])):
                wishes = [usual.get((step, source), 0), *range(count)]
                chosen = next(at for at in wishes if place not in sources[at])
                sources[chosen][place] = source
                usual.setdefault((step, source), chosen)
        return [
            Evidence(each, {place: priors.get(each.get(place)) for place, priors in evidence.items()})
            for each in sources
        ]


def _own(variables: Mapping[Place, Variable]) -> Column:
    return {place: variable.priors[0] for place, variable in variables.items()}
