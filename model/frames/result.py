"""What a decoder returns. From `decode_batch`, every field has a first axis of frames."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

__all__ = ["AnyResult", "CircuitResult", "JointResult", "PerFrame", "Result", "SoftResult"]

PerFrame = np.ndarray
"""A number for each frame; from `decode`, which takes one frame, that number itself."""


class _Frames:
    # It is no dataclass field, so any result can have it and keep its constructor. `vars` lists it if set.
    finished: PerFrame | None = None
    """Whether the fallback gave the estimate; None without one. `converged` stays min-sum's own verdict."""

    def _with(self, **arrays: np.ndarray | None) -> Self:
        """Return a copy in which these replace its own, or join them."""
        other = copy.copy(self)
        vars(other).update(arrays)
        return other

    def _only_frame(self) -> Self:
        first = {name: values[0] for name, values in vars(self).items()}
        return self._with(**{name: value if value.ndim else value.item() for name, value in first.items()})


# Posteriors are fields only of the results that have them, so others keep their keys and constructors.
class _Posterior:
    posterior: np.ndarray | None = None
    """(frames, columns): the final LLRs, negative where `error` is 1. It needs `posteriors=True`."""


class _JointPosterior:
    x_posterior: np.ndarray | None = None
    z_posterior: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Result(_Frames, _Posterior):
    """The outcome for one sector. From `decode`, no field has the axis of frames."""

    error: np.ndarray
    """(frames, columns): the estimate x̂, as uint8."""
    syndrome: np.ndarray
    """(frames, checks): the revised syndrome s̃, as uint8; 1 is an unsatisfied check."""
    iterations: PerFrame
    """(frames,): how many iterations ran, at least 1."""
    converged: PerFrame
    """(frames,): whether H·x̂ = s̃."""


@dataclass(frozen=True, eq=False)
class JointResult(_Frames, _JointPosterior):
    """The outcome for both sectors. From `decode`, no field has the axis of shots.

    Attributes:
        x_error, z_error: (shots, qubits), the estimates, as uint8.
        hx_syndrome, hz_syndrome: (shots, checks of that matrix), the revised syndromes.
        iterations: (shots,), how many ran.
        converged: (shots,), whether both estimates match their revised syndromes.
        x_posterior, z_posterior: (shots, qubits), the final LLRs; None without `posteriors=True`.
    """

    x_error: np.ndarray
    z_error: np.ndarray
    hx_syndrome: np.ndarray
    hz_syndrome: np.ndarray
    iterations: PerFrame
    converged: PerFrame

    def _joined(self) -> Result:
        """Return the bits of both sectors as a result on the joint graph."""
        error, syndrome = (
            np.hstack([self.z_error, self.x_error]),
            np.hstack([self.hx_syndrome, self.hz_syndrome]),
        )
        return Result(error, syndrome, self.iterations, self.converged)

    @staticmethod
    def _split(result: Result, hx_checks: int) -> "JointResult":
        """Part a result on the joint graph into its sectors."""
        z_error, x_error = np.hsplit(result.error, 2)
        hx_syndrome, hz_syndrome = np.hsplit(result.syndrome, [hx_checks])
        parts = x_error, z_error, hx_syndrome, hz_syndrome, result.iterations, result.converged
        if result.posterior is None:
            return JointResult(*parts)
        z_posterior, x_posterior = np.hsplit(result.posterior, 2)
        return JointSoftResult(*parts, x_posterior, z_posterior)


@dataclass(frozen=True, eq=False)
class SoftResult(Result):
    posterior: np.ndarray


@dataclass(frozen=True, eq=False)
class JointSoftResult(JointResult):
    x_posterior: np.ndarray
    z_posterior: np.ndarray


@dataclass(frozen=True, eq=False)
class CircuitResult(_Frames):
    """The outcome for a circuit, whose frame is one whole shot. From `decode`, there is no axis of shots."""

    observables: np.ndarray
    """(shots, observables): whether each observable is predicted to have flipped, as booleans."""
    iterations: PerFrame
    """(shots,): how many iterations ran, over all windows and solutions."""
    converged: PerFrame
    """(shots,): whether every window found faults that explain its detectors."""


AnyResult = Result | JointResult | CircuitResult
