"""Whether a fixed-point format keeps up with floating point, where each column has its own prior.

No one rule for the step suits every such matrix, so the format is tried on the frames at hand.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakSet

import numpy as np

from .. import kernels
from ..decoding.fixed_point import FixedPoint
from ..decoding.plan import Plan
from ..decoding.step import is_uneven
from ..frames.result import Result
from ..support.errors import warn

__all__ = ["audit_format", "needs_audit", "warn_if_behind"]

_TOLERATED = 1.25
_STANDARD_ERRORS = 2
_WIDEST_TRIED = 12
_FEWEST_FAILURES = 10
_MOST_MESSAGES = 4e8  # a fraction of a second in float

_AUDITED: WeakSet[Plan] = WeakSet()


def needs_audit(plan: Plan) -> bool:
    """Tell whether softsyn chose this plan's step for priors that differ."""
    chosen = plan.settings.arithmetic
    return (
        chosen is not None and chosen.step is None and not plan.settings.joint and is_uneven(plan.prior_llrs)
    )


def audit_format(plan: Plan, readout: np.ndarray, kind: str, result: Result) -> None:
    """Once for a plan, when enough frames have not converged, see whether they would in float."""
    if np.count_nonzero(~result.converged) < _FEWEST_FAILURES or plan in _AUDITED or not needs_audit(plan):
        return
    frames = np.searchsorted(
        np.cumsum(result.iterations, dtype=float) * plan.graph.matrix.nnz, _MOST_MESSAGES
    )
    _AUDITED.add(plan)

    def unconverged(arithmetic: FixedPoint | None) -> np.ndarray:
        other = Plan(plan.graph, replace(plan.settings, arithmetic=arithmetic), plan.prior_llrs, plan.sigma)
        return ~kernels.decode(other, readout[:frames], kind).converged

    fixed, floating = ~result.converged[:frames], unconverged(None)
    counts = int(fixed.sum()), int(floating.sum()), int((fixed & floating).sum())
    warn_if_behind(plan, *counts, lambda wider: int(unconverged(wider).sum()))


def warn_if_behind(
    plan: Plan, fixed: int, floating: int, both: int, failures: Callable[[FixedPoint], int]
) -> None:
    """Warn if the plan's format fails clearly more often than float, and name a width that does not.

    Args:
        fixed, floating, both: how many of the same frames each failed on, and how many both did.
        failures: counts those of another format.
    """
    chosen, disagreements = plan.settings.arithmetic, fixed + floating - 2 * both
    by_chance = fixed - floating < _STANDARD_ERRORS * math.sqrt(disagreements)
    if chosen is None or fixed <= _TOLERATED * floating or by_chance:
        return
    wider = (
        replace(chosen, bits=bits, saturation=None) for bits in range(chosen.bits + 1, _WIDEST_TRIED + 1)
    )
    bits = next((each.bits for each in wider if failures(each) <= _TOLERATED * floating), None)
    cure = f"no width up to {_WIDEST_TRIED} bits keeps up, so use `arithmetic=None`"
    if bits:
        cure = f"`bits={bits}` comes within {_TOLERATED} times of that"
    warn(
        f"with these priors, {chosen.bits} bits fail on {fixed} frames where floating point fails on "
        f"{floating}; {cure}"
    )
