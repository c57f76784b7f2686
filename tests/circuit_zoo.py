"""Circuits of many kinds, for any test to import: stim's own, and ones written as a lab runs them."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import stim

from softsyn.model import load_code

_STIM_NOISE = [
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
]
# The order in which a check meets its data, so that no fault of an ancilla shortens the distance.
_STEPS = {"X": (1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j), "Z": (1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j)}


def stims_own(task, rounds=10, *, distance=3, p=0.003):
    """What `stim gen` writes, with every kind of noise that it has."""
    return stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(_STIM_NOISE, p))


def long_line():
    """A repetition code with 34 checks, so that a pass of one lane has many steps."""
    return stims_own("repetition_code:memory", 9, distance=35, p=0.03)


def smallest_memory():
    """A repetition code with one check, whose core is small enough for proofs."""
    return stim.Circuit.generated(
        "repetition_code:memory",
        distance=2,
        rounds=8,
        before_measure_flip_probability=0.1,
        before_round_data_depolarization=0.1,
    )


def twisted_torus():
    """The [[10, 2, 3]] bicycle code, whose circuits have two bases and a symmetry."""
    a, b = (np.eye(5, dtype=int) + np.roll(np.eye(5, dtype=int), shift, axis=1) for shift in (1, 2))
    return load_code(np.hstack([a, b]), hz=np.hstack([b.T, a.T]))


def lab_surface(rounds=10, *, reset=True, sweep=False, spread=0.0, p=0.002):
    """A rotated surface code of distance 3, whose only two-qubit gate is CZ.

    Args:
        reset: without it, an ancilla sums its syndromes.
        sweep: a sweep bit for each data qubit says whether it starts as 1.
        spread: each qubit's noise lies up to this many powers of e from `p`.
    """
    data = [complex(x, y) for y in (1, 3, 5) for x in (1, 3, 5)]
    bases = dict.fromkeys([2, 4 + 2j, 2 + 4j, 4 + 6j], "X") | dict.fromkeys([2 + 2j, 6 + 2j, 4j, 4 + 4j], "Z")
    number = {place: index for index, place in enumerate([*data, *bases])}
    rate = dict(zip(number, _rates(len(number), p, spread), strict=True))
    record = _Record()

    def gate(name, places):
        return f"{name} {' '.join(str(number[place]) for place in places)}"

    def measure(name, places):
        record.extend(places)
        return [gate(f"{name}({3 * rate[place]})", [place]) for place in places]

    def layer(step):
        pairs = [(check, check + _STEPS[basis][step]) for check, basis in bases.items()]
        pairs = [pair for pair in pairs if pair[1] in data]
        turn = gate("H", [qubit for check, qubit in pairs if bases[check] == "X"])
        noise = [gate(f"DEPOLARIZE2({(rate[a] + rate[b]) / 2})", [a, b]) for a, b in pairs]
        return [turn, gate("CZ", [place for pair in pairs for place in pair]), *noise, turn, "TICK"]

    def syndrome(check, back=0):
        return record.of(check, back) + ("" if reset else record.of(check, back + 1))

    def one_round(known="XZ"):
        lines = [gate(f"DEPOLARIZE1({rate[qubit]})", [qubit]) for qubit in data]
        lines += [gate("H", bases), *(line for step in range(4) for line in layer(step)), gate("H", bases)]
        lines += measure("MR" if reset else "M", bases)
        for check in (check for check, basis in bases.items() if basis in known):
            change = record.of(check) + record.of(check, 1 if reset else 2)
            lines.append(f"DETECTOR({check.real}, {check.imag}, 0){change}")
        return [*lines, "SHIFT_COORDS(0, 0, 1)"]

    lines = [gate("R", number), *(f"CX sweep[{qubit}] {qubit}" for qubit in range(len(data)) if sweep)]
    lines += [*one_round("Z"), *one_round(), f"REPEAT {rounds - 2} {{", *one_round(), "}"]
    lines += measure("M", data)
    for check in (check for check, basis in bases.items() if basis == "Z"):
        around = "".join(record.of(check + step) for step in _STEPS["Z"])
        lines.append(f"DETECTOR({check.real}, {check.imag}, 0){around}{syndrome(check)}")
    return stim.Circuit("\n".join([*lines, "OBSERVABLE_INCLUDE(0)" + "".join(map(record.of, data[:3]))]))


def line_memory(rounds=10, *, size=3, spread=0.0, early=1.0, last=None, p=0.02, misread=None, sweep=False):
    """A repetition code, whose data are the even qubits.

    Args:
        spread: each qubit's noise lies up to this many powers of e from `p`.
        early: a factor on the data's noise in the first two rounds.
        last: the order in which the last round measures checks and data together.
        misread: the p of each M(p), if it is not `p`.
        sweep: a sweep bit for each data qubit says whether it starts as 1.
    """
    data, checks = range(0, 2 * size, 2), range(1, 2 * size - 1, 2)
    rates = _rates(2 * size, p, spread)
    gates = "CX " + " ".join(f"{check + side} {check}" for side in (-1, 1) for check in checks)
    record = _Record()

    def measure(gate, qubits):
        record.extend(qubits)
        return [f"{gate}({p if misread is None else misread}) {' '.join(map(str, qubits))}"]

    def one_round(factor=1.0, qubits=checks):
        noise = [f"X_ERROR({rates[qubit] * factor}) {qubit}" for qubit in range(2 * size - 1)]
        lines = [*noise, gates, *measure("MR", qubits)]
        lines += [f"DETECTOR({check}, 0){record.of(check)}{record.of(check, 1)}" for check in checks]
        return [*lines, "SHIFT_COORDS(0, 1)"]

    lines = [f"CX sweep[{bit}] {qubit}" for bit, qubit in enumerate(data) if sweep]
    lines += [*one_round(early), *one_round(early)]
    lines += [f"REPEAT {rounds - 2 - bool(last)} {{", *one_round(), "}"]
    lines += one_round(qubits=last) if last else measure("M", data)
    lines += [f"DETECTOR({q}, 0){record.of(q - 1)}{record.of(q)}{record.of(q + 1)}" for q in checks]
    return stim.Circuit("\n".join([*lines, f"OBSERVABLE_INCLUDE(0){record.of(0)}"]))


def swept_shots(circuit, shots, seed=0):
    """Return raw measurements, each shot with random sweep bits of its own, and those bits.

    stim's sampler takes sweep bits as 0, so the gates that they switch on are written out.
    """
    rng = np.random.default_rng(seed)
    sweep_bits = rng.integers(2, size=(shots, circuit.num_sweep_bits), dtype=bool)
    before, gates, after = re.split(r"^CX (sweep.*)$", str(circuit), flags=re.MULTILINE)
    switches = re.findall(r"sweep\[(\d+)\] (\d+)", gates)
    record = []
    for bits in sweep_bits:
        ones = " ".join(qubit for bit, qubit in switches if bits[int(bit)])
        sampler = stim.Circuit(f"{before}X {ones}{after}").compile_sampler(seed=int(rng.integers(2**63)))
        record.append(sampler.sample(1)[0])
    return np.array(record), sweep_bits


class _Record(list):
    """The qubit of each measurement so far."""

    def of(self, qubit, back=0):
        """Return the target of a qubit's latest measurement, or of an earlier one; nothing if it has none."""
        ages = [age for age, each in enumerate(reversed(self), 1) if each == qubit]
        return "".join(f" rec[-{age}]" for age in ages[back : back + 1])


def _rates(qubits, p, spread):
    return p * np.exp(np.random.default_rng(0).uniform(-spread, spread, qubits))


class Specimen(NamedTuple):
    make: Callable[[], stim.Circuit]
    small: bool = False
    """Whether its Verilog takes only a second or two."""


ZOO = {
    "rotated_z": Specimen(partial(stims_own, "surface_code:rotated_memory_z")),
    "rotated_x": Specimen(partial(stims_own, "surface_code:rotated_memory_x")),
    "unrotated": Specimen(partial(stims_own, "surface_code:unrotated_memory_z")),
    "repetition": Specimen(partial(stims_own, "repetition_code:memory", p=0.01), small=True),
    "colour": Specimen(partial(stims_own, "color_code:memory_xyz", p=0.001)),
    "cz": Specimen(lab_surface),
    "no_reset": Specimen(partial(lab_surface, reset=False)),
    "device": Specimen(partial(lab_surface, reset=False, sweep=True, spread=0.7)),
    "sweep_bits": Specimen(partial(line_memory, sweep=True), small=True),
    "uneven": Specimen(partial(line_memory, size=5, spread=1.0), small=True),
    "merged_last_round": Specimen(partial(line_memory, last=(1, 0, 2, 4, 3)), small=True),
    "mostly_misread": Specimen(partial(line_memory, misread=0.98), small=True),
}
