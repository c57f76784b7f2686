"""How a record is cut into beats, so that each round's detectors are complete with its beat."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .loop import Loop

__all__ = ["RecordLayout", "natural_beats"]


class Beats(NamedTuple):
    """How many measurements the first beat has, each later one, and the last."""

    first: int
    middle: int
    last: int


class RecordLayout(NamedTuple):
    """How many values each beat holds. They are in the record's order, except for those of `ending`."""

    head: tuple[int, ...]
    loop: tuple[int, ...]
    tail: tuple[int, ...]
    ending: tuple[int, ...] = ()
    """The order in which the last two beats take the last measurements, counted from the first of those."""

    @classmethod
    def of(cls, sizes: Sequence[int], loop: Loop) -> Self:
        """Take the size of every beat of one experiment."""
        looped = sizes[loop.head : loop.head + loop.period]
        return cls(tuple(sizes[: loop.head]), tuple(looped), tuple(sizes[-loop.tail :]))

    @classmethod
    def in_order(cls, ends: Sequence[int], measurements: int) -> Self | None:
        """Cut a record into equal beats, given how many measurements each round needs to have come."""
        beats = _find_beats(ends, measurements, timely=len(ends) - 1)
        return cls.of(beats, Loop(1, 1, 1)) if beats else None

    @classmethod
    def checks_first(cls, ends: Sequence[int], qubits: np.ndarray, checks: set[int]) -> Self | None:
        """Cut a record whose last round measures checks and data together, so that it makes two beats.

        Args:
            qubits: the one that each measurement reads, or -1.
            checks: the measurements that the last round of detectors but one compares.
        """
        beats = _find_beats(ends, len(qubits), timely=len(ends) - 2)
        if beats is None or len(qubits) < 2 * beats.middle + beats.last:
            return None
        start = len(qubits) - beats.middle - beats.last
        left = sorted(range(start, len(qubits)), key=lambda index: index not in checks)

        # A qubit keeps its lane, where a front end holds its numbers.
        lanes: dict[int, int] = {}
        for lane, qubit in enumerate(qubits[start - beats.middle : start]):
            if qubit >= 0 and (same := [index for index in left if qubits[index] == qubit]):
                lanes[lane] = same[0]
                left.remove(same[0])
        order = [lanes[lane] if lane in lanes else left.pop(0) for lane in range(beats.middle)] + sorted(left)
        ending = () if order == sorted(order) else tuple(index - start for index in order)
        return cls.of(beats, Loop(1, 1, 1))._replace(ending=ending)

    @property
    def width(self) -> int:
        return max(self.head + self.loop + self.tail)

    @property
    def even_beats(self) -> Beats | None:
        """The sizes, if all but the first and the last are equal."""
        middles = {*self.head[1:], *self.loop, *self.tail[:-1]}
        if not self.loop or len(middles) > 1:
            return None
        return Beats((self.head + self.loop)[0], self.loop[0], self.tail[-1])

    def beats_in(self, values: int) -> int | None:
        """Return the beats that a record of this length fills exactly."""
        spare = values - sum(self.head) - sum(self.tail)
        turns, left_over = divmod(spare, sum(self.loop)) if any(self.loop) else (0, spare)
        if left_over or turns < 0 or values < len(self.ending):
            return None
        return len(self.head) + turns * len(self.loop) + len(self.tail)

    def columns(self, count: int) -> np.ndarray:
        """Return the measurement in each lane of each of `count` beats; -1 for none."""
        looped = np.resize(np.array(self.loop, np.int64), count - len(self.head) - len(self.tail))
        sizes = np.array([*self.head, *looped, *self.tail])
        order = np.arange(sizes.sum())
        start = len(order) - len(self.ending)
        order[start:] = start + np.array(self.ending, np.int64)
        columns = np.full((count, self.width), -1)
        columns[np.arange(self.width) < sizes[:, np.newaxis]] = order
        return columns

    def places(self, count: int) -> np.ndarray:
        """Return the beat and the lane of each measurement of `count` beats."""
        columns = self.columns(count)
        return np.argwhere(columns >= 0)[np.argsort(columns[columns >= 0])]

    def describe(self) -> dict[str, object]:
        """Return what the manifest's `formats` say of it."""
        described: dict[str, object] = {}
        if beats := self.even_beats:
            described["measurements"] = beats._asdict()
        if self.ending:
            middle = self.loop[0]
            described["last_two_beats"] = [list(self.ending[:middle]), list(self.ending[middle:])]
        return described


def natural_beats(needed: Sequence[int], qubits: np.ndarray) -> list[int]:
    """Return the size of each round's beat, given how many values must have come by its end.

    A beat also takes the measurements that follow, until a qubit comes again or the data's readout begins.
    """
    is_repeated = (qubits >= 0) & (np.bincount(qubits + 1)[qubits + 1] > 1)
    ends = [0]
    for least in needed[:-1]:
        end = max(least, ends[-1])
        read = set(qubits[ends[-1] : end].tolist())
        while read and end < len(qubits) and is_repeated[end] and qubits[end] not in read:
            read.add(qubits[end])
            end += 1
        ends.append(end)
    return list(np.diff([*ends, len(qubits)]).tolist())


def _find_beats(ends: Sequence[int], measurements: int, *, timely: int) -> Beats | None:
    """Return the sizes at which each of the first `timely` rounds is complete with its beat."""
    centre = min((len(ends) - 1) // 2, timely - 2)
    middle = ends[centre + 1] - ends[centre]
    needed = max(end - round_ * middle for round_, end in enumerate(ends[:timely]))
    for first in max(middle, needed), needed:
        beats = Beats(first, middle, measurements - first - (len(ends) - 2) * middle)
        if min(beats) > 0:
            return beats
    return None
