"""A matrix from the columns that each of its checks holds."""

import itertools

import numpy as np
from scipy import sparse

from ..support.limits import check_matrix_size

__all__ = ["from_supports"]


def from_supports(supports: list[list[int]], columns: int) -> sparse.csr_matrix:
    starts = np.cumsum([0, *map(len, supports)])
    check_matrix_size(len(supports), columns, starts[-1])
    indices = np.fromiter(itertools.chain.from_iterable(supports), np.int64)
    return sparse.csr_matrix((np.ones(len(indices)), indices, starts), shape=(len(supports), columns))
