"""Circulant structure: the protograph of a quasi-cyclic matrix, and its recovery from a plain one."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..support.errors import InputError
from ..support.limits import check_matrix_size

__all__ = ["Protograph", "find_lift", "find_protograph"]


@dataclass(frozen=True)
class Protograph:
    """A matrix of `lift` x `lift` blocks, each a sum of circulants.

    The circulant of shift s has its ones at [i, (i + s) mod lift]. `rows` holds each block row's
    (block column, shift) pairs, sorted; a block with several shifts has a pair for each.
    """

    lift: int
    columns: int
    rows: tuple[tuple[tuple[int, int], ...], ...]

    def expand(self) -> sparse.csr_matrix:
        """Return the binary matrix that the protograph stands for."""
        shape = (len(self.rows) * self.lift, self.columns * self.lift)
        edges = [(row, column, shift) for row, pairs in enumerate(self.rows) for column, shift in pairs]
        check_matrix_size(*shape, len(edges) * self.lift)
        block_rows, block_columns, shifts = np.array(edges, np.int64).reshape(-1, 3).T[:, :, np.newaxis]
        offsets = np.arange(self.lift)
        rows = (block_rows * self.lift + offsets).ravel()
        columns = (block_columns * self.lift + (offsets + shifts) % self.lift).ravel()
        return sparse.csr_matrix((np.ones(rows.size, np.uint8), (rows, columns)), shape=shape)


def find_lift(*matrices: sparse.csr_matrix) -> int:
    """Return the largest size of block for which every matrix is block circulant; 1 if there is none."""
    common = math.gcd(*(size for matrix in matrices for size in (*matrix.shape, matrix.nnz)))
    small = [size for size in range(1, math.isqrt(common) + 1) if common % size == 0]
    candidates = sorted({*small, *(common // size for size in small)}, reverse=True)
    return next(lift for lift in candidates if all(_is_block_circulant(each, lift) for each in matrices))


def find_protograph(matrix: sparse.csr_matrix, lift: int) -> Protograph:
    """Return the protograph of a matrix (see `as_check_matrix`) with circulant blocks of size `lift`."""
    if not _is_block_circulant(matrix, lift):
        raise InputError(f"the matrix is not made of circulants of size {lift}")
    # The first row of a circulant has its one in the column of its shift.
    first_rows = matrix[::lift].tolil().rows
    rows = tuple(tuple(sorted(divmod(column, lift) for column in row)) for row in first_rows)
    return Protograph(lift, matrix.shape[1] // lift, rows)


def _is_block_circulant(matrix: sparse.csr_matrix, lift: int) -> bool:
    """Tell whether turning every block by one row and one column leaves the matrix as it is."""
    if lift < 1 or any(size % lift for size in matrix.shape):
        return False
    next_row, next_column = (
        np.roll(np.arange(size).reshape(-1, lift), -1, 1).ravel() for size in matrix.shape
    )
    return bool((matrix[next_row][:, next_column] != matrix).nnz == 0)
