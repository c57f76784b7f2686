"""Detectors that only herald a fault, as those of an erasure do. They are evidence, and not checks."""

import numpy as np
import stim

from .faults import Faults
from .measurements import Measurements
from .rewrite import is_herald
from .source import Source, unrolled_counts

__all__ = ["find_heralds"]

# A herald's faults are the Paulis of one qubit or of two, or their halves that a basis sees.
_GROUP_SIZES = (2, 4, 8, 16)


def find_heralds(source: Source, sample: Faults, places: np.ndarray) -> np.ndarray:
    """Return a mask of the source's detectors. `sample` is merged, and has detector d in row `places[d]`."""
    if not isinstance(source, stim.Circuit):
        rows = _by_their_faults(sample)
    elif any(is_herald(instruction.name) for instruction, _ in unrolled_counts(source)):
        measurements, rows = Measurements.of(source), np.zeros(sample.detectors.shape[0], bool)
        compared = measurements.detectors
        rows[places] = (compared.getnnz(axis=1) == 1) & (compared @ measurements.is_herald > 0)
    else:
        return np.zeros(len(places), bool)
    # A fault must have one herald at most, so that a herald says which faults are possible.
    matrix = sample.detectors.astype(np.int32)
    rows &= matrix @ (matrix.T @ rows > 1) == 0
    return np.asarray(rows[places])


def _by_their_faults(faults: Faults) -> np.ndarray:
    """An error model names no herald. But an erasure's faults are equally likely, and are a group."""
    by_detector, rows = faults.detectors.tocsr(), np.zeros(faults.detectors.shape[0], bool)
    alone = (faults.detectors.getnnz(axis=0) == 1) & (faults.observables.getnnz(axis=0) == 0)
    for row in faults.detectors[:, alone].indices:
        columns = by_detector.indices[by_detector.indptr[row] : by_detector.indptr[row + 1]]
        chances = faults.probabilities[columns]
        if len(columns) in _GROUP_SIZES and np.ptp(chances) <= 1e-6 * chances.max():
            parts = {_flipped(faults, column) - {row} for column in columns}
            rows[row] = all(one ^ other in parts for one in parts for other in parts)

    # The end of a chain of faults looks like that too. But a check has several qubits that can be erased.
    matrix = faults.detectors.astype(np.int32)
    while rows.any():
        neighbours = (matrix[rows] @ matrix[~rows].T).astype(bool).astype(np.int32)
        lonely = np.asarray(neighbours.sum(axis=0)).ravel() == 1
        doubtful = (neighbours @ lonely > 0) | (neighbours.getnnz(axis=1) == 0)
        if not doubtful.any():
            break
        rows[rows] = ~doubtful
    return rows


def _flipped(faults: Faults, column: int) -> frozenset[int]:
    """Observables count as -1, -2 and so on."""
    detectors, observables = (
        matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]].tolist()
        for matrix in (faults.detectors, faults.observables)
    )
    return frozenset([*detectors, *(-1 - each for each in observables)])
