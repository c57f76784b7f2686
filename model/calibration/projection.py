"""Finding the peaks of the prepared states, and the projections that tell them apart best."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..support.errors import InputError

__all__ = ["STATE_NAMES", "Projection", "fit_projection"]

STATE_NAMES = "prepared 0", "prepared 1", "the leaked state"

# A peak is the mean of the shots nearest to it, so that those which decayed do not drag it.
_CORE_SHARE = 0.8
_ROUNDS = 4
# Two peaks must lie so many of their widths apart, and so many standard errors.
_LEAST_WIDTHS, _LEAST_ERRORS = 0.3, 8.0


class Projection(NamedTuple):
    """As in `Response`."""

    peaks: np.ndarray
    axis: np.ndarray
    leak_axis: np.ndarray | None


def fit_projection(states: Sequence[np.ndarray]) -> Projection:
    """Return Fisher's discriminants for one qubit, from its complex shots of two or three states."""
    points = [np.column_stack([shots.real, shots.imag]) for shots in states]
    origin, scale = np.median(np.vstack(points), axis=0), np.vstack(points).std(axis=0)
    scale = np.where(scale > 1e-9 * scale.max(), scale, scale.max() or 1)
    peaks, precision = _find_peaks([(each - origin) / scale for each in points])

    for first, second in combinations(range(len(states)), 2):
        apart = peaks[first] - peaks[second]
        error = np.sqrt(1 / len(states[first]) + 1 / len(states[second]))
        if np.sqrt(apart @ precision @ apart) < max(_LEAST_WIDTHS, _LEAST_ERRORS * error):
            raise InputError(
                f"the shots of {STATE_NAMES[first]} and of {STATE_NAMES[second]} look identical, so they "
                "cannot be told apart; check that they are two different sets, and the preparation pulse"
            )

    # Each state's log-likelihood, less the term that all share, as weights on I, Q and 1 in the given units.
    slopes = peaks @ precision
    offsets = -0.5 * (slopes * peaks).sum(axis=1) - slopes @ (origin / scale)
    likelihoods = np.column_stack([slopes / scale, offsets])
    likelihoods *= 2 / ((slopes[0] - slopes[1]) @ (peaks[0] - peaks[1]))
    zero, one, *leaked = likelihoods
    return Projection(peaks * scale + origin, zero - one, 2 * leaked[0] - zero - one if leaked else None)


def _find_peaks(points: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's peak, and the inverse of the covariance that they share."""
    peaks, cores = np.array([np.median(each, axis=0) for each in points]), list(points)
    for _ in range(_ROUNDS):
        residuals = np.vstack([core - peak for core, peak in zip(cores, peaks, strict=True)])
        # The ridge stands in for a width that real or noiseless shots do not have.
        precision = np.linalg.inv(residuals.T @ residuals / len(residuals) + 1e-8 * np.eye(2))
        for state, each in enumerate(points):
            distances = np.einsum("si,ij,sj->s", each - peaks[state], precision, each - peaks[state])
            cores[state] = each[distances <= np.quantile(distances, _CORE_SHARE)]
            peaks[state] = cores[state].mean(axis=0)
    return peaks, precision
