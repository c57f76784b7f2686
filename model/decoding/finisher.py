"""How the fallback finishes the frames of one round that did not converge.

It sees only a frame's readout and its result, so it can follow a core as well as the model.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse, special

from ..codes import Code
from ..codes.channel import syndrome_of
from ..frames.noise import PauliNoise
from ..frames.result import Result
from .fallback import Fallback
from .plan import Plan

__all__ = ["Finisher"]

# The other sector's estimate may be wrong, so this share of a qubit's prior ignores it.
_DOUBT = 0.2


class _Sector(NamedTuple):
    """A sector's checks, and its place in a frame."""

    name: str
    matrix: sparse.csr_matrix
    variables: slice
    checks: slice


class Finisher:
    """Solves a sector on [H | I], where a check's own column stands for its being misread.

    Args:
        sectors: those of the plan's graph, in its order.
        noise: what couples them, if there are two.
    """

    def __init__(
        self, name: str, plan: Plan, code: Code, sectors: Sequence[str], noise: PauliNoise | None
    ) -> None:
        self._name, self._plan, self._noise = name, plan, noise
        self._sectors: list[_Sector] = []
        first_check = 0
        for index, sector in enumerate(sectors):
            matrix = code.checks(sector)
            checks = slice(first_check, first_check + matrix.shape[0])
            self._sectors.append(_Sector(sector, matrix, slice(index * code.n, (index + 1) * code.n), checks))
            first_check = checks.stop
        self._solvers: dict[str, dict[str, Fallback]] = {}

    def finish(self, result: Result, readout: ArrayLike, kind: str) -> Result:
        """Return a batch's result with `finished`. A frame that no error can explain stays as it was."""
        if kind not in self._solvers:
            self._solvers[kind] = {sector.name: self._solver(sector, kind) for sector in self._sectors}
        error, syndrome = result.error.copy(), result.syndrome.copy()
        finished = np.zeros(len(error), bool)
        frames = np.flatnonzero(~result.converged)
        measured, units = self._plan.unrounded(np.asarray(readout)[frames], kind)
        for frame, bits, llrs in zip(frames, measured, units * self._plan.step, strict=True):
            estimate = self._estimate(error[frame], syndrome[frame], bits, llrs, self._solvers[kind])
            if estimate is not None:
                error[frame], finished[frame] = estimate, True
        syndrome[finished] = syndrome_of(self._plan.graph.matrix, error[finished])
        return result._with(error=error, syndrome=syndrome, finished=finished)

    def _solver(self, sector: _Sector, kind: str) -> Fallback:
        """A column that cannot err, or the column of a check that cannot be misread, is left empty."""
        extended = sparse.hstack([sector.matrix, sparse.identity(sector.matrix.shape[0])])
        certain = np.isinf(self._plan.gain(kind)[sector.checks])
        impossible = np.isinf(self._plan.prior_llrs[sector.variables])
        return Fallback(self._name, extended.multiply(~np.concatenate([impossible, certain])))

    def _estimate(
        self,
        error: np.ndarray,
        revised: np.ndarray,
        measured: np.ndarray,
        misread_llrs: np.ndarray,
        solvers: dict[str, Fallback],
    ) -> np.ndarray | None:
        estimate = error.copy()
        for sector in self._turns(error, revised):
            llrs = np.concatenate([self._priors(sector, estimate), misread_llrs[sector.checks]])
            solution = solvers[sector.name].solve(measured[sector.checks], llrs)
            if solution is None:
                return None
            estimate[sector.variables] = solution[: sector.matrix.shape[1]]
        return estimate

    def _turns(self, error: np.ndarray, revised: np.ndarray) -> list[_Sector]:
        """Return the sectors to solve, in order. One that matches its revised syndrome keeps its estimate."""
        mismatch = syndrome_of(self._plan.graph.matrix, error) != revised
        unsolved = [sector for sector in self._sectors if mismatch[sector.checks].any()]
        if len(unsolved) < 2:
            return unsolved
        z, x = unsolved
        return [x, z, x]  # the first turn had only min-sum's poor estimate of the other sector

    def _priors(self, sector: _Sector, estimate: np.ndarray) -> np.ndarray:
        if self._noise is None:
            return self._plan.prior_llrs
        other_sector = np.roll(estimate, len(estimate) // 2)[sector.variables]
        return _llrs_given_other(self._noise, sector.name)[other_sector]


def _llrs_given_other(noise: PauliNoise, sector: str) -> np.ndarray:
    """Return a qubit's prior if the other sector's estimate has no error on it, and if it has one."""
    own, other = (noise.z, noise.x) if sector == "z" else (noise.x, noise.z)
    given = np.array([own / (own + noise.identity), noise.y / (noise.y + other)])
    return -special.logit((1 - _DOUBT) * given + _DOUBT * noise.rate(sector))
