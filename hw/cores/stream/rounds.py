"""A circuit's decoding problem, read round by round in terms that do not say where a round lies."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....model.circuits.measurements import Measurements
from ....model.circuits.plan import CircuitPlan
from ....model.circuits.problem import Problem
from ....model.circuits.soft_values import Readout
from ....model.circuits.windows import cut_windows
from ....model.decoding.relay_rule import RelayArithmetic

__all__ = ["Detector", "Fault", "Reading", "Rounds", "Shape"]

Reading = tuple[int, int]
"""A measurement: how many beats before its round's own it came, and its place in that beat."""


class Detector(NamedTuple):
    readings: tuple[Reading, ...]
    noiseless: int
    """Their parity when there is no fault."""


class Shape(NamedTuple):
    """What a fault flips. A check is (how many rounds after the fault's own, its slot)."""

    checks: tuple[tuple[int, int], ...]
    observables: tuple[int, ...]


class Fault(NamedTuple):
    key: int
    readings: tuple[Reading, ...]
    """The measurements whose flips it stands for."""
    llr: float
    prior: int


class Rounds:
    """The problem that a plan poses for soft readout. Detectors and faults are numbered as in one window."""

    def __init__(self, plan: CircuitPlan) -> None:
        problem, columns = Problem.with_flips(plan.circuit, plan.rounds, plan.scope)
        measured = np.isin(np.arange(len(problem.faults)), columns)
        (cut,) = cut_windows(problem, plan.arithmetic, None, measured)
        readout, first = Readout(plan.circuit, columns, None).of_window(cut)
        self._window = window = cut.window
        self.count, self.reach = window.slices, window.reach
        self._circuit, self.measurements = plan.circuit, plan.circuit.num_measurements

        unrounded = RelayArithmetic(None, problem.typical_priors())
        (exact,) = cut_windows(problem, unrounded, None, measured)
        self._llrs = exact.window.priors * unrounded.step
        self._checks, self._observables = window.matrix.tocsc(), window.effects.tocsc()
        self._noiseless = readout.noiseless.tolist()
        self._compared = [
            (first + readout.compared[_entries(readout.parities, row)]).tolist()
            for row in range(window.matrix.shape[0])
        ]
        weighed = np.split(first + readout.weighed, readout.variable_starts[1:])
        self._weighed = dict(zip(window.measured.tolist(), weighed, strict=False))

    def qubits(self) -> np.ndarray:
        """Return the qubit that each measurement reads; -1 unless that is a single one."""
        return Measurements.of(self._circuit).qubits

    def compared(self, round_: int) -> list[list[int]]:
        """Return the measurements in each detector of a round."""
        return self._compared[slice(*self._window.check_starts[round_ : round_ + 2])]

    def detectors(self, round_: int, places: np.ndarray) -> tuple[Detector, ...]:
        """Return a round's detectors, given the beat and the lane of each measurement."""
        checks = range(*self._window.check_starts[round_ : round_ + 2])
        return tuple(
            Detector(_readings(self._compared[check], round_, places), self._noiseless[check])
            for check in checks
        )

    def faults(self, round_: int, places: np.ndarray, slots: Sequence[Sequence[int]]) -> dict[Shape, Fault]:
        """Return a round's faults, given the slot of each detector of each round."""
        window, found = self._window, {}
        ahead = window.check_starts[round_ : round_ + self.reach + 2].tolist()
        slot_of = {
            check: (lag, slots[round_ + lag][check - start])
            for lag, (start, stop) in enumerate(pairwise(ahead))
            for check in range(start, stop)
        }
        for column in range(*window.variable_starts[round_ : round_ + 2]):
            # A fault that no detector sees is never chosen.
            if checks := tuple(sorted(slot_of[check] for check in _entries(self._checks, column))):
                found[Shape(checks, tuple(sorted(_entries(self._observables, column))))] = Fault(
                    int(window.keys[column]),
                    _readings(self._weighed.get(column, ()), round_, places),
                    float(self._llrs[column]),
                    int(window.priors[column]),
                )
        return found


def _entries(matrix: sparse.csr_matrix | sparse.csc_matrix, line: int) -> list[int]:
    return list(matrix.indices[matrix.indptr[line] : matrix.indptr[line + 1]].tolist())


def _readings(
    measurements: Sequence[int] | np.ndarray, round_: int, places: np.ndarray
) -> tuple[Reading, ...]:
    if not len(measurements):
        return ()
    return tuple(sorted((round_ - beat, lane) for beat, lane in places[np.asarray(measurements)].tolist()))
