"""Which round each detector belongs to."""

from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from .faults import column_extremes
from .measurements import Measurements
from .rewrite import simplified
from .source import Source

__all__ = ["Rounds", "find_rounds"]


class Rounds(NamedTuple):
    """Detectors in the order of their rounds. With two `bases`, each round has a slice for each.

    Slice s has the detectors from `starts[s]` up to `starts[s + 1]`. With one basis, a slice is a round.
    """

    detectors: np.ndarray
    starts: np.ndarray
    found_from: str
    bases: int = 1

    @property
    def measured(self) -> int:
        """How often the checks are measured. The last round of detectors comes from the final readout."""
        return max(1, (len(self.starts) - 1) // self.bases - 1)

    def of_rows(self, rows: np.ndarray) -> np.ndarray:
        """Return the slice of each of these places in `detectors`."""
        return np.searchsorted(self.starts, rows, side="right") - 1

    def sliced(self, bases: np.ndarray) -> "Rounds":
        """Part each round in two, given the basis of every detector of the source."""
        slices = 2 * self.of_rows(np.arange(len(self.detectors))) + bases[self.detectors]
        order = np.argsort(slices, kind="stable")
        starts = np.searchsorted(slices[order], np.arange(2 * len(self.starts) - 1))
        return Rounds(self.detectors[order], starts, self.found_from, 2)


def find_rounds(source: Source, detectors: np.ndarray, matrix: sparse.csc_matrix) -> Rounds:
    """Sort some of a source's detectors into rounds. `matrix` has their rows of the error model.

    Any answer would decode correctly. A good one keeps each fault within a few rounds, and makes them repeat.
    """
    order = np.arange(len(detectors))
    if (coordinates := _timed_coordinates(source, detectors)) is not None:
        times, found_from = coordinates[:, -1], "coordinates"
        order = np.lexsort([*coordinates.T[-2::-1], times])  # the same order of checks in every round
    elif isinstance(source, stim.Circuit):
        times, found_from = _from_measurements(Measurements.of(source))[detectors], "measurements"
        order = np.argsort(times, kind="stable")
    else:
        times, found_from = _from_faults(matrix), "faults"
    _, starts = np.unique(times[order], return_index=True)
    return Rounds(detectors[order], np.append(starts, len(detectors)), found_from)


def _timed_coordinates(source: Source, detectors: np.ndarray) -> np.ndarray | None:
    """Return the coordinates if they are stim's (x, t) or (x, y, t), with a t that advances."""
    known = simplified(source).get_detector_coordinates()
    places = [known[detector][:3] for detector in detectors.tolist()]
    if {len(place) for place in places} not in ({2}, {3}):
        return None
    coordinates = np.array(places)
    steps = np.diff(coordinates[:, -1])
    return coordinates if steps.any() and (steps >= 0).all() else None


def _from_measurements(measurements: Measurements) -> np.ndarray:
    """A round ends when an operator is measured again, and a detector falls with its last measurement."""
    operators = measurements.operators
    uses = np.bincount(operators[operators >= 0])
    # An ancilla that is read far more often than the others serves many checks in turn.
    usual = np.median(uses[uses > 1]) if (uses > 1).any() else 1
    tells_time = np.isin(operators, np.flatnonzero(uses <= 2 * usual))

    begins_round = np.zeros(len(operators) + 1, bool)
    latest: dict[int, int] = {}
    start = readout = 0
    for index, operator in zip(
        np.flatnonzero(tells_time).tolist(), operators[tells_time].tolist(), strict=True
    ):
        if operator in latest:
            readout = index + 1
            if latest[operator] >= start:
                start, begins_round[index] = index, True
        latest[operator] = index

    # The data qubits are measured only once. Their readout follows the last measurement of a check: one
    # that is repeated, or that is a detector by itself.
    first, last = column_extremes(measurements.detectors.T)
    begins_round[max(readout, last[first == last].max(initial=-1) + 1)] = True
    return np.cumsum(begins_round)[last]


def _from_faults(matrix: sparse.csc_matrix) -> np.ndarray:
    """Cut the detectors, in their own order, into the shortest stretches that no fault jumps over.

    One cut fixes the rest. Take the one near the middle whose faults reach least far to either side.
    """
    count = matrix.shape[0]
    first, last = column_extremes(matrix)
    # For the cut before each detector: the next cut and the last one that its faults allow.
    later, earlier = np.arange(count + 1) + 1, np.arange(count + 1) - 1
    np.maximum.at(later, first + 1, np.where(last > first, last + 1, 0))
    np.minimum.at(earlier, last, np.where(last > first, first, count))
    later, earlier = np.maximum.accumulate(later), np.minimum.accumulate(earlier[::-1])[::-1]
    crossing = np.cumsum(
        np.bincount(first + 1, minlength=count + 1) - np.bincount(last + 1, minlength=count + 1)
    )

    middle = count // 2
    nearby = range((earlier[middle] + middle) // 2, (middle + later[middle] + 1) // 2 + 1)
    anchor = min(nearby, key=lambda cut: (later[cut] - earlier[cut], crossing[cut]))
    begins_round = np.zeros(count, bool)
    for step in later, earlier:
        cut = anchor
        while 0 < cut < count:
            begins_round[cut], cut = True, step[cut]
    return np.cumsum(begins_round)
