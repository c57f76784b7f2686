"""Which lane serves each check, and which bank holds each variable."""

import heapq

import numpy as np
from scipy import sparse

__all__ = ["NONE", "assign_banks", "deal_checks"]

NONE = -1
_SWEEPS = 24


def deal_checks(matrix: sparse.csr_matrix, lanes: int) -> list[list[int]]:
    """Return the checks of each lane, in order. The heaviest left goes to the first lane with the least work.

    This is also the layout of the input beats, so it must never change.
    """
    work = np.maximum(1, matrix.getnnz(axis=1))  # an empty row takes a cycle too
    dealt: list[list[int]] = [[] for _ in range(lanes)]
    loads = [(0, lane) for lane in range(lanes)]
    for check in np.argsort(-work, kind="stable").tolist():
        load, lane = loads[0]
        dealt[lane].append(check)
        heapq.heapreplace(loads, (load + int(work[check]), lane))
    return dealt


def assign_banks(matrix: sparse.csr_matrix, dealt: list[list[int]]) -> np.ndarray:
    """Return the bank of each variable, or NONE for an empty column. There is a bank for each lane.

    While every lane serves a check, the edges form a bipartite graph of lanes and banks. If no bank has more
    of them than a lane does, König's theorem orders them without a conflict. So this evens out the banks'
    edges in each such stretch of time, by moving one variable after another to where it crowds the least.
    """
    visits, banks = _visits(matrix, dealt), len(dealt)
    load = np.zeros((visits.shape[1], banks), np.int64)
    chosen, rng = np.full(matrix.shape[1], NONE), np.random.default_rng(0)
    degrees = matrix.getnnz(axis=0)
    heaviest_first = np.argsort(-degrees, kind="stable")[: np.count_nonzero(degrees)]
    for _ in range(_SWEEPS):
        for variable in heaviest_first.tolist():
            span = slice(*visits.indptr[variable : variable + 2])
            stretches, edges = visits.indices[span], visits.data[span]
            if chosen[variable] != NONE:
                load[stretches, chosen[variable]] -= edges
            # Ties fall at random, which lets a crowded spot wander until it meets a sparse one.
            chosen[variable] = bank = (edges @ load[stretches] + rng.random(banks)).argmin()
            load[stretches, bank] += edges
        if np.ptp(load, axis=1).max() <= 1:
            break
    return chosen


def _visits(matrix: sparse.csr_matrix, dealt: list[list[int]]) -> sparse.csr_matrix:
    """Return how many of each variable's edges would fall in each stretch, if no lane ever waited."""
    degrees, starts = matrix.getnnz(axis=1), np.zeros(matrix.shape[0], np.int64)
    for checks in dealt:
        work = np.maximum(1, degrees[checks])
        starts[checks] = work.cumsum() - work
    cycles = np.repeat(starts - matrix.indptr[:-1], degrees) + np.arange(matrix.nnz)
    stretches = cycles // max(1, int(np.median(degrees)))
    shape = matrix.shape[1], stretches.max(initial=0) + 1
    return sparse.csr_matrix((np.ones(matrix.nnz, np.int64), (matrix.indices, stretches)), shape)
