"""The bases of a CSS experiment, found from the error model alone."""

from typing import NamedTuple

import numpy as np

from .faults import Faults

__all__ = ["Bases", "find_bases", "observable_basis"]


class Bases(NamedTuple):
    """The basis, 0 or 1, of each detector and of each observable. The first observable is in basis 0."""

    detectors: np.ndarray
    observables: np.ndarray


def find_bases(faults: Faults) -> Bases | None:
    """Return the two bases, or None unless some fault shows in both and every observable is in one."""
    count = faults.observables.shape[0]
    incidence, flips = faults.detectors.T.astype(bool), faults.observables.tocsr()

    def share_faults(some: np.ndarray, others: np.ndarray) -> bool:
        return bool(((incidence @ some) & (incidence @ others)).any())

    if share_faults(own := observable_basis(faults), ~own):
        return Bases((~own).astype(np.int64), np.zeros(count, np.int64))

    # There may be observables in both bases, so find each one's own.
    every, sides = np.ones(faults.detectors.shape[0], bool), np.zeros((2, faults.detectors.shape[0]), bool)
    observables = np.zeros(count, np.int64)
    for number in range(count):
        flipping = incidence[flips[number].indices]
        seen = flipping.getnnz(axis=1) > 0
        # A basis sees every fault that flips one of its observables.
        known = [(flipping @ side)[seen].all() for side in sides]
        if any(known):
            observables[number] = known.index(True)
            continue
        own = observable_basis(faults.within(every, np.arange(count) == number))
        observables[number] = share_faults(own, sides[0]) and not (own & sides[0]).any()
        sides[observables[number]] |= own
    if (sides[0] & sides[1]).any() or not share_faults(sides[0], ~sides[0]):
        return None
    return Bases((~sides[0]).astype(np.int64), observables)


def observable_basis(faults: Faults) -> np.ndarray:
    """Return a mask of the detectors that share a basis with the observables.

    In a CSS experiment every fault is an X fault, a Z fault, or both at once. So look for a set of detectors
    that cuts each fault into parts which are faults themselves, with the observables on the inside. Leaving
    out the other detectors then cannot lower the distance. The set grows from nothing by the lightest faults
    that it cuts wrongly, and a Y fault is never the lightest. A model with no such basis ends with every
    detector that is connected to an observable.
    """
    symptoms = faults.symptoms()
    whole = np.sort(np.append(symptoms, np.uint64(0)))
    weights = np.diff(faults.detectors.indptr)

    def is_no_fault(parts: np.ndarray) -> np.ndarray:
        return np.asarray(whole[np.searchsorted(whole, parts, side="right") - 1] != parts)

    kept = np.zeros(faults.detectors.shape[0], bool)
    while True:
        inside = faults.symptoms(kept)
        cut = np.flatnonzero((inside != 0) & (inside != symptoms))
        # Faults that look alike from the inside compete, and only the lightest of each such group count.
        looks, groups = np.unique(inside[cut], return_inverse=True)
        wrong = is_no_fault(looks)[groups]
        if not wrong.any():
            wrong, groups = is_no_fault(symptoms[cut] - inside[cut]), np.zeros_like(groups)
        if not wrong.any():
            return kept
        cut, groups = cut[wrong], groups[wrong]
        least = np.full(len(looks), weights.max())
        np.minimum.at(least, groups, weights[cut])
        kept[faults.detectors[:, cut[weights[cut] == least[groups]]].indices] = True
