"""A test of a sparse matrix's index arrays. SciPy's compiled code trusts them, and crashes on damage."""

import itertools

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .errors import InputError

__all__ = ["check_sparse_structure"]


def check_sparse_structure(matrix: sparse.spmatrix | sparse.sparray) -> None:
    """Refuse a two-dimensional sparse matrix, of any format, whose arrays do not fit together."""
    rows, columns = matrix.shape
    match matrix.format:
        case "csr":
            _check_compressed(matrix, rows, columns, matrix.data.shape)
        case "csc":
            _check_compressed(matrix, columns, rows, matrix.data.shape)
        case "bsr":
            _require(matrix.data.ndim == 3 and all(matrix.blocksize), "its data is not a stack of blocks")
            height, width = matrix.blocksize
            _require(rows % height == columns % width == 0, "its blocks do not tile it")
            _check_compressed(matrix, rows // height, columns // width, matrix.data.shape[:1])
        case "coo":
            _check_indices(matrix.row, rows, matrix.data.shape)
            _check_indices(matrix.col, columns, matrix.data.shape)
        case "dia":
            fits = matrix.data.ndim == 2 and matrix.offsets.shape == matrix.data.shape[:1]
            _require(fits, "its diagonals and their offsets differ in number")
            _require(len(np.unique(matrix.offsets)) == len(matrix.offsets), "an offset is repeated")
        case "lil":
            lengths = list(map(len, matrix.data))
            fits = len(lengths) == rows and lengths == list(map(len, matrix.rows))
            _require(fits, "its indices and values differ in number")
            _check_indices(list(itertools.chain(*matrix.rows)), columns, (sum(lengths),))
        case "dok":
            for axis, size in enumerate(matrix.shape):
                _check_indices([key[axis] for key in dict(matrix.items())], size, (matrix.nnz,))


def _check_compressed(matrix: sparse.spmatrix, groups: int, bound: int, stored: tuple[int, ...]) -> None:
    pointers = matrix.indptr
    fits = pointers.shape == (groups + 1,) and pointers.dtype.kind in "iu" and pointers[0] == 0
    _require(fits, f"it needs {groups + 1} index pointers, from 0 on")
    _require((pointers[:-1] <= pointers[1:]).all(), "its index pointers decrease")
    _require((pointers[-1],) == stored, "its last index pointer is not the number of its values")
    _check_indices(matrix.indices, bound, stored)


def _check_indices(indices: ArrayLike, bound: int, stored: tuple[int, ...]) -> None:
    indices = np.asarray(indices)
    _require(indices.ndim == 1 and indices.shape == stored, "its indices and values differ in number")
    if indices.size:
        inside = indices.dtype.kind in "iu" and indices.min() >= 0 and indices.max() < bound
        _require(inside, f"an index is not one of 0 to {bound - 1}")


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise InputError(f"the sparse matrix is damaged: {fault}; build or save it again")
