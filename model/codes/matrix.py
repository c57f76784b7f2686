"""The one form in which the package holds a parity-check matrix."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..support.errors import InputError
from ..support.limits import check_matrix_size
from ..support.sparse_structure import check_sparse_structure

__all__ = ["MatrixLike", "as_check_matrix"]

MatrixLike: TypeAlias = ArrayLike | sparse.spmatrix | sparse.sparray


def as_check_matrix(given: MatrixLike) -> sparse.csr_matrix:
    """Return a uint8 CSR copy of a matrix, with sorted indices and no stored zeros.

    It may be nested lists, a boolean, integer or float array, or sparse in any SciPy format.
    """
    try:
        matrix: Any = given if sparse.issparse(given) else np.asarray(given)
    except ValueError:
        raise InputError("the rows of the matrix differ in length; give each the same length") from None
    if matrix.dtype == object and matrix.ndim == 0:
        raise InputError(
            f"a check matrix is needed, got {type(given).__name__}; from a code, pass code.checks()"
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"a check matrix holds the numbers 0 and 1, got values of type {matrix.dtype}")
    if matrix.ndim != 2:
        raise InputError(f"a check matrix has two dimensions, checks by columns, got shape {matrix.shape}")
    check_matrix_size(*matrix.shape)

    rows, columns, values = _nonzero_entries(matrix)
    check_matrix_size(matrix.shape[0], matrix.shape[1], len(values))
    wrong = np.flatnonzero(values != 1)
    if wrong.size:
        first = wrong[0]
        raise InputError(
            f"row {rows[first] + 1}, column {columns[first] + 1} (counting from 1) holds "
            f"{values[first]:g}; entries must be 0 or 1, so reduce the matrix modulo 2, "
            "or give a GF(4) code as binary Hx and Hz"
        )
    return sparse.csr_matrix((np.ones(len(values), np.uint8), (rows, columns)), shape=matrix.shape)


def _nonzero_entries(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if not sparse.issparse(matrix):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
    check_sparse_structure(matrix)
    stored = matrix.tocoo(copy=True)
    # Repeated entries add up, as in SciPy, but not in an integer type so narrow that the sum wraps.
    values = stored.data if stored.dtype == bool else stored.data.astype(np.float64)
    entries = sparse.coo_matrix((values, (stored.row, stored.col)), shape=stored.shape)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    return entries.row, entries.col, entries.data
