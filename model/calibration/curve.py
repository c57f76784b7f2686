"""Fitting the LLR over a projection.

A physical mixture gives the outline, and holds where shots are few. Where they are many, a smooth
correction follows whatever the mixture has missed.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse, special

__all__ = ["Curve", "fit_curve"]

_KNOTS = 65
_BINS = 512
_DECIMALS = 3  # that are worth a place in the file
_WIDTHS_SPANNED = 4.5
_EM_STEPS, _NEWTON_STEPS = 60, 8
# Shots that each state is granted in its own peak, in the other, between them, and anywhere. They keep the
# LLR below about ln(shots), which is all that a calibration can vouch for.
_GRANTED = np.array([1.0, 0.5, 0.5, 0.01])
# The correction is a Gaussian process: its standard deviation, and its length in widths of a peak.
_CORRECTION, _CORRECTION_LENGTH = 0.3, 1.5
# The curve is flat beyond the outermost shots of a peak: so many of them, or this share.
_TAIL_SHOTS, _TAIL_SHARE = 20, 0.002


class Curve(NamedTuple):
    """As in `Response`."""

    span: float
    llrs: np.ndarray
    log_density: np.ndarray


def fit_curve(zeros: np.ndarray, ones: np.ndarray, prepared: tuple[int, int]) -> Curve:
    """Fit the projections of each state's shots. With those that were erased, there were `prepared`."""
    width = max(_width(zeros - 1), _width(ones + 1), 2 / _KNOTS)
    span = 1 + _WIDTHS_SPANNED * width
    knots, edges = np.linspace(-span, span, _KNOTS), np.linspace(-span, span, _BINS + 1)
    x = (edges[1:] + edges[:-1]) / 2
    counts = np.array([np.histogram(np.clip(each, -span, span), edges)[0] for each in (zeros, ones)], float)
    expected = _mixture(x, counts, width)

    between = sparse.csr_array(np.array([np.interp(x, knots, unit) for unit in np.eye(_KNOTS)]).T)
    odds = np.interp(knots, x, np.log(expected[0] / expected[1]))
    odds += _correction(knots, between, between @ odds, counts, width)
    llrs = np.interp(np.clip(knots, _tail(ones, -1), _tail(zeros, 1)), knots, odds)

    shares = 1 / np.array(prepared)
    seen, foreseen = (
        ndimage.gaussian_filter1d(shares @ each, width / (x[1] - x[0]) / 3) + shares.mean() / 10
        for each in (counts, expected)
    )
    log_density = np.interp(knots, x, np.log(shares @ expected * seen / foreseen))
    llrs -= np.log(prepared[0] / prepared[1])
    return Curve(span, llrs.round(_DECIMALS), (log_density - log_density.max()).round(_DECIMALS))


def _width(residuals: np.ndarray) -> float:
    return float(np.median(np.abs(residuals)) / special.ndtri(0.75))


def _tail(shots: np.ndarray, side: int) -> float:
    """Return where the shots thin out on the far side of their peak, which lies at `side`."""
    share = min(0.5, max(_TAIL_SHARE, _TAIL_SHOTS / len(shots)))
    return side * max(1.0, float(np.quantile(side * shots, 1 - share)))


def _mixture(x: np.ndarray, counts: np.ndarray, width: float) -> np.ndarray:
    """Return the expected counts of each state, fitted by expectation maximization.

    Each state has some shots in either peak, some between them from a jump in mid-measurement, and outliers.
    """
    centres, widths, narrowest = np.array([1.0, -1.0]), np.full(2, width), 2 * (x[1] - x[0])
    granted = np.array([_GRANTED, _GRANTED[[1, 0, 2, 3]]])
    weights = np.array([[0.9, 0.03, 0.06, 0.01], [0.03, 0.9, 0.06, 0.01]])
    for _ in range(_EM_STEPS):
        standard = (x - centres[:, np.newaxis]) / widths[:, np.newaxis]
        bridge = special.ndtr(-standard[0]) * special.ndtr(standard[1])
        shapes = np.vstack([np.exp(-(standard**2) / 2), bridge, np.ones_like(x)])
        shapes /= shapes.sum(axis=1, keepdims=True)
        parts = weights[..., np.newaxis] * shapes
        assigned = parts * (counts / parts.sum(axis=1))[:, np.newaxis]

        weights = assigned.sum(axis=2) + granted
        weights /= weights.sum(axis=1, keepdims=True)
        in_peaks = assigned[:, :2].sum(axis=0) + shapes[:2]
        in_peaks /= in_peaks.sum(axis=1, keepdims=True)
        centres = in_peaks @ x
        widths = np.maximum(np.sqrt((in_peaks * (x - centres[:, np.newaxis]) ** 2).sum(axis=1)), narrowest)
    return np.asarray(weights @ shapes * counts.sum(axis=1, keepdims=True))


def _correction(
    knots: np.ndarray, between: sparse.csr_array, odds: np.ndarray, counts: np.ndarray, width: float
) -> np.ndarray:
    """Return the likeliest correction at the knots, by Newton's method. `between` takes it to the bins."""
    distances = np.abs(knots - knots[:, np.newaxis]) * np.sqrt(3) / (_CORRECTION_LENGTH * width)
    stiffness = np.linalg.inv(_CORRECTION**2 * (1 + distances) * np.exp(-distances))
    correction, total = np.zeros(len(knots)), counts.sum(axis=0)
    for _ in range(_NEWTON_STEPS):
        share = special.expit(odds + between @ correction)
        slope = between.T @ (counts[0] - total * share) - stiffness @ correction
        curvature = between.T @ sparse.diags_array(total * share * (1 - share)) @ between + stiffness
        correction += np.clip(np.linalg.solve(curvature, slope), -1, 1)
    return correction
