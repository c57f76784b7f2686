"""Where each qubit's numbers lie. A lane of the input has a slot for each qubit that it serves."""

import numpy as np

from ....model.circuits.measurements import Measurements
from ....model.support.errors import InputError
from ..interface import Architecture

__all__ = ["WORD_BITS", "Places"]

WORD_BITS = 8
"""Of an address, the part that picks one of a qubit's numbers. Above it are the slot, and then the lane."""


class Places:
    """A frame of fixed length has a slot for each beat. An experiment has one for its first round, one for
    the others, which may be the same, and one for its final readout.

    Attributes:
        columns: (lanes, slots), a column of the design's own frame that each place serves; -1 for none.
    """

    def __init__(self, core: Architecture) -> None:
        self._core = core
        columns = core.lane_columns(core.task.inputs(None).width)
        if core.framing.open_ended:
            columns = _distinct_rounds(columns, core.task.plan.measurements)
        self.columns = columns.T
        self.lanes, self.slots = self.columns.shape
        self.slot_bits = (self.slots - 1).bit_length()
        self.address_bits = (self.lanes - 1).bit_length() + self.slot_bits + WORD_BITS

    def of_columns(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the lane and the slot of each value of a frame that has `count`."""
        columns = self._core.lane_columns(count)
        slots = np.arange(len(columns))
        if self._core.framing.open_ended:
            slots = np.append(np.minimum(slots[:-1], self.slots - 2), self.slots - 1)
        beats, lanes = np.nonzero(columns >= 0)
        order = np.argsort(columns[beats, lanes])
        return lanes[order], slots[beats[order]]

    def served(self, readers: np.ndarray) -> np.ndarray:
        """Return `columns` for another frame, given a number for whatever reads each of its values."""
        lanes, slots = self.of_columns(len(readers))
        columns = np.full_like(self.columns, -1)
        columns[lanes, slots] = np.arange(len(readers))
        for column in np.flatnonzero(readers[columns[lanes, slots]] != readers)[:1]:
            raise InputError(
                f"measurements {column} and {columns[lanes[column], slots[column]]} differ in their qubit or "
                "its inversion, and the front end holds one set of numbers for both; measure every round in "
                "one order, or build a core for this circuit"
            )
        # An experiment with no middle round reads nothing in that slot, which then follows the first.
        return np.where((columns < 0) & (self.columns >= 0), np.maximum(columns[:, :1], 0), columns)

    def words(self, numbers: np.ndarray) -> dict[int, int]:
        """Return (lanes, slots, count) numbers by their addresses, for the places that are in use."""
        lanes, slots = np.nonzero(self.columns >= 0)
        first = (lanes << self.slot_bits | slots) << WORD_BITS
        addresses = first[:, np.newaxis] + np.arange(numbers.shape[-1])
        return dict(zip(addresses.ravel().tolist(), numbers[lanes, slots].ravel().tolist(), strict=True))


def _distinct_rounds(columns: np.ndarray, measurements: Measurements) -> np.ndarray:
    if len(columns) < 3:
        raise InputError("a front end needs to see a middle round; give a circuit of two rounds or more")
    read = np.where(columns < 0, -3, (2 * measurements.qubits + measurements.inverted)[columns])
    for round_ in np.flatnonzero((read[1:-1] != read[1]).any(axis=1))[:1]:
        raise InputError(
            f"rounds 1 and {round_ + 1} measure different qubits, and a front end holds one set of numbers "
            "for all middle rounds; measure them in one order"
        )
    return columns[[1, -1] if (read[0] == read[1]).all() else [0, 1, -1]]
