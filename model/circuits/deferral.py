"""What a window leaves unsatisfied can wait for the next, as if it were misread in every round between."""

import numpy as np
from scipy import sparse

from ..support.errors import InputError
from .faults import column_extremes
from .problem import Problem

__all__ = ["deferral_of", "successors"]


def successors(problem: Problem) -> np.ndarray:
    """Return each check's place in the next round, or -1.

    That is the other end of the likeliest fault which flips just those two checks, and no observable.
    """
    faults, rounds = problem.faults, problem.rounds
    first, last = column_extremes(faults.detectors)
    is_link = (faults.detectors.getnnz(axis=0) == 2) & (faults.observables.getnnz(axis=0) == 0)
    is_link &= rounds.of_rows(last) - rounds.of_rows(first) == rounds.bases
    links = np.flatnonzero(is_link)
    links = links[np.argsort(-faults.probabilities[links], kind="stable")]
    linked, likeliest = np.unique(first[links], return_index=True)
    following = np.full(len(rounds.detectors), -1)
    following[linked] = last[links[likeliest]]
    return following


def deferral_of(
    following: np.ndarray, detectors: np.ndarray, committed: int, ahead: int
) -> sparse.csr_matrix:
    """Return the matrix that moves a window's first `committed` checks on to the `ahead` after them.

    `following` has the `successors` of the window's checks, counted from its first.
    """
    if (stranded := np.flatnonzero(following[:committed] < 0)).size:
        raise InputError(
            f"`defer` moves a check on to the next round, and no fault joins detector "
            f"{detectors[stranded[0]]} to just one of those; leave it out"
        )
    places = np.arange(committed)
    while (is_behind := places < committed).any():
        places[is_behind] = following[places[is_behind]]
    entries = np.ones(committed, np.uint8), (places - committed, np.arange(committed))
    return sparse.csr_matrix(entries, shape=(ahead, len(detectors)))
