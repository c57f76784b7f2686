"""The memory experiment of a CSS code."""

from collections.abc import Iterable

import numpy as np
import stim
from scipy import sparse

from ..codes import Code
from ..codes.distance import light_errors
from ..support.errors import InputError, unknown_name
from ..support.validation import real_number, whole_number
from .bicycle import bicycle_cycle
from .colouring import coloured_cycle
from .cycle import NO_QUBIT
from .loops import FoldedFaults

__all__ = ["check_probability", "distance_bound", "memory_circuit"]

_BASES = {"z": "z", "x": "x", "both": "zx"}
_MAX_ROUNDS = 10**9
_FAULTS_TO_SEARCH, _FEWEST_TRIES, _MOST_TRIES = 400_000, 24, 400


def memory_circuit(
    code: Code, *, rounds: int, p: float, basis: str = "z", readout_error: float | None = None
) -> stim.Circuit:
    """Return a memory experiment on a CSS code.

    A bivariate bicycle code with checks of weight 6 has the circuit of Bravyi et al. (arXiv:2308.07915).
    Any other code has the CNOTs of all its Z checks and then those of its X checks, in an order that keeps
    its circulant symmetry and is searched for a large distance. The same code always gets the same circuit.

    Each round records the Z checks and then the X checks. The data qubits are read last, without error.
    Detectors of both bases have the coordinates (x, y, round).

    Args:
        code: from `load_code`, with both matrices.
        rounds: how often the checks are measured.
        p: the probability of depolarizing after a CNOT or an idle step, and of a flipped preparation.
            In Bravyi's circuit every layer is a step. In the others, the data qubits idle once a round.
        basis: "z" or "x", in which the data qubits are prepared and read. With "both", each logical qubit
            is entangled with a noiseless one, and there are k Z observables and then k X observables.
        readout_error: the probability that a check's measurement is flipped; None takes `p`.

    Raises:
        InputError: if the code has no Hz or no logical qubit, or a number is out of range.

    Example:
        >>> from softsyn.model import load_code
        >>> memory_circuit(load_code("lp04-175"), rounds=3, p=0.002).num_observables
        19
    """
    if not isinstance(code, Code):
        raise InputError(f"memory_circuit takes a code from load_code, not a {type(code).__name__}")
    if not isinstance(basis, str) or basis not in _BASES:
        raise unknown_name("basis", basis, _BASES)
    rounds = whole_number("rounds", rounds, 1, _MAX_ROUNDS)
    p = check_probability("p", p)
    readout_error = p if readout_error is None else check_probability("the readout error", readout_error)
    if code.hz is None:
        raise InputError(
            f"{code.name} is a single matrix, and a memory experiment needs Hz too; give it with `hz`"
        )
    if not code.k:
        raise InputError(f"{code.name} has no logical qubit to remember; check that Hx and Hz are complete")
    return _Writer(code, _BASES[basis], p, readout_error).experiment(rounds)


def distance_bound(code: Code, *, rounds: int, basis: str = "z") -> int:
    """Return the fewest faults that a search finds to flip an observable of `memory_circuit` unseen."""

    def in_basis(basis: str) -> int:
        # What happens in the last round or two can happen in a longer experiment. Only an interleaved
        # circuit has errors that need two. The other basis's detectors do not see the errors of this one.
        writer = _Writer(code, basis, 0.01, 0.01, watched=basis)
        circuit = writer.experiment(min(rounds, 1 + writer.interleaves))
        faults, _ = FoldedFaults.of(circuit.detector_error_model()).unrolled().merged()
        # The errors of the data qubits are among those faults, and by themselves are far easier to search.
        sector = "x" if basis == "z" else "z"
        return min(
            _lightest(faults.detectors, faults.observables),
            _lightest(code.checks(sector), sparse.csr_matrix(code.logicals(sector))),
        )

    return min(map(in_basis, _BASES[basis]))


def _lightest(checks: sparse.spmatrix, observables: sparse.spmatrix) -> int:
    tries = min(max(_FAULTS_TO_SEARCH // checks.shape[1], _FEWEST_TRIES), _MOST_TRIES)
    return len(light_errors(checks, observables, tries)[0])


def check_probability(name: str, value: float) -> float:
    return real_number(name, value, "at least 0 and below 0.5", lambda value: 0 <= value < 0.5)


class _Writer:
    """The parts of one experiment. The data qubits come first, then the X and then the Z ancillas.

    Args:
        bases: those of the observables. With two, a reference qubit for each logical one comes last.
        watched: the bases whose checks have detectors.
    """

    def __init__(self, code: Code, bases: str, p: float, readout_error: float, watched: str = "zx") -> None:
        self._code, self._bases, self._watched = code, bases, watched
        self._p, self._readout_error = p, readout_error
        self._cycle = bicycle_cycle(code) or coloured_cycle(code)
        self.interleaves = any(None not in layer for layer in self._cycle.layers)
        x_checks, z_checks = (len(self._cycle.positions[basis]) for basis in "xz")
        self._checks = x_checks + z_checks
        self._data = np.arange(code.n)
        self._ancillas = {"x": code.n + np.arange(x_checks), "z": code.n + x_checks + np.arange(z_checks)}
        # How far back in the record a round has just left its measurements.
        self._latest = {"z": np.arange(z_checks) - self._checks, "x": np.arange(x_checks) - x_checks}

    def experiment(self, rounds: int) -> stim.Circuit:
        circuit = self._preparation() + self._round(first=True, last=rounds == 1)
        if rounds > 1:
            circuit += self._round(first=False, last=False) * (rounds - 2)
            circuit += self._round(first=False, last=True)
        return circuit + (self._readout() if len(self._bases) == 1 else self._readout_of_both())

    def _preparation(self) -> stim.Circuit:
        if len(self._bases) == 1:
            data = self._prepare(self._bases, self._data)
        else:
            data = self._measure_logicals() + self._measure_checks()
        return data + self._prepare("z", self._ancillas["z"])

    def _round(self, *, first: bool, last: bool) -> stim.Circuit:
        cycle, circuit = self._cycle, self._prepare("x", self._ancillas["x"])
        for layer, (x_neighbour, z_neighbour) in enumerate(cycle.last_layers if last else cycle.layers):
            pairs = self._pairs("x", x_neighbour) + self._pairs("z", z_neighbour)
            circuit += _gate("CX", pairs) + _gate("DEPOLARIZE2", pairs, self._p)
            waiting = np.concatenate([self._data, self._ancillas["z"]]) if last else self._data
            # A qubit is prepared just before its first gate.
            if cycle.idle_layers and not (first and layer == 0):
                circuit += _gate("DEPOLARIZE1", np.setdiff1d(waiting, pairs), self._p)
            circuit += _gate("TICK")
        circuit += _gate("M", self._ancillas["z"], self._readout_error)
        circuit += _gate("MX", self._ancillas["x"], self._readout_error)
        if not (last and cycle.idle_layers):  # Bravyi's last round reads the data together with the checks
            circuit += _gate("DEPOLARIZE1", self._data, self._p)
        if not last:
            circuit += self._prepare("z", self._ancillas["z"])

        if first and len(self._bases) == 1:
            circuit += self._detectors(self._bases, self._latest[self._bases][:, np.newaxis])
        else:
            circuit += self._changes()
        return circuit + stim.Circuit("SHIFT_COORDS(0, 0, 1)\nTICK")

    def _readout(self) -> stim.Circuit:
        basis, n = self._bases, self._code.n
        circuit = _gate("M" if basis == "z" else "MX", self._data)
        compared = map(np.append, self._supports(basis), self._latest[basis])
        circuit += self._detectors(basis, (each - n for each in compared))
        for index, logical in enumerate(self._logicals(basis)):
            circuit += _gate("OBSERVABLE_INCLUDE", _records(np.flatnonzero(logical) - n), index)
        return circuit

    def _readout_of_both(self) -> stim.Circuit:
        return self._measure_checks() + self._changes() + self._measure_logicals()

    def _measure_checks(self) -> stim.Circuit:
        """Measure them without noise, in the order of a round."""
        products = (_product(basis, qubits) for basis in "zx" for qubits in self._supports(basis))
        # An empty check is always satisfied.
        return stim.Circuit("\n".join(f"MPP {product}" if product else "MPAD 0" for product in products))

    def _measure_logicals(self) -> stim.Circuit:
        """Measure each logical operator together with reference qubits, which make them all commute."""
        z, x = (self._logicals(basis).astype(np.int64) for basis in "zx")
        references = {"z": z @ x.T % 2, "x": np.eye(len(x))}
        products = [
            _product(basis, [*np.flatnonzero(logical), *self._code.n + self._checks + np.flatnonzero(own)])
            for basis in "zx"
            for logical, own in zip(self._logicals(basis), references[basis], strict=True)
        ]
        circuit = _gate("MPP", products)
        for index in range(len(products)):
            circuit += _gate("OBSERVABLE_INCLUDE", _records([index - len(products)]), index)
        return circuit

    def _logicals(self, basis: str) -> np.ndarray:
        return self._code.logicals("x" if basis == "z" else "z")

    def _supports(self, basis: str) -> list[np.ndarray]:
        return [qubits[qubits != NO_QUBIT] for qubits in self._cycle.neighbours[basis].T]

    def _prepare(self, basis: str, qubits: np.ndarray) -> stim.Circuit:
        reset, flip = ("R", "X_ERROR") if basis == "z" else ("RX", "Z_ERROR")
        return _gate(reset, qubits) + _gate(flip, qubits, self._p)

    def _pairs(self, basis: str, neighbour: int | None) -> list[int]:
        """Return the controls and targets, in turn, of the CNOTs between checks and one neighbour each."""
        if neighbour is None:
            return []
        ancillas, data = self._ancillas[basis], self._cycle.neighbours[basis][neighbour]
        pairs = np.column_stack([ancillas, data] if basis == "x" else [data, ancillas])
        return list(pairs[data != NO_QUBIT].ravel().tolist())

    def _changes(self) -> stim.Circuit:
        """Compare each check with its measurement a round before."""
        circuit = stim.Circuit()
        for basis in self._watched:
            now = self._latest[basis]
            circuit += self._detectors(basis, np.column_stack([now, now - self._checks]))
        return circuit

    def _detectors(self, basis: str, compared: Iterable[np.ndarray]) -> stim.Circuit:
        circuit = stim.Circuit()
        for (x, y), offsets in zip(self._cycle.positions[basis].tolist(), compared, strict=True):
            circuit += _gate("DETECTOR", _records(offsets), x, y, 0)
        return circuit


def _gate(name: str, targets: Iterable[object] = (), *arguments: float) -> stim.Circuit:
    """Return one instruction, or none for noise on no qubits. stim reads text far faster than it appends."""
    words = " ".join(map(str, targets))
    if not arguments:
        return stim.Circuit(f"{name} {words}")
    return stim.Circuit(f"{name}({', '.join(map(repr, arguments))}) {words}" if words else "")


def _product(basis: str, qubits: Iterable[object]) -> str:
    return "*".join(f"{basis.upper()}{qubit}" for qubit in qubits)


def _records(offsets: Iterable[object]) -> list[str]:
    return [f"rec[{offset}]" for offset in offsets]
