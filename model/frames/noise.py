"""The noise that a decoder assumes, or that a simulation draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import InputError
from ..support.validation import real_number, real_vector

__all__ = [
    "DEFAULT_CIRCUIT_P",
    "DEFAULT_P",
    "DEFAULT_SIGMA",
    "Conditions",
    "Noise",
    "PauliLike",
    "PauliNoise",
    "check_error_rate",
    "check_sigma",
]

DEFAULT_P = 0.05
DEFAULT_CIRCUIT_P = 0.003
DEFAULT_SIGMA = 0.3


@dataclass(frozen=True)
class PauliNoise:
    """The probabilities that a qubit suffers X, Y or Z."""

    x: float
    y: float
    z: float

    @classmethod
    def of(cls, p: "PauliLike") -> "PauliNoise":
        """Read a depolarizing probability, or the triple (pX, pY, pZ)."""
        if isinstance(p, PauliNoise):
            return p
        if np.ndim(p) == 0:
            third = real_number("p", p, "above 0 and below 0.75", lambda p: 0 < p < 0.75) / 3
            return cls(third, third, third)
        noise = cls(
            *real_vector("p", p, 3, "at least 0 and below 0.5", lambda p: (p >= 0) & (p < 0.5)).tolist()
        )
        rates = noise.rate("x"), noise.rate("z")
        if not (min(rates) > 0 and max(rates) < 0.5 and max(noise.x, noise.y, noise.z) < noise.identity):
            raise InputError(
                f"p = ({noise.x:g}, {noise.y:g}, {noise.z:g}) is out of range: pX + pY and pZ + pY must be "
                "above 0 and below 0.5, and no error may be as likely as none"
            )
        return noise

    @classmethod
    def biased(cls, p: float, bias: Sequence[float] | None) -> "PauliNoise":
        """Share `p` among X, Y and Z in the proportions of `bias`, or else equally."""
        depolarizing = cls.of(p)
        if bias is None:
            return depolarizing
        weights = real_vector("bias", bias, 3, "at least 0", lambda w: (w >= 0) & np.isfinite(w)).tolist()
        if not any(weights):
            raise InputError("bias must give X, Y or Z a weight above 0")
        return cls.of([p * weight / sum(weights) for weight in weights])

    @property
    def identity(self) -> float:
        return 1 - self.x - self.y - self.z

    def rate(self, sector: str) -> float:
        """Return the error rate that one sector sees."""
        return self.y + (self.z if sector == "z" else self.x)

    def cost(self, probability: float) -> float:
        """Return the LLR of no error against an error of this probability."""
        return math.log(self.identity) - math.log(probability) if probability else math.inf


PauliLike = float | Sequence[float] | np.ndarray | PauliNoise
"""A depolarizing probability, or (pX, pY, pZ)."""


@dataclass(frozen=True, eq=False)
class Noise:
    """Errors on the qubits, as Paulis or as the error rate of each column, and σ on the readouts."""

    errors: PauliNoise | ArrayLike
    sigma: ArrayLike

    @classmethod
    def at(cls, p: PauliLike, sigma: ArrayLike) -> Self:
        return cls(PauliNoise.of(p), sigma)

    def error_rate(self, sector: str) -> ArrayLike:
        return self.errors.rate(sector) if isinstance(self.errors, PauliNoise) else self.errors


class Conditions(NamedTuple):
    """Noise as a caller states it. None takes the default of a code, or a circuit's own."""

    p: PauliLike | None = None
    sigma: ArrayLike | None = None
    error_rate: ArrayLike | None = None

    @property
    def noise(self) -> Noise:
        """For a code."""
        sigma = DEFAULT_SIGMA if self.sigma is None else self.sigma
        if self.error_rate is None:
            return Noise.at(DEFAULT_P if self.p is None else self.p, sigma)
        if self.p is not None:
            raise InputError("give p or error_rate, not both")
        return Noise(self.error_rate, sigma)

    @property
    def is_uneven(self) -> bool:
        """Whether the columns have error rates of their own."""
        return self.error_rate is not None and bool(np.ptp(self.error_rate))


def check_error_rate(error_rate: ArrayLike, columns: int) -> np.ndarray:
    """Return the error rate of each column."""
    allowed = "at least 0 and below 0.5"
    rates = real_vector("error_rate", error_rate, columns, allowed, lambda q: (q >= 0) & (q < 0.5))
    if not rates.any():
        raise InputError("error_rate must be above 0, for one column at least")
    return rates


def check_sigma(sigma: ArrayLike, checks: int) -> np.ndarray:
    """Return the readout noise of each check."""
    return real_vector("sigma", sigma, checks, "from 0 to 1000", lambda sigma: (sigma >= 0) & (sigma <= 1000))
