"""Matrices stored entry by entry, in an array or in text. They are made sparse as they are read."""

import io
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy import sparse

from ..frames.kinds import is_bit
from ..support.errors import InputError
from ..support.limits import check_matrix_size
from .stored import StoredArray
from .table import Table

__all__ = ["read_dense_text", "read_stored_matrix"]


def read_stored_matrix(array: StoredArray) -> sparse.csr_matrix:
    if array.load_sparse:
        return array.load_sparse()
    if len(array.shape) != 2:
        raise InputError(f"the array has shape {array.shape}; save a matrix of checks by columns")
    check_matrix_size(*array.shape, dense=True)
    return _stack(array.real_rows())


def read_dense_text(stream: io.BufferedReader, note: Callable[[str], None]) -> list[sparse.csr_matrix]:
    table = Table(stream, bits=True)
    matrix = _stack(_binary_blocks(table))
    if table.open_ended:
        note(
            f"every row starts or ends with an empty cell, which was not counted among the {matrix.shape[1]} "
            "columns; if it is a column, fill it with 0"
        )
    return [matrix]


def _binary_blocks(table: Table) -> Iterator[np.ndarray]:
    # Only here is the line still known, for the message.
    for values, lines in table:
        for row, column in np.argwhere(~is_bit(values))[:1]:
            raise InputError(
                f"line {lines[row]}, value {column + 1} is {values[row, column]:g}; entries must be 0 or 1, "
                "so give a GF(4) code as binary Hx and Hz, a base matrix of shifts as .qc or .toml, "
                "and lists of indices as .json"
            )
        yield values


def _stack(blocks: Iterable[np.ndarray]) -> sparse.csr_matrix:
    parts = []
    rows = edges = 0
    for block in blocks:
        rows, edges = rows + len(block), edges + int(np.count_nonzero(block))
        check_matrix_size(rows, block.shape[1], edges, dense=True)
        parts.append(sparse.csr_matrix(np.asarray(block, np.float64)))
    return sparse.vstack(parts, format="csr")
