"""An error model as matrices, with a column for each fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from ..decoding.hashing import scramble

__all__ = ["Faults", "binary_columns", "column_extremes", "fingerprints", "llrs_of"]


@dataclass(frozen=True, eq=False)
class Faults:
    """Independent faults: the detectors and the observables that each one flips, and its probability."""

    detectors: sparse.csc_matrix
    observables: sparse.csc_matrix
    probabilities: np.ndarray

    def __len__(self) -> int:
        return len(self.probabilities)

    @classmethod
    def joined(cls, parts: Sequence["Faults"]) -> Self:
        return cls(
            sparse.hstack([part.detectors for part in parts], format="csc"),
            sparse.hstack([part.observables for part in parts], format="csc"),
            np.concatenate([part.probabilities for part in parts]),
        )

    def select(self, columns: np.ndarray) -> "Faults":
        return Faults(self.detectors[:, columns], self.observables[:, columns], self.probabilities[columns])

    def seen_by(self, detectors: np.ndarray) -> "Faults":
        """Return the faults with only these detectors, which are numbered anew in the order given."""
        return Faults(self.detectors[detectors].sorted_indices(), self.observables, self.probabilities)

    def symptoms(self, detectors: np.ndarray | bool = True) -> np.ndarray:
        """Return a number for each fault's observables and its detectors within a mask; 0 if it has none."""
        count = self.detectors.shape[0]
        keys = scramble(np.arange(count + self.observables.shape[0]))
        return fingerprints(self.detectors, keys[:count] * detectors) + fingerprints(
            self.observables, keys[count:]
        )

    def merged(self) -> tuple["Faults", np.ndarray]:
        """Join faults of equal symptoms. Also return the column that each went to; -1 if it has no effect."""
        distinct, first, columns = np.unique(self.symptoms(), return_index=True, return_inverse=True)
        # An odd number of them must happen, so the biases 1 - 2p multiply. Logarithms keep a tiny p exact.
        likely = self.probabilities > 0.5
        with np.errstate(divide="ignore"):
            log_bias = np.log1p(-2 * np.where(likely, 1 - self.probabilities, self.probabilities))
        odd = -np.expm1(np.bincount(columns, log_bias, len(distinct))) / 2
        probabilities = np.where(np.bincount(columns, likely, len(distinct)) % 2, 1 - odd, odd)

        harmless = np.count_nonzero(distinct == 0)
        chosen = self.select(first[harmless:])
        return Faults(chosen.detectors, chosen.observables, probabilities[harmless:]), columns - harmless

    def without_twins(self) -> tuple["Faults", np.ndarray]:
        """Join faults that differ only in their observables, under those of the likeliest, as `merged` does.

        No syndrome can speak for another, and a quantized prior might not tell them apart.
        """
        order = np.argsort(-self.probabilities, kind="stable")
        seen = fingerprints(self.detectors, scramble(np.arange(self.detectors.shape[0])))
        _, first, groups = np.unique(seen[order], return_index=True, return_inverse=True)
        if len(first) == len(self):
            return self, np.arange(len(self))
        likeliest = np.empty_like(order)
        likeliest[order] = order[first[groups]]
        # A fault that is expected to happen is no rival of its twins.
        likeliest = np.where(self.probabilities[likeliest] > 0.5, np.arange(len(self)), likeliest)
        return Faults(self.detectors, self.observables[:, likeliest], self.probabilities).merged()

    def llrs(self) -> np.ndarray:
        return llrs_of(self.probabilities)

    def within(self, detectors: np.ndarray, observables: np.ndarray) -> "Faults":
        """Return each fault's part on the detectors and the observables of two masks."""
        return Faults(
            _masked(self.detectors, detectors), _masked(self.observables, observables), self.probabilities
        )


def llrs_of(probabilities: np.ndarray) -> np.ndarray:
    """Return priors, in single precision so that rounds which repeat are exactly equal."""
    with np.errstate(divide="ignore"):
        exact = np.log1p(-probabilities) - np.log(probabilities)
    return np.asarray(exact.astype(np.float32), np.float64)


def _masked(matrix: sparse.csc_matrix, rows: np.ndarray) -> sparse.csc_matrix:
    masked = matrix.copy()
    masked.data = masked.data * rows[masked.indices]
    masked.eliminate_zeros()
    return masked


def binary_columns(rows: np.ndarray, sizes: np.ndarray, height: int) -> sparse.csc_matrix:
    """Return the matrix whose columns take `sizes` of the `rows` each. A row named twice cancels."""
    starts = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
    matrix = sparse.csc_matrix((np.ones(len(rows), np.uint8), rows, starts), shape=(height, len(sizes)))
    matrix.sum_duplicates()
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix


def fingerprints(matrix: sparse.csc_matrix, row_keys: np.ndarray) -> np.ndarray:
    """Return the sum of random 64-bit keys over each column, which tells columns apart."""
    return np.asarray(matrix.T @ row_keys)


def column_extremes(matrix: sparse.csc_matrix) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and the last row of each column, with 0 for both where it is empty."""
    rows, filled = np.append(matrix.indices, 0), np.diff(matrix.indptr) > 0
    return rows[matrix.indptr[:-1]] * filled, rows[matrix.indptr[1:] - 1] * filled
