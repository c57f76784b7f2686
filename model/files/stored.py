"""An array in a file, whatever the file's format."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from ..support.errors import InputError
from ..support.limits import check_matrix_size
from ..support.sparse_structure import check_sparse_structure

__all__ = ["StoredArray", "row_slices", "rows_in_block"]

_BLOCK_VALUES = 1 << 20


@dataclass(frozen=True)
class StoredArray:
    """What a file claims of an array. Nothing of that size is allocated until it is read."""

    shape: tuple[int, ...]
    dtype: np.dtype
    blocks: Callable[[], Iterator[np.ndarray]]
    """Yield the array in pieces along its first axis; a vector comes whole."""
    load_sparse: Callable[[], sparse.csr_matrix] | None = None

    @classmethod
    def of_sparse(cls, shape: tuple[int, ...], load: Callable[[], sparse.spmatrix]) -> Self:
        def load_checked() -> sparse.csr_matrix:
            if len(shape) != 2:
                raise InputError(f"the sparse array has shape {shape}; save a two-dimensional one")
            check_matrix_size(*shape)
            matrix = load()
            check_sparse_structure(matrix)
            _require_real(matrix.dtype)
            return sparse.csr_matrix(matrix.astype(np.float64))

        def blocks() -> Iterator[np.ndarray]:
            matrix = load_checked()
            return (matrix[rows].toarray() for rows in row_slices(shape))

        return cls(shape, np.dtype(np.float64), blocks, load_checked)

    def real_rows(self) -> Iterator[np.ndarray]:
        """Yield blocks of rows, with a vector as one row."""
        _require_real(self.dtype)
        return map(np.atleast_2d, self.blocks())


def rows_in_block(width: int) -> int:
    return max(1, _BLOCK_VALUES // max(1, width))


def row_slices(shape: tuple[int, ...]) -> Iterator[slice]:
    """Cut an array's first axis into blocks of bounded size."""
    step = rows_in_block(math.prod(shape[1:])) if len(shape) > 1 else max(1, shape[0])
    return (slice(start, min(start + step, shape[0])) for start in range(0, shape[0], step))


def _require_real(dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"the array is of type {dtype}; save it as booleans, integers or floats")
