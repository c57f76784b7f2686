"""BP+OSD and BP+LSD from `ldpc`, for what min-sum leaves. They run on the host, and never in a core.

The command line reads the names here as it starts, so SciPy and ldpc are imported only where they are used.
"""

import importlib.util
import threading
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from scipy import sparse

__all__ = ["FALLBACKS", "Fallback", "checked_fallback"]

FALLBACKS = ("osd", "lsd")

_MIN_SUM = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 30}
_OSD_ORDER = 10
# A prior of 0 would leave min-sum without a sign, and an infinite one would fill it with NaN.
_LEAST_LLR, _MOST_LLR = 1e-3, 60.0
# OSD often has equally likely candidates, and the last bits of a prior should not choose between them.
_DECIMALS = 6
# ldpc's OSD weighs a column by -log p, which is its LLR only where that is large. Min-sum does not mind a
# common factor, so every LLR is made large, though not so large that its probability underflows.
_LLR_FACTOR = 10.0


def checked_fallback(name: str | None) -> str | None:
    """Return the name of a fallback that can run here, or None for none."""
    if name is None:
        return None
    if not isinstance(name, str) or name not in FALLBACKS:
        raise unknown_name("fallback", name, FALLBACKS)
    if importlib.util.find_spec("ldpc") is None:
        raise InputError("`fallback` needs the ldpc package; install it with pip install 'softsyn[fallback]'")
    return name


class Fallback:
    """Finds a likely estimate for any syndrome that a binary matrix can give.

    ldpc crashes or hangs on some problems, so it is given only those that it can solve.
    """

    def __init__(self, name: str, matrix: Any) -> None:
        from scipy import sparse

        if checked_fallback(name) is None:
            raise unknown_name("fallback", name, FALLBACKS)
        self._name = name
        self._matrix = sparse.csr_matrix(sparse.csr_matrix(matrix) != 0, dtype=np.uint8)
        self._rows, self._columns = (np.flatnonzero(self._matrix.getnnz(axis)) for axis in (1, 0))
        used = self._matrix[self._rows][:, self._columns]
        self._redundancies = _redundancies(used)
        rank = len(self._rows) - self._redundancies.shape[0]
        self._decoder = _ldpc_decoder(name, used, len(self._columns) - rank) if used.nnz else None
        self._lock = threading.Lock()  # ldpc keeps the priors between two calls

    def __reduce__(self) -> "tuple[type, tuple[str, sparse.csr_matrix]]":
        return type(self), (self._name, self._matrix)  # ldpc's decoders cannot be pickled

    def solve(self, syndrome: ArrayLike, llrs: ArrayLike) -> np.ndarray | None:
        """Return an estimate, as uint8, that has this syndrome; or None if there is none.

        `llrs` holds each column's prior, which is positive where 0 is likelier. An infinite one saturates.
        """
        wanted, priors = np.asarray(syndrome) != 0, np.asarray(llrs, np.float64)
        checks, columns = self._matrix.shape
        if wanted.shape != (checks,) or priors.shape != (columns,):
            raise InputError(
                f"the fallback takes {checks} syndrome bits and {columns} LLRs, "
                f"not the shapes {wanted.shape} and {priors.shape}"
            )
        if np.isnan(priors).any():
            raise InputError("a prior LLR of the fallback is NaN")

        # Start from each column's likelier value, so that every change has a positive cost.
        estimate = (priors < 0).astype(np.uint8)
        unexplained = (self._matrix @ estimate + wanted) & 1
        if not unexplained.any():
            return estimate
        reachable = unexplained[self._rows]
        if reachable.sum() < unexplained.sum() or (self._redundancies @ reachable & 1).any():
            return None
        costs = np.clip(np.abs(priors[self._columns]), _LEAST_LLR, _MOST_LLR)
        estimate[self._columns] ^= self._decode(reachable, costs.round(_DECIMALS))
        return estimate

    def _decode(self, syndrome: np.ndarray, llrs: np.ndarray) -> np.ndarray:
        from scipy import special

        decoder: Any = self._decoder
        with self._lock:
            decoder.update_channel_probs(special.expit(-_LLR_FACTOR * llrs).tolist())
            return decoder.decode(syndrome)


def _redundancies(matrix: "sparse.csr_matrix") -> "sparse.csr_matrix":
    """Return a basis of the sets of rows that sum to zero. A possible syndrome is even on each."""
    from scipy import sparse

    from ..codes import gf2

    none = sparse.csr_matrix((0, matrix.shape[0]), dtype=np.uint8)
    return sparse.csr_matrix(gf2.kernel_modulo(matrix.T.tocsr(), none)) if matrix.nnz else none


def _ldpc_decoder(name: str, matrix: "sparse.csr_matrix", free_columns: int) -> Any:
    import ldpc

    common: dict[str, Any] = {"error_rate": 0.1, "input_vector_type": "syndrome", **_MIN_SUM}
    if name == "lsd":
        return ldpc.BpLsdDecoder(matrix, **common)
    # With an order above the number of free columns, ldpc writes past the end of an array.
    return ldpc.BpOsdDecoder(matrix, osd_method="OSD_CS", osd_order=min(_OSD_ORDER, free_columns), **common)
