"""A circuit's decoding problem, read round by round in terms that do not say where a round lies."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from ....model.circuits.plan import CircuitPlan
from ....model.circuits.problem import Problem
from ....model.circuits.soft_values import Readout
from ....model.circuits.windows import Cut, cut_windows
from ....model.decoding.evidence import Evidence
from ....model.decoding.relay_rule import RelayArithmetic

__all__ = ["Detector", "Fault", "Hint", "Reading", "Role", "Rounds", "Shape"]

Reading = tuple[int, int]
"""A value of the input: how many beats before its round's own it came, and its place in that beat."""


class Detector(NamedTuple):
    readings: tuple[Reading, ...]
    noiseless: int
    """Their parity when there is no fault."""
    basis: int = 0
    sweeps: tuple[int, ...] = ()
    """The sweep bits that flip that parity."""


class Shape(NamedTuple):
    """What a fault flips. A check is (how many rounds after the fault's own, its slot)."""

    checks: tuple[tuple[int, int], ...]
    observables: tuple[int, ...]


Hint = tuple[int, Shape]
"""The fault that sends one, and how many rounds after the receiver it lies. That may be negative."""


class Role(NamedTuple):
    """All that the hardware's wiring knows of a fault, beside its shape."""

    key: int
    readings: tuple[Reading, ...]
    """The measurements whose flips it stands for."""
    heralds: tuple[Detector, ...]
    hints: tuple[Hint, ...]


class Fault(NamedTuple):
    role: Role
    priors: tuple[int, ...]
    """Its own, then the one that each herald gives it, and then each hint."""
    llrs: tuple[float, ...]
    """The same before they are rounded."""


_Received = dict[int, list[tuple[int, tuple[int, float]]]]
"""Each variable's evidence: its source, and the prior that it gives, rounded and not."""


class Rounds:
    """The problem that a plan poses for a core's input. Detectors and faults are numbered as in one window.

    Attributes:
        values: how many a whole experiment has: a circuit's measurements, or an error model's detectors.
    """

    def __init__(self, plan: CircuitPlan) -> None:
        self._plan, self.are_measured = plan, isinstance(plan.source, stim.Circuit)
        if self.are_measured:
            problem, columns = Problem.with_flips(plan.circuit, plan.rounds, plan.scope)
        else:
            problem, columns = Problem.of(plan.source, plan.settings), np.zeros((1, 0), np.int64)
        measured = np.isin(np.arange(len(problem.faults)), columns)
        self._unrounded = RelayArithmetic(None, problem.typical_priors())
        (self._cut,) = cut_windows(problem, plan.arithmetic, None, measured)
        (self._exact,) = cut_windows(problem, self._unrounded, None, measured)
        self._window = window = self._cut.window
        self.count, self.reach, self.bases = window.rounds, window.reach, window.bases
        self._checks, self._observables = window.matrix.tocsc(), window.effects.tocsc()

        # These two have the checks, and then the heralds.
        self._compared = [[detector] for detector in self._cut.read_detectors.tolist()]
        self._noiseless = [0] * len(self._compared)
        self._weighed: dict[int, list[int]] = {}
        self.values = plan.circuit.num_measurements if self.are_measured else plan.source.num_detectors
        if self.are_measured:
            self._read(Readout(plan.circuit, columns, None))

    def _read(self, tables: Readout) -> None:
        readout, first = tables.of_window(self._cut)
        self._noiseless = readout.noiseless.tolist()
        self._compared = [
            (first + readout.compared[_entries(readout.parities, row)]).tolist()
            for row in range(len(self._noiseless))
        ]
        weighed = np.split(first + readout.weighed, readout.variable_starts[1:])
        flips = self._window.measured[: len(readout.variable_starts)].tolist()
        self._weighed = {column: each.tolist() for column, each in zip(flips, weighed, strict=False)}

    def qubits(self) -> np.ndarray:
        """Return the qubit that each value reads; -1 unless that is a single one."""
        return self._plan.measurements.qubits if self.are_measured else np.full(self.values, -1)

    def compared(self, round_: int) -> list[list[int]]:
        """Return the values in each detector of a round."""
        return [self._compared[check] for check in self._checks_of(round_)]

    def needed(self, round_: int) -> int:
        """Return how many values must have come before a round can be decoded."""
        values = [value for compared in self.compared(round_) for value in compared]
        for column in self._columns_of(round_):
            values += self._weighed.get(column, [])
            values += [value for row, _ in self._heralds[column] for value in self._compared[row]]
        return 1 + max(values, default=-1)

    def links(self, round_: int) -> list[list[int]]:
        """Return, for each detector of a round, what it may share with its own check in the rounds nearby.

        That is a measurement, or in an error model a fault with just those two, the likeliest first.
        """
        if self.are_measured:
            return self.compared(round_)
        window, links = self._window, []
        for check in self._checks_of(round_):
            faults = [column for column in _entries(window.matrix, check) if self._joins_two_rounds[column]]
            links.append(sorted(faults, key=self._exact.window.priors.__getitem__))
        return links

    def successors(self, round_: int) -> list[int] | None:
        """Return the place in the next round to which each check is deferred, or -1. None if none ever is."""
        # Every window but the last leaves a round, and has another after it.
        if self._plan.successors is None or round_ + 2 >= self.count:
            return None
        checks = self._checks_of(round_)
        return np.maximum(self._plan.successors[checks] - checks.stop, -1).tolist()

    def detectors(self, places: np.ndarray, *, swept: bool) -> list[tuple[Detector, ...]]:
        """Return each round's detectors, given the beat and the lane of each value."""
        bases, sweeps = (self._window.check_slices % self.bases).tolist(), self._sweeps if swept else {}
        return [
            tuple(
                self._detector(check, round_, places)._replace(
                    basis=bases[check], sweeps=sweeps.get(check, ())
                )
                for check in self._checks_of(round_)
            )
            for round_ in range(self.count)
        ]

    def faults(self, places: np.ndarray, slots: Sequence[Sequence[int]]) -> list[dict[Shape, Fault]]:
        """Return each round's faults, given the slot of each detector of each round."""
        window, step = self._window, self._unrounded.step
        round_of = (window.variable_slices // self.bases).tolist()
        checks = [(round_, slot) for round_, here in enumerate(slots) for slot in here]
        shapes = [
            Shape(
                tuple(
                    sorted((checks[at][0] - round_, checks[at][1]) for at in _entries(self._checks, column))
                ),
                tuple(sorted(_entries(self._observables, column))),
            )
            for column, round_ in enumerate(round_of)
        ]
        received = _by_variable(window.hints, self._exact.window.hints)
        own = zip(window.priors.tolist(), self._exact.window.priors.tolist(), strict=True)

        found: list[dict[Shape, Fault]] = [{} for _ in range(self.count)]
        for column, (round_, shape, prior) in enumerate(zip(round_of, shapes, own, strict=True)):
            if not shape.checks:  # a fault that no detector sees is never chosen
                continue
            heralds = {self._detector(row, round_, places): given for row, given in self._heralds[column]}
            hints = dict(
                sorted(((round_of[at] - round_, shapes[at]), given) for at, given in received[column])
            )
            role = Role(
                int(window.keys[column]),
                _readings(self._weighed.get(column, []), round_, places),
                tuple(heralds),
                tuple(hints),
            )
            priors, exact = zip(prior, *heralds.values(), *hints.values(), strict=True)
            found[round_][shape] = Fault(role, priors, tuple(each * step for each in exact))
        return found

    def _checks_of(self, round_: int) -> range:
        return range(*self._window.check_starts[:: self.bases][round_ : round_ + 2])

    def _columns_of(self, round_: int) -> range:
        return range(*self._window.variable_starts[:: self.bases][round_ : round_ + 2])

    def _detector(self, row: int, round_: int, places: np.ndarray) -> Detector:
        return Detector(_readings(self._compared[row], round_, places), self._noiseless[row])

    @cached_property
    def _heralds(self) -> _Received:
        def renumbered(cut: Cut) -> Evidence:
            heralds = cut.heralds
            rows = len(cut.detectors) + heralds.sources
            return Evidence(rows, cut.window.measured[heralds.variables], heralds.priors)

        return _by_variable(renumbered(self._cut), renumbered(self._exact))

    @cached_property
    def _sweeps(self) -> dict[int, tuple[int, ...]]:
        if not self.are_measured:
            return {}
        count = self._plan.sweep_bits.count
        flips = self._plan.sweep_bits.flipped_measurements(np.eye(count), count)
        if flips is None:
            return {}
        return {
            check: tuple(np.flatnonzero(flips[:, compared].sum(axis=1) % 2).tolist())
            for check, compared in enumerate(self._compared)
        }

    @cached_property
    def _joins_two_rounds(self) -> list[bool]:
        rounds = self._window.check_slices // self.bases
        ends = (rounds[_entries(self._checks, column)] for column in range(self._checks.shape[1]))
        return [len(each) == 2 and each[0] != each[1] for each in ends]


def _by_variable(rounded: Evidence, exact: Evidence) -> _Received:
    received = defaultdict(list)
    fields = rounded.variables, rounded.sources, rounded.priors, exact.priors
    for variable, source, prior, unrounded in zip(*(each.tolist() for each in fields), strict=True):
        received[variable].append((source, (prior, unrounded)))
    return received


def _entries(matrix: sparse.csr_matrix | sparse.csc_matrix, line: int) -> list[int]:
    return list(matrix.indices[matrix.indptr[line] : matrix.indptr[line + 1]].tolist())


def _readings(values: list[int], round_: int, places: np.ndarray) -> tuple[Reading, ...]:
    if not values:
        return ()
    return tuple(sorted((round_ - beat, lane) for beat, lane in places[values].tolist()))
