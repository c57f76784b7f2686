"""The arithmetic and the schedule of relay min-sum, as all its implementations read them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.errors import InputError
from .arithmetic import Arithmetic, FixedArithmetic, FloatArithmetic
from .fixed_point import FixedPoint
from .hashing import scramble

__all__ = ["KEY_BITS", "LEGS", "PHASES", "STRENGTH_BITS", "RelayArithmetic", "RelayRule", "first_leg"]

# A variable's memory strength g depends on the leg, on its round in the window (its phase), and on its key.
# After the last leg comes the first again, and likewise for the phases.
LEGS = 256
PHASES = 16
KEY_BITS = 4
# g counts in units of 2**-STRENGTH_BITS.
STRENGTH_BITS = 2

# A prior above this LLR is as good as infinite, and must not cost the others their resolution.
_CERTAIN = 15.0
_FLOAT_FORMAT = FixedPoint()


@dataclass(frozen=True)
class RelayRule:
    """One variant of relay min-sum. The defaults are the one that docs/algorithm.md describes."""

    active_iterations: int = 3
    """A round is updated until its checks have all been satisfied after this many iterations in a row."""
    leg_iterations: int = 8
    first_strength: int = 1
    """g of every variable in leg 0."""
    levels: tuple[int, int, int, int] = (-1, 0, 2, 2)
    """In each other leg, a quarter of the keys get each of these as their g."""
    betas: tuple[float, ...] = (0.5, 0.75, 1.0)
    """β in the first iterations, and from then on. Messages that start softly overshoot less."""
    least_iterations: int = 1
    """Every round counts as unsatisfied before this iteration, so that a likelier solution can take over."""
    headroom: int = 0
    """The bits that messages and posteriors have beyond those of the format. Priors keep theirs."""
    hint_below: float = 1.5
    """A variable hints while its posterior is below this LLR."""
    unhinted_leg: int = 4
    """One leg in this many goes without hints, which frees a few stuck shots."""

    def __post_init__(self) -> None:
        if self.active_iterations < 2 or self.leg_iterations.bit_count() != 1:
            raise ValueError("the core needs two active iterations or more, and a power of two in a leg")

    @property
    def leg_bits(self) -> int:
        """An iteration's number, less this many low bits, is its leg."""
        return self.leg_iterations.bit_length() - 1

    def takes_hints(self, iteration: int) -> bool:
        """Tell whether an iteration, counted from 0, has its priors lowered by the hints of the last."""
        return iteration > 0 and (iteration // self.leg_iterations + 1) % self.unhinted_leg != 0

    @cached_property
    def salts(self) -> np.ndarray:
        """For each leg and phase, what is XORed into the keys, so that each leg deals the levels anew."""
        leg, phase = np.ogrid[:LEGS, :PHASES]
        return scramble((leg + phase * (LEGS // PHASES)) % LEGS).astype(np.uint8) % (1 << KEY_BITS)

    def salted_levels(self, salts: np.ndarray | int) -> np.ndarray:
        """Return g under these salts, with a last axis for the keys."""
        mixed = np.arange(1 << KEY_BITS) ^ np.expand_dims(salts, -1)
        return np.asarray(np.take(self.levels, (mixed + (mixed >> 2)) % 4))

    @cached_property
    def strengths(self) -> np.ndarray:
        """g for each leg, phase and key."""
        strengths = self.salted_levels(self.salts)
        strengths[0] = self.first_strength
        return strengths


def first_leg(attempt: int) -> int:
    """Return the leg in which the search for a solution starts. Each attempt takes its own path."""
    return 37 * attempt % LEGS


class RelayArithmetic:
    """A rule's operations on LLRs, which count in units of `step`.

    A posterior has the format's bits, and a message one fewer. Then ν = P - μ is as large as any message
    whenever P saturates. Floating point has the same limits, with no rounding.

    Args:
        number_format: None for floating point.
        priors: the LLRs of a typical round's faults, which set the step unless the format does.
    """

    def __init__(
        self, number_format: FixedPoint | None, priors: np.ndarray, rule: RelayRule | None = None
    ) -> None:
        self.rule = rule or RelayRule()
        self.fixed = number_format is not None
        chosen = number_format or _FLOAT_FORMAT
        self.prior_limit = chosen.saturation or (1 << chosen.bits - 2) - 1
        self.posterior_limit = (1 << chosen.bits + self.rule.headroom - 1) - 1
        self.limit = (self.prior_limit + 1 << self.rule.headroom) - 1
        self.step = self._choose_step(chosen, np.minimum(np.abs(priors), _CERTAIN))
        # An integer k stands for k + ½.
        self.half = 0.5 if self.fixed else 0.0
        self.hint_below = round(self.rule.hint_below / self.step)
        self.by_iteration = [self._check_arithmetic(chosen, beta) for beta in self.rule.betas]

    def quantize(self, llrs: np.ndarray) -> np.ndarray:
        """Return the priors that stand for these LLRs."""
        return self.by_iteration[0].quantize(np.clip(llrs / self.step, -self.prior_limit, self.prior_limit))

    def quantize_evidence(self, llrs: np.ndarray) -> np.ndarray:
        """Return priors of half a step at least. One of zero would leave the erased faults tied for good."""
        return self.quantize(np.maximum(llrs, self.step / 2))

    def remember(self, priors: np.ndarray, posteriors: np.ndarray, strengths: np.ndarray) -> np.ndarray:
        """Return L + g·(P - L), which takes the place of the prior L."""
        product = strengths * (posteriors - priors)
        return priors + (product >> STRENGTH_BITS if self.fixed else product / (1 << STRENGTH_BITS))

    def saturate(self, posteriors: np.ndarray) -> np.ndarray:
        return np.clip(posteriors, -self.posterior_limit - 1, self.posterior_limit)

    def _choose_step(self, number_format: FixedPoint, priors: np.ndarray) -> float:
        typical, span = float(np.median(priors)), self.prior_limit + 1
        if number_format.step is None:
            # Bits past the sixth go to range and resolution by halves.
            units = min(span // 2, math.isqrt(4 * span))
            return max(typical / (units + 0.5), max(float(priors.max()), 1) / (self.prior_limit + 0.5))
        if not number_format.step <= max(typical, 1) < span * number_format.step:
            raise InputError(
                f"messages at step {number_format.step:g} span LLRs from {number_format.step:g} to "
                f"{span * number_format.step:g}, which misses the typical prior of {typical:.3g}; "
                "change the bits or the step, or let the step follow the priors"
            )
        return number_format.step

    def _check_arithmetic(self, number_format: FixedPoint, beta: float) -> Arithmetic:
        if self.fixed:
            return FixedArithmetic(
                FixedPoint(self.posterior_limit.bit_length() + 1, None, number_format.rounding, self.limit),
                beta,
            )
        arithmetic = FloatArithmetic(beta)
        arithmetic.limit = self.limit
        return arithmetic
