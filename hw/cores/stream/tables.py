"""Constants and choices that depend on the kind of round and on the step."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

from amaranth import Cat, Const, Module, Value

from ...lib.logic import any_of, local_copy, lookup, register, wire
from .schedule import Place, Schedule

__all__ = ["LANES_A_CLUSTER", "TABLE_CYCLES", "Tables"]

TABLE_CYCLES = 1
"""From a visit to the values at its place, since the tables keep their own copy of its kind and step."""
LANES_A_CLUSTER = 12
"""That share one set of tables, and so lie near one another."""
_MOST_ONE_HOT, _MOST_ONE_HOT_IN_LONG_PASS = 48, 8  # more choices than this are picked by their number
_Choice = TypeVar("_Choice", bound=Hashable)


class Tables:
    """Tables at the place that `kind` and `step` name. Lanes that need the same one share it.

    Where a table leaves a place out, it takes the value of a middle round, so that it may not need the kind.

    Args:
        late: they take a cycle more, in which they are looked up, and leave the next to a wide choice.
    """

    def __init__(
        self, m: Module, schedule: Schedule, kind: Value, step: Value, name: str, *, late: bool = False
    ) -> None:
        self._m, self._name, self._middle = m, name, schedule.fold.loop.head
        self._hold = register if late else wire
        self.cycles = TABLE_CYCLES + late
        self._places = [(k, s) for k in range(1 << len(kind)) for s in range(1 << len(step))]
        self._steps, self._is_long = schedule.steps, schedule.ends_in_rom
        self._index = local_copy(m, Cat(step, kind), f"{name}_place")
        self._made: dict[tuple[int, ...], Value] = {}

    def constant(self, values: Mapping[Place, int], width: int) -> Value:
        filled = tuple(self._fill(values, place) for place in self._places)
        if (width, *filled) not in self._made:
            table = lookup(filled, self._index, width)
            self._made[width, *filled] = self._hold(self._m, table, f"{self._name}_table_{len(self._made)}")
        return self._made[width, *filled]

    def choose(self, choices: Mapping[Place, _Choice], value_of: Callable[[_Choice], Value]) -> Value:
        """Return the value of this place's choice."""
        places = defaultdict(set)
        for place, choice in choices.items():
            places[choice].add(place)
        if len(places) <= 1:
            return value_of(next(iter(places))) if places else Const(0)
        if len(places) > (_MOST_ONE_HOT_IN_LONG_PASS if self._is_long else _MOST_ONE_HOT):
            # In a long pass, neighbouring lanes of a beat must meet first, or their wires cannot be routed.
            in_order = sorted(places, key=lambda each: (each is None, each)) if self._is_long else [*places]
            values = [value_of(choice) for choice in in_order]
            numbers = {place: number for number, each in enumerate(in_order) for place in places[each]}
            return Cat(values).word_select(
                self.constant(numbers, (len(values) - 1).bit_length()), len(values[0])
            )
        picked = []
        for choice, here in places.items():
            value = value_of(choice)
            chosen = self.constant({place: place in here for place in choices}, 1)
            picked.append(value & chosen.replicate(len(value)))
        return any_of(picked)

    def _fill(self, values: Mapping[Place, int], place: Place) -> int:
        kind, step = place[0], place[1] % self._steps
        return int(values.get((kind, step), values.get((self._middle, step), next(iter(values.values())))))
