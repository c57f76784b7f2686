"""Experiments on patches of the rotated surface code: memories, lattice surgery and a transversal CNOT.

Each check is one noisy measurement of a product, and the data depolarize before every round.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import stim

Place = tuple[int, int]
Checks = dict[Place, list[Place]]
"""The data qubits of each check, by its upper left corner."""


@dataclass(frozen=True)
class Noise:
    p: float = 0.01
    spread: float = 0.0
    """Each qubit's noise lies up to this many powers of e from `p`."""
    erasure: float = 0.0
    """The chance that a data qubit is erased before a round, with a herald."""
    seed: int = 0

    def at(self, place: Place) -> float:
        rng = np.random.default_rng([self.seed, place[0] + 1, place[1] + 1])
        return float(self.p * np.exp(rng.uniform(-self.spread, self.spread)))


def basis_of(check: Place) -> str:
    return "XZ"[sum(check) % 2]


def patch(left: int, width: int, height: int) -> tuple[list[Place], Checks]:
    """Return its data and its checks. A row of Z is a logical operator."""
    data = [(x, y) for x in range(left, left + width) for y in range(height)]
    checks = {}
    for x in range(left - 1, left + width):
        for y in range(-1, height):
            around = [each for each in ((x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)) if each in data]
            edge = "X" if y in (-1, height - 1) else "Z"
            if len(around) == 4 or (len(around) == 2 and basis_of((x, y)) == edge):
                checks[x, y] = around
    return data, checks


class _Writer:
    """Writes a circuit, and keeps the measurements that predict each check."""

    def __init__(self, data: list[Place], checks: Checks, noise: Noise, *, swept: bool = False) -> None:
        self.circuit, self.noise = stim.Circuit(), noise
        self.number = {place: index for index, place in enumerate(data)}
        self.expected: dict[Place, list[int]] = {check: [] for check in checks if basis_of(check) == "Z"}
        self.circuit.append("R", range(len(data)))
        for qubit in range(len(data) * swept):
            self.circuit.append("CX", [stim.target_sweep_bit(qubit), qubit])

    def measure_checks(self, checks: Checks, rounds: int = 1) -> None:
        data = sorted({qubit for qubits in checks.values() for qubit in qubits})
        for _ in range(rounds):
            for qubit in data:
                self.circuit.append("DEPOLARIZE1", [self.number[qubit]], self.noise.at(qubit))
                if self.noise.erasure:
                    self.circuit.append("HERALDED_ERASE", [self.number[qubit]], self.noise.erasure)
                    self.declare("DETECTOR", [self.circuit.num_measurements - 1], (*qubit, 0))
            for check, qubits in checks.items():
                product = "*".join(f"{basis_of(check)}{self.number[qubit]}" for qubit in qubits)
                self.circuit += stim.Circuit(f"MPP({self.noise.at(check)}) {product}")
                latest = [self.circuit.num_measurements - 1]
                if check in self.expected:
                    self.declare("DETECTOR", latest + self.expected[check], (*check, 0))
                self.expected[check] = latest
            self.circuit.append("SHIFT_COORDS", [], (0, 0, 1))

    def read(self, data: list[Place], checks: Checks) -> dict[Place, int]:
        """Measure qubits in Z. They leave their Z checks, and their X checks are known no more."""
        first = self.circuit.num_measurements
        self.circuit.append("M", [self.number[qubit] for qubit in data], self.noise.p)
        results = {qubit: first + index for index, qubit in enumerate(data)}
        for check, qubits in checks.items():
            touched = [results[qubit] for qubit in qubits if qubit in results]
            if basis_of(check) == "Z":
                self.expected[check] = self.expected[check] + touched
            elif touched:
                self.expected.pop(check, None)
        return results

    def finish(self, data: list[Place], checks: Checks) -> dict[Place, int]:
        results = self.read(data, checks)
        for check in checks:
            if basis_of(check) == "Z":
                self.declare("DETECTOR", self.expected[check], (*check, 0))
        return results

    def observe(self, number: int, results: dict[Place, int], columns: Iterable[int]) -> None:
        self.declare("OBSERVABLE_INCLUDE", [results[x, 0] for x in columns], (number,))

    def declare(self, name: str, measurements: list[int], arguments: tuple[int, ...]) -> None:
        count = self.circuit.num_measurements
        self.circuit.append(name, [stim.target_rec(each - count) for each in measurements], arguments)


def memory(distance: int, rounds: int, noise: Noise, *, period: int = 1, swept: bool = False) -> stim.Circuit:
    """Return a memory in a loop. With a `period`, only one round in so many measures the X checks.

    It has at least one period. If `swept`, a sweep bit for each data qubit says whether it starts as 1.
    """
    data, checks = patch(0, distance, distance)
    z_checks = {check: qubits for check, qubits in checks.items() if basis_of(check) == "Z"}
    writer = _Writer(data, checks, noise, swept=swept)

    def one_period() -> None:
        writer.measure_checks(checks)
        writer.measure_checks(z_checks, period - 1)

    one_period()
    if (repeats := rounds // period - 1) > 0:
        before, measured = writer.circuit.copy(), writer.circuit.num_measurements
        one_period()
        writer.circuit = before + writer.circuit[len(before) :] * repeats
        skipped = (writer.circuit.num_measurements - measured) // repeats * (repeats - 1)
        writer.expected = {check: [at + skipped for at in each] for check, each in writer.expected.items()}
    writer.observe(0, writer.finish(data, checks), range(distance))
    return writer.circuit


def surgery(distance: int, rounds: int, noise: Noise) -> stim.Circuit:
    """Return two patches of odd distance that are apart, merged and apart again, for `rounds` each."""
    (left, left_checks), (right, right_checks) = (patch(x, distance, distance) for x in (0, distance + 1))
    (data, merged), apart = patch(0, 2 * distance + 1, distance), left_checks | right_checks
    writer = _Writer(data, apart, noise)
    writer.measure_checks(apart, rounds)
    writer.measure_checks(merged, rounds)
    seam = writer.read([(distance, y) for y in range(distance)], merged)
    writer.measure_checks(apart, rounds)
    writer.observe(0, seam | writer.finish(left + right, apart), range(2 * distance + 1))
    return writer.circuit


def transversal_cnot(distance: int, rounds: int, noise: Noise) -> stim.Circuit:
    """Return two patches of odd distance, with `rounds` before the gate and as many after it."""
    shift = distance + 1
    (control, control_checks), (target, target_checks) = (patch(x, distance, distance) for x in (0, shift))
    checks = control_checks | target_checks
    writer = _Writer(control + target, checks, noise)
    writer.measure_checks(checks, rounds)
    pairs = [writer.number[qubit] for pair in zip(control, target, strict=True) for qubit in pair]
    writer.circuit.append("CX", pairs)
    writer.circuit.append("DEPOLARIZE2", pairs, noise.p)
    for check in control_checks:
        twin = check[0] + shift, check[1]
        changed = twin if basis_of(check) == "Z" else check
        writer.expected[changed] = writer.expected[check] + writer.expected[twin]
    writer.measure_checks(checks, rounds)
    results = writer.finish(control + target, checks)
    for number, left in enumerate((0, shift)):
        writer.observe(number, results, range(left, left + distance))
    return writer.circuit
