"""A search for light logical errors. Each one that it finds is an upper bound on the distance."""

import itertools
import random
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from . import gf2

__all__ = ["light_errors"]

# A try ends after this many errors. The later ones are made of ever less likely columns.
_ERRORS_A_TRY = 24
_TRIES_A_CLIMB = 8
# How far chance can move a column in the order, in checks. Each suits other matrices.
_JITTERS = (1.5, 3.0, 100.0)


def light_errors(checks: sparse.spmatrix, observables: sparse.spmatrix, tries: int) -> list[tuple[int, ...]]:
    """Return sets of columns that flip an observable and no check, the lightest first.

    A try takes the columns in some order, and finds each that is a sum of earlier ones. A light error shows
    when its columns all come early. So the first try of a climb favours the columns with few checks, and the
    others those that stay within the checks of the climb's lightest error. Every run gives the same answer.
    """
    by_column = sparse.csr_matrix(checks.T, dtype=np.int64)
    syndromes, flips = (list(gf2.rows(sparse.csr_matrix(each.T))) for each in (checks, observables))
    # Python promises the same numbers from `random()` in every version, which NumPy's generators do not.
    chance = random.Random(0).random
    found: set[tuple[int, ...]] = set()
    lightest: tuple[int, ...] = ()
    for number in range(tries):
        climb, step = divmod(number, _TRIES_A_CLIMB)
        lightest = lightest if step else ()
        outside = np.ones(checks.shape[0], np.int64)
        outside[by_column[list(lightest)].indices] = 0
        jitter = _JITTERS[0 if step else climb % len(_JITTERS)]
        ranks = by_column @ outside + jitter * np.array([chance() for _ in syndromes])
        order = np.argsort(ranks, kind="stable").tolist()
        errors = list(itertools.islice(_errors_in_order(order, syndromes, flips), _ERRORS_A_TRY))
        if not errors:
            return []
        found.update(errors)
        lightest = min([*errors, lightest] if lightest else errors, key=len)
    return sorted(found, key=lambda error: (len(error), error))


def _errors_in_order(order: list[int], syndromes: list[int], flips: list[int]) -> Iterator[tuple[int, ...]]:
    """Eliminate the columns one by one. A vector holds checks, then observables, then the columns summed."""
    tag_bits = len(order)
    low_bits = tag_bits + max(flips).bit_length()
    basis: dict[int, int] = {}
    for column in order:
        vector = syndromes[column] << low_bits | flips[column] << tag_bits | 1 << column
        while (length := vector.bit_length()) in basis:
            vector ^= basis[length]
        if length > low_bits:
            basis[length] = vector
        elif length > tag_bits:
            yield tuple(_ones(vector % (1 << tag_bits)))


def _ones(vector: int) -> Iterator[int]:
    while vector:
        yield (place := vector.bit_length() - 1)
        vector ^= 1 << place
