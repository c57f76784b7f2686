"""A decoder's settings, graph and noise, worked out into the numbers that its implementations use."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..frames.kinds import READOUT_KINDS, out_of_range
from ..frames.noise import PauliNoise, check_error_rate, check_sigma
from ..frames.plausibility import warn_if_implausible
from ..support.errors import InputError, unknown_name
from ..support.validation import real_array
from .arithmetic import FixedArithmetic
from .graph import Graph
from .rules import RULES
from .schedules import ROLLING_LAG
from .settings import Settings
from .step import choose_step

__all__ = ["READOUT_KINDS", "Coupling", "Llrs", "Plan"]


class Llrs(NamedTuple):
    """Syndrome LLRs γ, a frame a row. The sign stands apart, since a magnitude may round to 0."""

    negative: np.ndarray
    magnitude: np.ndarray


class Coupling(NamedTuple):
    """A joint decoder's prior is clamp(offset + E, low, high). Each field has a value for each variable."""

    offset: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Plan:
    """All that the reference, a kernel or the hardware needs to decode. LLRs are in units of `step`."""

    def __init__(
        self,
        graph: Graph,
        settings: Settings,
        priors: np.ndarray,
        sigma: ArrayLike,
        coupling: Coupling | None = None,
    ) -> None:
        self.graph = graph
        self.settings = settings
        self.rule = RULES[settings.rule]
        self.arithmetic = settings.operations()
        self.sigma = check_sigma(sigma, graph.checks)
        self.step = 1.0
        if isinstance(self.arithmetic, FixedArithmetic):
            self.step = choose_step(self.arithmetic, graph.matrix, priors, self.sigma, joint=settings.joint)
        self.prior_llrs = priors
        self.priors = self.units(priors)
        self.coupling = coupling and Coupling(*map(self.units, coupling))
        self.cutoff = self.units(settings.cutoff).item()
        self.layers = graph.layer_checks(settings.schedule)
        self.lag = ROLLING_LAG if settings.schedule == "rolling" else 0

    @classmethod
    def separate(cls, graph: Graph, settings: Settings, error_rate: ArrayLike, sigma: ArrayLike) -> Self:
        """Return the plan for one sector."""
        rates = check_error_rate(error_rate, graph.variables)
        with np.errstate(divide="ignore"):  # the λ of a column that cannot err saturates
            return cls(graph, settings, np.log1p(-rates) - np.log(rates), sigma)

    @classmethod
    def joint(cls, graph: Graph, settings: Settings, noise: PauliNoise, sigma: ArrayLike) -> Self:
        """Return the plan for both sectors."""
        x, y, z = (noise.cost(probability) for probability in (noise.x, noise.y, noise.z))
        sectors = np.array([_coupling(own=z, both=y, other=x), _coupling(own=x, both=y, other=z)])
        coupling = Coupling(*np.repeat(sectors, graph.variables // 2, axis=0).T)
        return cls(graph, settings, np.clip(*coupling), sigma, coupling)

    def gain(self, kind: str) -> np.ndarray:
        """Return, for each check, the factor from a value's magnitude to |γ| in steps; infinite if σ = 0."""
        with np.errstate(divide="ignore", over="ignore"):
            if kind == "analog":
                return 2 / (self.sigma**2 * self.step)
            if kind == "bits":
                return (special.log_ndtr(1 / self.sigma) - special.log_ndtr(-1 / self.sigma)) / self.step
        if kind in ("llr", "probability"):
            return np.full(self.graph.checks, 1 / self.step)
        raise unknown_name("kind of readout", kind, READOUT_KINDS)

    def signed_values(self, readout: ArrayLike, kind: str) -> np.ndarray:
        """Check the shape and type of a batch, and return it as floats that are negative where s = -1."""
        values = real_array("the readout", readout)
        if values.shape == (0,):
            values = values.reshape(0, self.graph.checks)
        if values.ndim != 2 or values.shape[1] != self.graph.checks:
            packed = values.dtype == np.uint8 and values.shape[1:] == (-(-self.graph.checks // 8),)
            unpack = '; unpack stim\'s packed bits with numpy.unpackbits(..., bitorder="little")'
            raise InputError(
                f"the readout must have shape (frames, {self.graph.checks}), a value for each check, "
                f"not {values.shape}{unpack if packed else ''}"
            )
        if kind == "bits":
            self.refuse(values, out_of_range(values, kind), "hard bits must be 0 or 1")
            return 1 - 2 * values.astype(np.float32)
        if kind == "probability":
            self.refuse(values, out_of_range(values, kind), "a probability must be from 0 to 1")
            return -special.logit(values.astype(np.float64))
        if values.dtype == bool:
            raise InputError('the readout is boolean; pass kind="bits" for hard bits, where 1 is unsatisfied')
        return values if values.dtype == np.float32 else values.astype(np.float64, copy=False)

    def quantize(self, readout: ArrayLike, kind: str = "analog") -> Llrs:
        """Return the LLRs of a batch of readouts."""
        negative, units = self.unrounded(readout, kind)
        return Llrs(negative, self.arithmetic.quantize(units))

    def unrounded(self, readout: ArrayLike, kind: str) -> Llrs:
        """Return those LLRs, in steps, before they are rounded and saturated."""
        gain = self.gain(kind)
        values = self.signed_values(readout, kind)
        self.refuse(values, np.isnan(values), "give 0 for a value that is not known")
        with np.errstate(invalid="ignore", over="ignore"):
            units = np.where(np.isinf(gain), np.inf, np.abs(values) * gain)
        return Llrs(values < 0, units)

    def units(self, llrs: float | np.ndarray) -> np.ndarray:
        """Return the numbers that stand for these LLRs."""
        return self.arithmetic.quantize(llrs / self.step)

    def screen(self, readout: np.ndarray, kind: str) -> None:
        """Warn if a user's batch, which has passed `signed_values`, is probably not of this kind."""
        warn_if_implausible(readout.reshape(-1, self.graph.checks), kind, self.sigma)

    def llr(self, units: np.ndarray) -> np.ndarray:
        """Return the LLRs that numbers stand for. An integer stands for the middle of its step."""
        middle = 0.0 if self.settings.arithmetic is None else 0.5
        return (units.astype(np.float64) + middle) * self.step

    @staticmethod
    def refuse(values: np.ndarray, wrong: np.ndarray, mend: str) -> None:
        """Raise an error that names the first of the `wrong` values of a readout, if there is one."""
        if wrong.any():
            frame, check = np.argwhere(wrong)[0]
            value = "NaN" if np.isnan(values[frame, check]) else values[frame, check]
            raise InputError(f"the readout holds {value} at frame {frame}, check {check}; {mend}")


def _coupling(*, own: float, both: float, other: float) -> tuple[float, float, float]:
    """Return (offset, low, high) for a sector, from the costs of the three errors.

    Min-sum over the four Paulis gives the prior min(own, both + E) - min(0, other + E).
    """
    if both - other <= own:
        return both, both - other, own
    # Y is rarer than X and Z together by chance. The clamp cannot fall with E, so leave the sectors apart.
    alone = min(own, both)
    return alone, alone, alone
