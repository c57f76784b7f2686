"""A stim circuit or error model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import stim
from numpy.typing import ArrayLike

from ..calibration.assignment import Assignment
from ..calibration.device import Device
from ..calibration.response import Response
from ..circuits.decode import decode_shots, result_of
from ..circuits.inputs import Shots, check_shots, quantize_shots, shot_width
from ..circuits.load import CircuitLike, NamedCircuit, load_circuit
from ..circuits.logicals import measured_logicals
from ..circuits.plan import CircuitPlan
from ..circuits.sampling import typical_detectors
from ..circuits.settings import CircuitSettings
from ..circuits.sweeps import SweepBits
from ..decoding.budget import Budget
from ..decoding.plan import Llrs
from ..frames.kinds import BIT_KINDS, CIRCUIT_KINDS
from ..frames.noise import Conditions
from ..frames.result import CircuitResult
from ..support.errors import InputError
from ..support.reports import Advance
from .circuit_trials import CircuitTrials
from .protocol import Inputs, Trials

__all__ = ["CircuitTask"]

# A batch holds about this many bytes. The more shots, the less the slowest one costs.
_BATCH_BYTES = 1 << 26
_FOR_ONE_ROUND = (
    "rule",
    "schedule",
    "beta",
    "cutoff",
    "memory",
    "sector",
    "posteriors",
    "bias",
    "error_rate",
)


class CircuitTask:
    """The `Task` of a circuit. Its faults have their own probabilities, so its conditions hold only σ."""

    subject: ClassVar[str] = "a circuit"
    refusals: ClassVar[Mapping[str, str]] = dict.fromkeys(
        _FOR_ONE_ROUND, "is for one round, and not for a circuit; leave it out"
    )
    sweep_order: ClassVar[Sequence[str]] = (
        *("rounds", "basis", "noise", "readout_error", "p"),
        *("window", "detectors", "solutions", "max_iter", "fallback", "arithmetic", "kind", "device"),
    )
    kinds: ClassVar[Sequence[str]] = CIRCUIT_KINDS
    default_kind: ClassVar[str | None] = "bits"

    def __init__(
        self, named: NamedCircuit, settings: CircuitSettings, sigma: ArrayLike | None = None
    ) -> None:
        self.named = named
        self.settings = settings
        self.conditions = Conditions(sigma=sigma)

    @classmethod
    def create(
        cls,
        source: CircuitLike,
        *,
        rounds: int | None = None,
        p: float | None = None,
        basis: str | None = None,
        readout_error: float | None = None,
        noise: str | None = None,
        flips_as_readout: bool = False,
        sigma: ArrayLike | None = None,
        **decoder: Any,
    ) -> Self:
        """Take the options of the commands."""
        settings = CircuitSettings(**decoder)
        named = load_circuit(
            source,
            rounds=rounds,
            p=p,
            basis=basis,
            readout_error=readout_error,
            noise=noise,
            flips_as_readout=flips_as_readout,
        )
        return cls(named, settings, sigma)

    @property
    def name(self) -> str:
        return self.named.name

    @property
    def circuit(self) -> stim.Circuit:
        return self.plan.circuit

    @cached_property
    def plan(self) -> CircuitPlan:
        with self.named.in_errors():
            return CircuitPlan(self.named.source, self.settings, self.conditions.sigma)

    def at(self, conditions: Conditions, circuit: stim.Circuit | None = None) -> Self:
        for name in ("p", "error_rate"):
            if getattr(conditions, name) is not None:
                raise InputError(f"a circuit has its own noise; leave out `{name}`")
        if circuit is None and conditions.sigma is self.conditions.sigma:
            return self
        named = self.named if circuit is None else replace(self.named, source=circuit, file=None)
        return type(self)(named, self.settings, conditions.sigma)

    def with_settings(self, **changes: Any) -> Self:
        return type(self)(self.named, replace(self.settings, **changes), self.conditions.sigma)

    def with_budget(self, budget: Budget) -> Self:
        """As `with_settings`, but it keeps the windows, which a budget does not change."""
        other = self.with_settings(budget=budget)
        other.plan = self.plan.with_limits(budget=budget)
        return other

    @property
    def description(self) -> str:
        return self.plan.description

    @property
    def faults(self) -> int:
        return self.plan.faults

    @property
    def outputs(self) -> int:
        return int(self.named.source.num_observables)

    @property
    def sweep_bits(self) -> SweepBits:
        return self.plan.sweep_bits

    def inputs(self, kind: str | None) -> Inputs:
        kind = kind or ("llr" if isinstance(self.named.source, stim.Circuit) else "bits")
        width = shot_width(self.plan, kind)
        batch = 1 + _BATCH_BYTES // (width if kind in BIT_KINDS else 8 * width)
        if kind == "bits":
            return Inputs([width], "detector", batch, partial(typical_detectors, self.named.source))
        return Inputs([width], "measurement", batch)

    def assignment(self, responses: Sequence[Response]) -> Assignment:
        return Assignment.to_measurements(responses, self.named.source)

    def decode(
        self,
        frames: ArrayLike,
        kind: str,
        sweep_bits: ArrayLike | None = None,
        advance: Advance | None = None,
    ) -> CircuitResult:
        outcome = decode_shots(self.plan, check_shots(self.plan, frames, kind, sweep_bits), advance)
        return result_of(self.plan, outcome)

    def corrected(self, result: CircuitResult, frames: np.ndarray, kind: str) -> CircuitResult:
        return result._with(observables=result.observables ^ measured_logicals(self.plan, frames, kind))

    def quantize(self, frames: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None) -> Llrs:
        return quantize_shots(self.plan, frames, kind, sweep_bits)

    def result_of(self, fields: Mapping[str, np.ndarray]) -> CircuitResult:
        return CircuitResult(fields["observables"] > 0, fields["iterations"], fields["converged"])

    def finish(
        self, result: CircuitResult, frames: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None
    ) -> CircuitResult:
        """A window's answer changes the next window's syndrome, so a shot that needs it is decoded again."""
        if not self.settings.fallback:
            return result
        values, _, swept = check_shots(self.plan, frames, kind, sweep_bits)
        left, observables = ~result.converged, result.observables.copy()
        again = decode_shots(self.plan, Shots(values[left], kind, None if swept is None else swept[left]))
        finished = np.zeros_like(left)
        observables[left], finished[left] = again.observables, again.finished
        return result._with(observables=observables, finished=finished)

    def trials(self, kind: str, seed: int, device: Device | None) -> Trials:
        if self.conditions.sigma is not None:
            raise InputError(
                "`sigma` is for one round, and not for a circuit; "
                "the circuit's M(p), or `readout_error`, sets it"
            )
        return CircuitTrials(self.named, self.settings, kind, seed, device)
