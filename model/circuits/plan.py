"""A circuit and a decoder's settings, worked out into the windows that its implementations decode."""

import copy
import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import stim
from numpy.typing import ArrayLike
from scipy import sparse

from ..decoding.evidence import Evidence
from ..decoding.relay_rule import RelayArithmetic, RelayRule
from ..decoding.window import Window
from ..frames.noise import check_sigma
from ..support.errors import InputError
from .deferral import successors
from .measurements import Measurements
from .problem import Problem
from .scope import Scope
from .settings import CircuitSettings
from .soft_values import Readout, WindowReadout, noiseless_parities, sigma_for
from .source import Source
from .sweeps import SweepBits
from .windows import Cut, cut_windows

__all__ = ["CircuitPlan", "Position"]

_Table = TypeVar("_Table")


class Position(NamedTuple):
    """One stop of the sliding window. Where rounds repeat, positions share everything but `first`."""

    window: Window
    reads: np.ndarray | WindowReadout
    """The detector of each check and then of each herald, or the tables for measurements. Both count from
    `first`."""
    first: int
    committed_checks: int
    deferral: sparse.csr_matrix
    heralds: Evidence


class CircuitPlan:
    """All that the reference, the kernel or the hardware needs to decode a circuit.

    Args:
        step: takes the place of the format's, without making that a stated one.
    """

    def __init__(
        self,
        source: Source,
        settings: CircuitSettings,
        sigma: ArrayLike | None = None,
        *,
        step: float | None = None,
    ) -> None:
        if not isinstance(source, Source):
            raise InputError(
                f"a circuit decoder takes a stim.Circuit or a stim.DetectorErrorModel, not a "
                f"{type(source).__name__}; read a file with stim.Circuit.from_file"
            )
        problem = Problem.of(source, settings)
        self.source = source.copy()
        self.settings = settings
        self.rounds, self.scope = problem.rounds, problem.scope
        self.faults = len(problem.faults)
        self.mostly_quiet = bool((problem.faults.probabilities <= 0.5).all())
        """Whether every detector is 0 more often than 1."""
        number_format = settings.arithmetic
        if number_format and step:
            number_format = replace(number_format, step=step)
        self.arithmetic = RelayArithmetic(
            number_format, problem.typical_priors(), _rule(settings, self.scope)
        )
        self.looks_up_single_faults = (
            self.scope.has_strings and not settings.joint and settings.window is None
        )
        self._sigma = None if sigma is None else check_sigma(sigma, self.circuit.num_measurements)

        self.successors = successors(problem) if settings.defer else None
        """Each check's place in the next round, if windows defer."""

        shared, unmeasured = _Shared(), np.zeros(self.faults, bool)
        self.hard_positions = []
        for cut in self._cuts(problem, unmeasured):
            first = int(cut.read_detectors.min())
            self.hard_positions.append(_position_of(cut, cut.read_detectors - first, first, shared))

    def with_limits(self, **limits: Any) -> Self:
        """Return the same windows under another `max_iter` or `budget`."""
        other = copy.copy(self)
        other.settings = replace(self.settings, **limits)
        return other

    def _cuts(self, problem: Problem, measured: np.ndarray) -> Iterator[Cut]:
        # With strings, solutions are best compared on both bases. Elsewhere the second is slow to solve.
        test_all = self.settings.solutions > 1 and self.scope.has_strings
        shape = self.settings.window
        return cut_windows(
            problem, self.arithmetic, shape, measured, test_all=test_all, successors=self.successors
        )

    @property
    def adaptations(self) -> dict[str, int]:
        """How the decoder differs from that of a stated format. Stored results are told apart by this."""
        found = {"headroom": self.arithmetic.rule.headroom, "heralds": len(self.scope.heralds)}
        return {name: value for name, value in found.items() if value}

    @property
    def circuit(self) -> stim.Circuit:
        if not isinstance(self.source, stim.Circuit):
            raise InputError(
                "an error model does not say what is measured, so it takes only detector bits; "
                "for measurements, make the decoder from the circuit"
            )
        return self.source

    @property
    def description(self) -> str:
        used, total, window = len(self.rounds.detectors), self.source.num_detectors, self.settings.window
        detectors = f"all {total:,} detectors"
        heralds = len(self.scope.heralds)
        if used + heralds < total:
            detectors = f"the {used:,} of {total:,} detectors in the observables' basis"
        detectors += " in two bases" * self.settings.joint + f", with {heralds:,} heralds" * (heralds > 0)
        if headroom := self.arithmetic.rule.headroom:
            detectors += f", {1 << headroom} times the range for strings of faults"
        rounds = f"{self.rounds.measured:,} round{'s' * (self.rounds.measured > 1)}"
        manner = "decoded whole"
        if window and len(self.hard_positions) > 1:
            manner = f"{len(self.hard_positions):,} windows of {window[0]} that commit {window[1]}"
            manner += " and defer what they leave" * self.settings.defer
        rounds += f" (found from the {self.rounds.found_from})"
        return f"{detectors}, {self.faults:,} faults, {rounds}, {manner}"

    def units(self, llrs: np.ndarray) -> np.ndarray:
        """Return the numbers that stand for these LLRs."""
        return self.arithmetic.quantize(llrs)

    def llr(self, units: np.ndarray) -> np.ndarray:
        """Return the LLRs that numbers stand for. An integer stands for the middle of its step."""
        return (units + self.arithmetic.half) * self.arithmetic.step

    @cached_property
    def soft_positions(self) -> list[Position]:
        """The positions for shots that give each measurement's value, which replaces its flip probability."""
        problem, columns = Problem.with_flips(self.circuit, self.rounds, self.scope)
        readout, shared = Readout(self.circuit, columns, self._sigma), _Shared()
        measured = np.isin(np.arange(len(problem.faults)), columns)
        return [_position_of(cut, *readout.of_window(cut), shared) for cut in self._cuts(problem, measured)]

    @cached_property
    def sigma(self) -> np.ndarray:
        """The noise on each measurement's analog value: the user's, or else the circuit's own."""
        return sigma_for(self.measurements.flip_probabilities) if self._sigma is None else self._sigma

    @cached_property
    def measurements(self) -> Measurements:
        return Measurements.of(self.circuit)

    @cached_property
    def noiseless_parities(self) -> np.ndarray:
        return noiseless_parities(self.circuit, self.measurements)

    @cached_property
    def misread_llrs(self) -> np.ndarray:
        """The |LLR| of each measurement that makes its raw bit count as it does in the detectors."""
        problem, columns = Problem.with_flips(self.circuit, self.rounds, self.scope, weighed=True)
        return np.append(problem.faults.llrs(), np.inf)[columns].min(axis=0)

    @cached_property
    def sweep_bits(self) -> SweepBits:
        return SweepBits(self.circuit, self.measurements.detectors[self.scope.checks])

    @property
    def largest_sigma(self) -> float | None:
        """The most noise on an analog value; None if neither the user nor the circuit has said."""
        largest = float(self.sigma.max())
        return largest if largest or self._sigma is not None else None


# Hints settle most rounds early. On the gross code, these then need the least work.
_LEAST_WORK: dict[str, Any] = {
    "active_iterations": 2,
    "first_strength": 2,
    "betas": (0.5, 0.75, 0.75, 1.0),
}


def _rule(settings: CircuitSettings, scope: Scope) -> RelayRule:
    """A string of n faults needs messages of about n priors. Elsewhere an early saturation helps."""
    is_hurried = settings.joint and settings.window is not None
    if not scope.has_strings:
        return replace(settings.relay, **_LEAST_WORK) if is_hurried else settings.relay
    for_hardware = settings.arithmetic is not None and settings.window is not None
    return replace(
        settings.relay,
        # A window gets no second search, so a stronger memory must free the few that would stay stuck.
        levels=(-1, 0, 2, 3) if is_hurried else settings.relay.levels,
        headroom=0 if settings.has_stated_format else 1 if for_hardware else 3,
        least_iterations=1 if settings.joint else 6,
    )


class _Shared:
    """Hands back the first table that it saw with the same contents."""

    def __init__(self) -> None:
        self._seen: dict[bytes, object] = {}

    def __call__(self, table: _Table) -> _Table:
        return self._seen.setdefault(_digest(table), table)  # type: ignore[return-value]


def _position_of(cut: Cut, reads: np.ndarray | WindowReadout, first: int, shared: _Shared) -> Position:
    window, deferral, heralds = shared(cut.window), shared(cut.deferral), shared(cut.heralds)
    return Position(window, shared(reads), first, cut.committed_checks, deferral, heralds)


def _digest(table: object) -> bytes:
    if is_dataclass(table):
        parts = [getattr(table, field.name) for field in fields(table)]
    elif isinstance(table, sparse.csr_matrix):
        parts = [table.shape, table.indptr, table.indices]
    else:
        return hashlib.sha256(np.asarray(table).tobytes()).digest()
    return hashlib.sha256(b"".join(map(_digest, parts))).digest()
