"""One round of a code."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import stim
from numpy.typing import ArrayLike

from .. import kernels
from ..calibration.assignment import Assignment
from ..calibration.device import Device
from ..calibration.response import Response
from ..codes import Code, load_code
from ..decoding.fallback import checked_fallback
from ..decoding.finisher import Finisher
from ..decoding.graph import JOINT_SECTORS, Graph
from ..decoding.plan import Llrs, Plan
from ..decoding.settings import Settings
from ..frames.kinds import READOUT_KINDS
from ..frames.noise import DEFAULT_P, Conditions, PauliNoise
from ..frames.result import JointResult, Result
from ..support.errors import InputError
from ..support.reports import Advance
from ..support.validation import real_array, truth_value
from .protocol import Inputs, Trials
from .widths import audit_format

__all__ = ["RoundTask"]

# A batch holds about this many messages, so that memory does not depend on the length of a file.
_BATCH_MESSAGES = 1 << 22
_FOR_CIRCUITS = (
    "rounds",
    "basis",
    "readout_error",
    "noise",
    "flips_as_readout",
    "window",
    "detectors",
    "solutions",
    "queue",
    "priors",
    "budget",
    "defer",
    "round_time",
    "sweep_bits",
    "appended_observables",
    "logicals",
    "true_flips",
)


class _NoSweepBits:
    count, needed = 0, False

    def flipped_measurements(self, sweep_bits: ArrayLike | None, shots: int) -> None:
        if sweep_bits is not None:
            raise InputError("only a circuit has sweep bits, and this is one round of a code; leave them out")


class RoundTask:
    """The `Task` of one sector of a code, or of both if its settings are joint.

    Attributes:
        sector: None if joint. By default it is "x", or "z" for a single matrix, which counts as Hx.
        sectors: those in the graph, in its order.
        fallback: what finishes the frames that do not converge. No core has it, so it is not a setting.
    """

    subject: ClassVar[str] = "a code"
    refusals: ClassVar[Mapping[str, str]] = dict.fromkeys(
        _FOR_CIRCUITS, "is for circuits; give `rounds` or a stim circuit, or leave it out"
    )
    sweep_order: ClassVar[Sequence[str]] = ("arithmetic", "kind", "device", "p", "sigma")
    kinds: ClassVar[Sequence[str]] = READOUT_KINDS
    default_kind: ClassVar[str | None] = None
    description = None
    sweep_bits = _NoSweepBits()

    def __init__(
        self,
        code: Code,
        settings: Settings,
        sector: str | None = None,
        conditions: Conditions | None = None,
        *,
        posteriors: bool = False,
        fallback: str | None = None,
    ) -> None:
        if settings.joint and sector is not None:
            raise InputError("a joint decoder takes both sectors; leave out `sector`, or `joint`")
        if not settings.joint and sector is None:
            sector = "z" if code.hz is None else "x"
        self.code = code
        self.settings = settings
        self.sector = sector
        self.sectors: tuple[str, ...] = JOINT_SECTORS if sector is None else (sector,)
        self.conditions = conditions or Conditions()
        self.fallback = checked_fallback(fallback)
        self._posteriors = truth_value("posteriors", posteriors)

    @classmethod
    def create(
        cls,
        source: Any,
        *,
        sector: str | None = None,
        p: Any = None,
        bias: Sequence[float] | None = None,
        sigma: ArrayLike | None = None,
        error_rate: ArrayLike | None = None,
        posteriors: bool = False,
        fallback: str | None = None,
        **decoder: Any,
    ) -> Self:
        """Take the options of the commands. An error rate replaces p."""
        if bias is not None:
            p = PauliNoise.biased(DEFAULT_P if p is None else p, bias)
        conditions = Conditions(p if error_rate is None else None, sigma, error_rate)
        code, settings = load_code(source), Settings.create(**decoder)
        return cls(code, settings, sector, conditions, posteriors=posteriors, fallback=fallback)

    @property
    def name(self) -> str:
        return self.code.name

    @cached_property
    def graph(self) -> Graph:
        return Graph.joint(self.code) if self.sector is None else Graph(self.code.checks(self.sector))

    @cached_property
    def plan(self) -> Plan:
        noise = self.conditions.noise
        if self.sector is not None:
            return Plan.separate(self.graph, self.settings, noise.error_rate(self.sector), noise.sigma)
        if not isinstance(noise.errors, PauliNoise):
            raise InputError("`joint` decodes both sectors from `p`; leave out `error_rate`")
        return Plan.joint(self.graph, self.settings, noise.errors, noise.sigma)

    @cached_property
    def finisher(self) -> Finisher | None:
        if self.fallback is None:
            return None
        errors = self.conditions.noise.errors
        coupling = errors if self.settings.joint and isinstance(errors, PauliNoise) else None
        return Finisher(self.fallback, self.plan, self.code, self.sectors, coupling)

    def at(self, conditions: Conditions, circuit: stim.Circuit | None = None) -> Self:
        if circuit is not None:
            raise InputError(f"this decodes one round of {self.name}, and takes no circuit")
        return self._with(conditions=conditions)

    def with_settings(self, **changes: Any) -> Self:
        settings = replace(self.settings, **changes)
        if settings.joint == self.settings.joint:
            return self._with(settings=settings)
        return type(self)(
            self.code, settings, None, self.conditions, posteriors=self._posteriors, fallback=self.fallback
        )

    def with_fallback(self, fallback: str | None) -> Self:
        return self._with(fallback=checked_fallback(fallback))

    def _with(self, **attributes: object) -> Self:
        """Return a copy, which shares the graph."""
        other = copy.copy(self)
        for derived in ("plan", "finisher"):
            vars(other).pop(derived, None)
        vars(other).update(attributes)
        return other

    @property
    def faults(self) -> int:
        return self.code.n

    @property
    def outputs(self) -> int:
        return self.graph.variables

    def inputs(self, kind: str | None) -> Inputs:
        graph, widths = self.graph, [self.code.checks(sector).shape[0] for sector in self.sectors]
        return Inputs(
            widths, "check", 1 + _BATCH_MESSAGES // (graph.matrix.nnz + graph.checks + graph.variables)
        )

    def assignment(self, responses: Sequence[Response]) -> Assignment:
        return Assignment.to_checks(responses, self.code, self.sectors)

    def decode(
        self,
        frames: ArrayLike,
        kind: str,
        sweep_bits: ArrayLike | None = None,
        advance: Advance | None = None,
    ) -> Any:
        """It also warns if the frames are probably of another kind, or need a wider format."""
        values = real_array("the readout", frames)
        self.sweep_bits.flipped_measurements(sweep_bits, 0)
        result = kernels.decode(self.plan, values, kind, posteriors=self._posteriors)
        self.plan.screen(values, kind)
        audit_format(self.plan, values, kind, result)
        finished = self.finish(self._by_sector(result), values, kind)
        if advance:
            advance(len(values))
        return finished

    def corrected(self, result: Any, frames: np.ndarray, kind: str) -> Result:
        raise InputError(f"`logicals` {self.refusals['logicals']}")

    def quantize(self, frames: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None) -> Llrs:
        self.sweep_bits.flipped_measurements(sweep_bits, 0)
        llrs = self.plan.quantize(frames, kind)
        self.plan.screen(np.asarray(frames), kind)
        return llrs

    def result_of(self, fields: Mapping[str, np.ndarray]) -> Result | JointResult:
        return self._by_sector(Result(**fields))

    def finish(
        self, result: Result | JointResult, frames: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None
    ) -> Result | JointResult:
        if self.finisher is None:
            return result
        if isinstance(result, Result):
            return self.finisher.finish(result, frames, kind)
        joined = self.finisher.finish(result._joined(), frames, kind)
        return result._with(**vars(self._by_sector(joined)), finished=joined.finished)

    def trials(self, kind: str, seed: int, device: Device | None) -> Trials:
        from .round_trials import RoundTrials  # Numba takes a while to import

        return RoundTrials(self, kind, seed, device)

    def _by_sector(self, result: Result) -> Result | JointResult:
        return JointResult._split(result, self.code.hx.shape[0]) if self.sector is None else result
