"""The fallback on one window. It starts again from the shot's priors, and so needs nothing of min-sum's."""

import numpy as np

from ..decoding.fallback import Fallback
from ..decoding.relay_rule import RelayArithmetic
from ..decoding.window import Window

__all__ = ["WindowFinisher"]


class WindowFinisher:
    """Solves one basis at a time.

    With two, it solves the first, the second and the first again, each with hints from the other's estimate.
    """

    def __init__(self, name: str, window: Window, arithmetic: RelayArithmetic) -> None:
        self._arithmetic, self._tested = arithmetic, window.tested[: window.bases]
        self._priors, self._measured = window.priors, window.measured
        self._hints, self._effects = window.hints, window.effects
        self._turns = [0, 1, 0] if window.bases == 2 else [0]
        self._bases = []
        for basis in range(window.bases):
            checks, variables = (
                np.flatnonzero(slices % window.bases == basis)
                for slices in (window.check_slices, window.variable_slices)
            )
            self._bases.append((checks, variables, Fallback(name, window.matrix[checks][:, variables])))

    def solve(self, syndrome: np.ndarray, measured_priors: np.ndarray) -> np.ndarray | None:
        """Return the window's effects, or None if no faults give this syndrome."""
        priors, estimate = self._priors.copy(), np.zeros(len(self._priors), np.uint8)
        priors[self._measured] = measured_priors
        for basis in self._turns:
            checks, variables, fallback = self._bases[basis]
            (hinted,) = self._hints.lower(priors[np.newaxis], estimate[np.newaxis])
            llrs = (hinted[variables] + self._arithmetic.half) * self._arithmetic.step
            if (found := fallback.solve(syndrome[checks], llrs)) is not None:
                estimate[variables] = found
            elif self._tested[basis]:
                return None
        return np.asarray(self._effects @ estimate & 1)
