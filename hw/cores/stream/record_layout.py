"""How a measurement record is cut into beats, so that each round's detectors are complete with its beat."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

__all__ = ["Beats", "RecordLayout"]


class Beats(NamedTuple):
    """How many measurements the first beat has, each later one, and the last."""

    first: int
    middle: int
    last: int


class RecordLayout(NamedTuple):
    """The beats take a record's measurements in order, except for those of `ending`."""

    beats: Beats
    ending: tuple[int, ...] = ()
    """The order in which the last two beats take the last measurements, counted from the first of those."""

    @classmethod
    def in_order(cls, ends: Sequence[int], measurements: int) -> Self | None:
        """Cut a record, given how many of its measurements have come when each round is complete."""
        beats = _find_beats(ends, measurements, timely=len(ends) - 1)
        return cls(beats) if beats else None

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
        return cls(beats, () if order == sorted(order) else tuple(index - start for index in order))

    def beats_in(self, measurements: int) -> int | None:
        """Return the beats that a record of this length fills exactly."""
        middles, left_over = divmod(measurements - self.beats.first - self.beats.last, self.beats.middle)
        return None if left_over or middles < 0 or measurements < len(self.ending) else middles + 2

    def columns(self, count: int) -> np.ndarray:
        """Return the measurement in each lane of each of `count` beats; -1 for none."""
        sizes = np.array([self.beats.first, *[self.beats.middle] * (count - 2), self.beats.last])
        order = np.arange(sizes.sum())
        start = len(order) - len(self.ending)
        order[start:] = start + np.array(self.ending, np.int64)
        columns = np.full((count, max(self.beats)), -1)
        columns[np.arange(max(self.beats)) < sizes[:, np.newaxis]] = order
        return columns

    def places(self, count: int) -> np.ndarray:
        """Return the beat and the lane of each measurement of `count` beats."""
        columns = self.columns(count)
        return np.argwhere(columns >= 0)[np.argsort(columns[columns >= 0])]

    def describe(self) -> dict[str, object]:
        """Return what the manifest's `formats` say of it."""
        described: dict[str, object] = {"measurements": self.beats._asdict()}
        if self.ending:
            middle = self.beats.middle
            described["last_two_beats"] = [list(self.ending[:middle]), list(self.ending[middle:])]
        return described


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
