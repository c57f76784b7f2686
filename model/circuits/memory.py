"""The memory experiment of a bivariate bicycle code, with the circuit of Bravyi et al. (arXiv:2308.07915)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import stim

from ..codes import Code
from ..codes.families import bivariate_bicycle
from ..support.errors import InputError, unknown_name
from ..support.validation import real_number, whole_number

__all__ = ["memory_circuit"]

_BASES = ("z", "x")
_MAX_ROUNDS = 10**9

# The neighbour that the X checks and the Z checks meet in each layer of CNOTs.
_LAYERS = ((None, 3), (1, 5), (4, 0), (3, 1), (5, 2), (0, 4), (2, None))
# With no cycle to follow, the Z checks finish with the X checks, and all qubits are read together.
_LAST_LAYERS = (*_LAYERS[:5], (0, None), (2, 4))


def memory_circuit(
    code: Code, *, rounds: int, p: float, basis: str = "z", readout_error: float | None = None
) -> stim.Circuit:
    """Return a memory experiment on a bivariate bicycle code.

    Each round measures the Z checks and then the X checks. The data qubits are read last, without error.
    Detectors of both bases have the coordinates (x, y, round).

    Args:
        code: a bivariate bicycle code with three terms in each polynomial, such as `load_code("bb-144")`.
        rounds: how often the checks are measured.
        p: the probability of depolarizing after a CNOT or an idle step, and of a flipped preparation.
        basis: "z" or "x", in which the data qubits are prepared and read.
        readout_error: the probability that a check's measurement is flipped; None takes `p`.

    Raises:
        InputError: if the code is of another family, or a number is out of range.

    Example:
        Three rounds of 72 checks, and then the 72 data qubits:

        >>> from softsyn.model import load_code
        >>> circuit = memory_circuit(load_code("bb-72"), rounds=3, p=0.001)
        >>> circuit.num_measurements, circuit.num_observables
        (288, 12)
    """
    if not isinstance(code, Code):
        raise InputError(f"memory_circuit takes a code from load_code, not a {type(code).__name__}")
    if basis not in _BASES:
        raise unknown_name("basis", basis, _BASES)
    rounds = whole_number("rounds", rounds, 1, _MAX_ROUNDS)
    p = _probability("p", p)
    readout_error = p if readout_error is None else _probability("the readout error", readout_error)

    writer = _Writer(code, basis, p, readout_error)
    circuit = writer.preparation() + writer.cycle(first=True, last=rounds == 1)
    if rounds > 1:
        circuit += writer.cycle(first=False, last=False) * (rounds - 2)
        circuit += writer.cycle(first=False, last=True)
    return circuit + writer.readout()


def _probability(name: str, value: float) -> float:
    return real_number(name, value, "at least 0 and below 0.5", lambda value: 0 <= value < 0.5)


class _Torus(NamedTuple):
    """Where the checks sit, and each one's six data qubits in Bravyi's order."""

    positions: np.ndarray
    neighbours: dict[str, np.ndarray]


def _find_torus(code: Code) -> _Torus:
    """Recover the polynomials from the first row of Hx, trying each shape of the torus."""
    size, first_row = code.n // 2, code.hx[0].indices
    halves = first_row[first_row < size], first_row[first_row >= size] - size
    if code.hz is not None and code.hx.shape == code.hz.shape == (size, 2 * size):
        for height in (height for height in range(size, 0, -1) if size % height == 0):
            shape = size // height, height
            a, b = ([divmod(int(column), height) for column in half] for half in halves)
            hx, hz = (protograph.expand() for protograph in bivariate_bicycle(*shape, a, b))
            if len(a) == len(b) == 3 and (hx != code.hx).nnz == (hz != code.hz).nnz == 0:
                # The published order: A's power of x comes first, and B's power of y.
                return _torus(shape, sorted(a, key=lambda term: term[::-1]), sorted(b))
    raise InputError(
        f"{code.name} is not a bivariate bicycle code with checks of weight 6, so it has no built-in "
        "circuit; use a code such as bb-144, or give a .stim file of your own"
    )


def _torus(shape: tuple[int, int], a: list[tuple[int, int]], b: list[tuple[int, int]]) -> _Torus:
    positions = np.indices(shape).reshape(2, -1).T

    def qubits(terms: list[tuple[int, int]], direction: int) -> np.ndarray:
        moved = positions + direction * np.array(terms)[:, np.newaxis]
        return np.ravel_multi_index((moved[..., 0], moved[..., 1]), shape, mode="wrap")

    right = len(positions)
    neighbours = {
        "x": np.vstack([qubits(a, 1), right + qubits(b, 1)]),
        "z": np.vstack([qubits(b, -1), right + qubits(a, -1)]),
    }
    return _Torus(positions, neighbours)


class _Writer:
    """The parts of one experiment. The data qubits come first, then the X and then the Z ancillas."""

    def __init__(self, code: Code, basis: str, p: float, readout_error: float) -> None:
        self._code, self._basis, self._p, self._readout_error = code, basis, p, readout_error
        self._torus = _find_torus(code)
        self._checks = code.n // 2
        self._data = np.arange(code.n)
        self._ancillas = dict(zip("xz", np.split(code.n + self._data, 2), strict=True))

    def preparation(self) -> stim.Circuit:
        return self._prepare(self._basis, self._data) + self._prepare("z", self._ancillas["z"])

    def cycle(self, *, first: bool, last: bool) -> stim.Circuit:
        circuit = self._prepare("x", self._ancillas["x"])
        for layer, (x_neighbour, z_neighbour) in enumerate(_LAST_LAYERS if last else _LAYERS):
            pairs = self._pairs("x", x_neighbour) + self._pairs("z", z_neighbour)
            circuit += _gate("CX", pairs) + _gate("DEPOLARIZE2", pairs, self._p)
            waiting = np.concatenate([self._data, self._ancillas["z"]]) if last else self._data
            if not (first and layer == 0):  # a qubit is prepared just before its first gate
                circuit += _gate("DEPOLARIZE1", np.setdiff1d(waiting, pairs), self._p)
            circuit += _gate("TICK")
        circuit += _gate("M", self._ancillas["z"], self._readout_error)
        circuit += _gate("MX", self._ancillas["x"], self._readout_error)
        if not last:
            circuit += _gate("DEPOLARIZE1", self._data, self._p) + self._prepare("z", self._ancillas["z"])

        for basis in (self._basis,) if first else _BASES:
            now = self._latest(basis)
            circuit += self._detectors(basis, [now] if first else [now, now - 2 * self._checks])
        return circuit + stim.Circuit("SHIFT_COORDS(0, 0, 1)\nTICK")

    def readout(self) -> stim.Circuit:
        basis, n = self._basis, self._code.n
        circuit = _gate("M" if basis == "z" else "MX", self._data)
        circuit += self._detectors(basis, [*(self._torus.neighbours[basis] - n), self._latest(basis) - n])
        for index, logical in enumerate(self._code.logicals("x" if basis == "z" else "z")):
            circuit += _gate("OBSERVABLE_INCLUDE", _records(np.flatnonzero(logical) - n), index)
        return circuit

    def _prepare(self, basis: str, qubits: np.ndarray) -> stim.Circuit:
        reset, flip = ("R", "X_ERROR") if basis == "z" else ("RX", "Z_ERROR")
        return _gate(reset, qubits) + _gate(flip, qubits, self._p)

    def _pairs(self, basis: str, neighbour: int | None) -> list[int]:
        """Return the controls and targets, in turn, of the CNOTs between checks and one neighbour each."""
        if neighbour is None:
            return []
        ancillas, data = self._ancillas[basis], self._torus.neighbours[basis][neighbour]
        return list(np.column_stack([ancillas, data] if basis == "x" else [data, ancillas]).ravel())

    def _latest(self, basis: str) -> np.ndarray:
        """Return how far back in the record a round has just left the measurements of one basis."""
        return np.arange(self._checks) - (2 if basis == "z" else 1) * self._checks

    def _detectors(self, basis: str, records: list[np.ndarray]) -> stim.Circuit:
        circuit = stim.Circuit()
        places = 2 * self._torus.positions + (basis == "z")
        for (x, y), compared in zip(places.tolist(), np.transpose(records), strict=True):
            circuit += _gate("DETECTOR", _records(compared), x, y, 0)
        return circuit


def _gate(name: str, targets: Iterable[object] = (), *arguments: float) -> stim.Circuit:
    """Return one instruction, or none for noise on no qubits. stim reads text far faster than it appends."""
    words = " ".join(map(str, targets))
    if not arguments:
        return stim.Circuit(f"{name} {words}")
    return stim.Circuit(f"{name}({', '.join(map(repr, arguments))}) {words}" if words else "")


def _records(offsets: np.ndarray) -> list[str]:
    return [f"rec[{offset}]" for offset in offsets]
