"""Linear algebra over GF(2), with a Python integer for each vector."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

__all__ = ["kernel_modulo", "rank", "rows"]


def rank(matrix: sparse.csr_matrix) -> int:
    """Return the rank of a binary matrix."""
    return len(_echelon(rows(matrix)))


def kernel_modulo(matrix: sparse.csr_matrix, subspace: sparse.csr_matrix) -> np.ndarray:
    """Return a basis, a vector a row, of the kernel of `matrix` modulo the row space of `subspace`.

    That row space must lie in the kernel.
    """
    width = matrix.shape[1]
    # Each coset has exactly one member that is zero in all the pivot columns of the subspace.
    pivots = set(_echelon(rows(subspace)))
    # Under each column stands a tag; where the columns cancel, the tags that are left name them.
    tagged = (column << width | 1 << j for j, column in enumerate(rows(matrix.T.tocsr())) if j not in pivots)
    kernel = [vector for lead, vector in _echelon(tagged).items() if lead < width]

    size = -(-width // 8)
    packed = np.frombuffer(b"".join(vector.to_bytes(size, "little") for vector in kernel), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=width, bitorder="little")


def rows(matrix: sparse.csr_matrix) -> Iterator[int]:
    """Yield each row as an integer, whose bit j is column j."""
    for row in matrix.tolil().rows:
        yield sum(1 << column for column in row)


def _echelon(vectors: Iterable[int]) -> dict[int, int]:
    """Return a basis of the vectors' span, keyed by each member's leading bit."""
    basis: dict[int, int] = {}
    for vector in vectors:
        while (lead := vector.bit_length() - 1) in basis:
            vector ^= basis[lead]
        if vector:
            basis[lead] = vector
    return basis
