"""The LLR of one fixed-point unit. docs/algorithm.md states the rule."""

import numpy as np
from scipy import sparse, special

from ..support.errors import InputError
from .arithmetic import FixedArithmetic

__all__ = ["choose_step", "is_uneven"]

# With a nearly perfect syndrome and few errors, what is left is the error floor of the number format.
# Six bits then fail less with twice the range. docs/error-rates.md has the measurements.
_CLEAN_SIGMA = 0.24
_CLEAN_PRIOR = 3.4
_CLEAN_JOINT_PRIOR = 4.7

_ERASED = 1.0  # a column with a smaller λ is as good as erased, and needs no resolution
_SHARE_THAT_MATTERS = 0.99
# Messages hardly grow through columns of weight two or through heavy checks, which is what a circuit's
# matrix has. There the bits are better spent on telling close priors apart than on range.
_THIN_COLUMNS_SHARE = 0.1
_HEAVY_CHECK = 16
_FINER = 4


def is_uneven(priors: np.ndarray) -> bool:
    """Tell whether the columns that can err have more than one prior among them."""
    return bool(np.ptp(priors[np.isfinite(priors)]))


def choose_step(
    arithmetic: FixedArithmetic,
    matrix: sparse.csr_matrix,
    priors: np.ndarray,
    sigma: np.ndarray,
    *,
    joint: bool,
) -> float:
    """Return the step for a decoder with these values of λ and σ."""
    units, limit = arithmetic.prior_units, arithmetic.limit
    if joint or not is_uneven(priors):
        finite = priors[np.isfinite(priors)]
        typical, largest, room = float(np.median(finite)), float(finite.max()), limit
        few_errors = typical > (_CLEAN_JOINT_PRIOR if joint else _CLEAN_PRIOR)
        if arithmetic.bits == 6 and few_errors and sigma.max() < _CLEAN_SIGMA:
            units //= 2
    else:
        shares = _shares_of_errors(priors)
        typical, largest = np.quantile(
            priors, [0.5, _SHARE_THAT_MATTERS], weights=shares, method="inverted_cdf"
        )
        thin_share = shares[matrix.getnnz(axis=0) <= 2].sum()
        if thin_share >= _THIN_COLUMNS_SHARE or matrix.nnz > _HEAVY_CHECK * matrix.shape[0]:
            units *= _FINER
        room = min(limit, max(1, 3 * units))

    if arithmetic.step is None:
        return float(max(typical / (units + 0.5), largest / (room + 0.5)))
    if largest / arithmetic.step >= limit + 1:
        raise InputError(
            f"{arithmetic.bits} bits at step {arithmetic.step:g} reach an LLR of "
            f"{(limit + 1) * arithmetic.step:g}, too narrow for λ = {largest:.3g}; "
            "use more bits or a larger step, or let the step follow λ"
        )
    return arithmetic.step


def _shares_of_errors(priors: np.ndarray) -> np.ndarray:
    """Return each column's share of the errors to be expected, leaving out erasures if others can err."""
    informed = np.isfinite(priors) & (priors >= _ERASED)
    counted = np.where(informed, priors, np.inf) if informed.any() else priors
    return np.asarray(special.softmax(special.log_expit(-counted)))
