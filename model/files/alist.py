"""Matrices as the sizes, each column's rows, and then each row's columns.

MacKay's alist puts all the weights before the lists. Its relative starts each list with its own weight.
"""

import io
from array import array
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
from scipy import sparse

from ..support.errors import InputError
from ..support.limits import MAX_DIMENSION, check_matrix_size
from .text import integer_lines

__all__ = ["read_alist", "read_weight_lists", "write_alist"]

_NOT_BINARY = "this is a GF(4) or other non-binary alist, which is not read; give binary Hx and Hz instead"


def read_alist(stream: io.BufferedReader) -> sparse.csr_matrix:
    """Read an alist, padded with zeros or not, whose first number counts the columns."""
    return _assemble(integer_lines(stream))


def read_weight_lists(stream: io.BufferedReader) -> sparse.csr_matrix:
    """Read a line "columns rows", and then a line for each column and each row: its weight, its indices."""
    (first, sizes), *lists = integer_lines(stream)
    for number, (weight, *indices) in lists:
        if weight != len(indices) or 0 in indices:
            raise InputError(f"line {number} starts with the weight {weight}; give that many indices, from 1")
    if len(lists) != sum(sizes):
        raise InputError(
            f"line {first} announces {sum(sizes):,} lists, and {len(lists):,} follow; "
            "give one for each column, and then one for each row"
        )
    weights = [(number, integers[:1]) for number, integers in lists]
    rest = [(number, integers[1:]) for number, integers in lists if integers[0]]
    return _assemble(iter([(first, sizes), (first, [0, 0]), *weights, *rest]))


def _assemble(lines: Iterator[tuple[int, list[int]]]) -> sparse.csr_matrix:
    number, sizes = next(lines, (1, []))
    if len(sizes) == 3 and sizes[2] > 2:
        raise InputError(_NOT_BINARY)
    if len(sizes) != 2:
        raise InputError(f"line {number} must give the numbers of columns and rows, as in '96 48'")
    columns, rows = sizes
    check_matrix_size(rows, columns)

    # The weights say where each list ends, so the rest is read without regard to line breaks.
    values, places = _flatten(lines)
    lists_start = 2 + columns + rows
    if len(values) < lists_start:
        raise InputError("the file is truncated within its lists of weights; copy it again")
    column_weights, row_weights = np.split(values[2:lists_start], [columns])
    edges = int(column_weights.sum())
    check_matrix_size(rows, columns, edges)
    if row_weights.sum() != edges:
        raise InputError(
            f"the column weights from line {places[2]} add up to {edges}, and the row weights to "
            f"{row_weights.sum()}; correct them, or the sizes on line {number}"
        )

    entries = lists_start + np.flatnonzero(values[lists_start:])
    _check_entry_count(len(entries), edges)
    by_column = _gather(values[entries[:edges]], places[entries[:edges]], column_weights, rows).T.tocsr()
    by_row = _gather(values[entries[edges:]], places[entries[edges:]], row_weights, columns)
    for row, column in np.transpose((by_row > by_column).nonzero())[:1]:
        line = places[entries[edges + row_weights[:row].sum()]]
        raise InputError(
            f"line {line} puts column {column + 1} in row {row + 1}, and that column's own list does not; "
            "make the two halves of the file agree"
        )
    return by_row


def write_alist(stream: IO[bytes], matrix: sparse.csr_matrix) -> None:
    """Write an alist in MacKay's form: columns first, padded with zeros."""

    def write(numbers: Iterable[int]) -> None:
        stream.write(" ".join(map(str, numbers)).encode() + b"\n")

    halves = [matrix.T.tolil().rows, matrix.tolil().rows]
    widths = [max(map(len, lists)) for lists in halves]
    write(map(len, halves))
    write(widths)
    for lists in halves:
        write(map(len, lists))
    for lists, width in zip(halves, widths, strict=True):
        for indices in lists:
            write([index + 1 for index in indices] + [0] * (width - len(indices)))


def _flatten(lines: Iterable[tuple[int, list[int]]]) -> tuple[np.ndarray, np.ndarray]:
    """Return all the numbers, and the line of each."""
    values, places = array("i"), array("i")
    for number, integers in lines:
        if max(integers) > MAX_DIMENSION:
            raise InputError(f"line {number} holds {max(integers):,}; the limit is {MAX_DIMENSION:,}")
        values.extend(integers)
        places.extend([number] * len(integers))
    return np.asarray(values), np.asarray(places)


def _check_entry_count(found: int, edges: int) -> None:
    if found == 4 * edges > 0:  # a value goes with every index
        raise InputError(_NOT_BINARY)
    if found != 2 * edges:
        cause = (
            "is truncated, or counts from 0 instead of 1"
            if found < 2 * edges
            else "is over GF(4), or damaged"
        )
        raise InputError(
            f"the weights announce {2 * edges:,} indices, and {found:,} follow; the file {cause}, "
            "so write it again as a binary alist"
        )


def _gather(indices: np.ndarray, places: np.ndarray, weights: np.ndarray, bound: int) -> sparse.csr_matrix:
    """Return one half of the file as a matrix with a row for each list."""
    for wrong in np.flatnonzero(indices > bound)[:1]:
        raise InputError(
            f"line {places[wrong]} holds the index {indices[wrong]}; use indices from 1 to {bound}"
        )
    owners = np.repeat(np.arange(len(weights)), weights)
    return sparse.csr_matrix((np.ones(len(indices)), (owners, indices - 1)), shape=(len(weights), bound))
