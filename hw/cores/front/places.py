"""Where each qubit's numbers lie. A lane of the input has a slot for each qubit that it serves."""

from typing import Any

import numpy as np

from ....model.support.errors import InputError
from ..interface import Architecture

__all__ = ["WORD_BITS", "Places"]

WORD_BITS = 8
"""Of an address, the part that picks one of a qubit's numbers. Above it are the slot, and then the lane."""
_UNUSED = -3  # no `2 * qubit + inverted`, even for the qubit -1 of a joint measurement


class Places:
    """A frame of fixed length has a slot for each beat.

    An experiment has one for each distinct beat of its head and its loop, and one for its last beat. Nothing
    tells the front end that the loop has ended, so it reads the rest of the tail as more of the loop.

    Attributes:
        used: (lanes, slots), whether a place serves any value.
        sequence: the slot of each beat of the head, and then of the loop.
        period: how many of those are the loop's.
    """

    def __init__(self, core: Architecture) -> None:
        self._core, framing = core, core.framing
        self.period = framing.period if framing.open_ended else 0
        columns = core.lane_columns(core.task.inputs(None).width)
        self.sequence, used = list(range(len(columns))), columns >= 0
        if framing.open_ended:
            # A first beat may hold more than its round, so it counts as a head even where there is none.
            self.sequence, used = self._share_slots(max(1, framing.head) + self.period, len(columns))
        self.used = used.T
        self.lanes, self.slots = self.used.shape
        self.slot_bits = (self.slots - 1).bit_length()
        self.address_bits = (self.lanes - 1).bit_length() + self.slot_bits + WORD_BITS

    @property
    def has_one_middle(self) -> bool:
        """Whether one slot serves every beat of an experiment between its first and its last."""
        return self.period > 0 and set(self.sequence[1:]) == {self.slots - 2}

    def of_columns(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the lane and the slot of each value of a frame that has `count`."""
        columns = self._core.lane_columns(count)
        slots = np.array(self.sequence)[self._positions(len(columns), len(self.sequence))]
        slots[-1] = self.slots - 1
        beats, lanes = np.nonzero(columns >= 0)
        order = np.argsort(columns[beats, lanes])
        return lanes[order], slots[beats[order]]

    def served(self, readers: np.ndarray) -> np.ndarray:
        """Return (lanes, slots), a value of a frame that each place serves, or -1.

        Args:
            readers: a number for whatever reads each of the frame's values.
        """
        lanes, slots = self.of_columns(len(readers))
        columns = np.full(self.used.shape, -1)
        columns[lanes, slots] = np.arange(len(readers))
        for column in np.flatnonzero(readers[columns[lanes, slots]] != readers)[:1]:
            raise InputError(
                f"measurements {column} and {columns[lanes[column], slots[column]]} differ in their qubit or "
                "its inversion, and the front end holds one set of numbers for both; measure every round in "
                "one order, or build a core for this circuit"
            )
        # An experiment with no middle round reads nothing in that slot, which then follows the first.
        return np.where((columns < 0) & self.used, np.maximum(columns[:, :1], 0), columns)

    def words(self, numbers: np.ndarray) -> dict[int, int]:
        """Return (lanes, slots, count) numbers by their addresses, for the places that are in use."""
        lanes, slots = np.nonzero(self.used)
        first = (lanes << self.slot_bits | slots) << WORD_BITS
        addresses = first[:, np.newaxis] + np.arange(numbers.shape[-1])
        return dict(zip(addresses.ravel().tolist(), numbers[lanes, slots].ravel().tolist(), strict=True))

    def _positions(self, beats: int, length: int) -> np.ndarray:
        """Return where each beat stands in a head and a loop that have `length` beats together."""
        counted, head = np.arange(beats), length - self.period
        beyond = head + (counted - head) % self.period if self.period else length - 1
        return np.where(counted < head, counted, beyond)

    def _share_slots(self, length: int, own_beats: int) -> tuple[list[int], np.ndarray]:
        """Return `sequence`, and (slots, lanes), the places in use."""
        core = self._core
        # In a short experiment the loop may run only as a part of the head.
        longer = core.plans_of([length + core.framing.beats]) if own_beats <= length else []
        read = _readers(core, longer[0] if longer else core.task.plan)
        positions = self._positions(len(read) - 1, length)

        merged = np.full((length, read.shape[1]), _UNUSED)
        for beat, position in enumerate(positions):
            known, wanted = merged[position], read[beat]
            for lane in np.flatnonzero((known != wanted) & (known != _UNUSED) & (wanted != _UNUSED))[:1]:
                raise InputError(
                    f"rounds {position} and {beat} measure different qubits in lane {lane}, and a front end "
                    "reads every round after the start of the loop, except the last, as one of the loop's; "
                    "measure them in one order, or leave out `calibration` and give the core LLRs"
                )
            merged[position] = np.maximum(known, wanted)

        distinct = list(dict.fromkeys(map(tuple, merged.tolist())))
        sequence = [distinct.index(tuple(row)) for row in merged.tolist()]
        if len(read) <= length or len(set(sequence[: own_beats - 1])) < len(distinct):
            raise InputError("a front end needs to see a middle round; give a circuit with more rounds")
        return sequence, np.array([*distinct, read[-1]]) != _UNUSED


def _readers(core: Architecture, plan: Any) -> np.ndarray:
    """Return (beats, lanes), a number for each measurement's qubit and its inversion."""
    measurements = plan.measurements
    columns = core.lane_columns(len(measurements.qubits))
    return np.where(columns < 0, _UNUSED, (2 * measurements.qubits + measurements.inverted)[columns])
