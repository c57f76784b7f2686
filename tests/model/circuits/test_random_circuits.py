"""Random circuits with every kind of instruction, held to stim's detector sampler and to its converter."""

import functools
import re

import numpy as np
import pytest
import stim

from softsyn.model import CircuitDecoder, FixedPoint, InputError
from softsyn.model.circuits.sampling import CircuitSampler

QUBITS, SWEEP_BITS, SEEDS = 4, 3, range(40)
GATES = sorted(stim.gate_data().values(), key=lambda gate: gate.name)
UNITARY = [gate.name for gate in GATES if gate.is_unitary]
RESETS = [gate.name for gate in GATES if gate.is_reset and not gate.produces_measurements]
NOISE = [gate.name for gate in GATES if gate.is_noisy_gate and not gate.name.startswith("M")]
NOISE.remove("ELSE_CORRELATED_ERROR")  # it follows an E
MEASUREMENTS = [gate.name for gate in GATES if gate.produces_measurements and gate.name not in NOISE]


def targets(name, rng):
    gate, qubits = stim.gate_data(name), rng.permutation(QUBITS)
    sign = "!" * (gate.produces_measurements and name not in NOISE and rng.random() < 0.3)
    if name == "MPAD":
        return str(rng.integers(2))
    if gate.takes_pauli_targets:
        paulis = [f"{rng.choice(list('XYZ'))}{qubit}" for qubit in qubits[: rng.integers(1, 4)]]
        return " ".join(paulis) if name == "E" else sign + "*".join(paulis)
    return sign + " ".join(map(str, qubits[: 1 + gate.is_two_qubit_gate]))


def noise(rng):
    name = rng.choice(NOISE)
    arguments = max(1, stim.gate_data(name).num_parens_arguments_range.start)
    line = f"{name}({','.join(map(str, rng.uniform(0, 0.2 / arguments, arguments)))}) {targets(name, rng)}"
    return line + f"\nELSE_CORRELATED_ERROR(0.1) {targets('E', rng)}" * (name == "E")


def block(rng):
    """Gates, and then the same measurement twice, so that many parities are fixed."""
    lines = [f"{name} {targets(name, rng)}" for name in rng.choice(UNITARY + RESETS, 2)]
    name = rng.choice(MEASUREMENTS)
    measured = targets(name, rng)
    for _ in range(2):
        misread = rng.choice(["", "(0.02)", "(0.1)", "(0.3)", "(0.9)"])
        lines += [f"{name}{misread} {measured}", noise(rng), "TICK"]
        if rng.random() < 0.5:
            control = rng.choice(["rec[-1]", f"sweep[{rng.integers(SWEEP_BITS)}]"])
            lines.append(f"{rng.choice(['CX', 'CY', 'CZ'])} {control} {rng.integers(QUBITS)}")
    text = "\n".join(lines)
    return f"REPEAT 2 {{\n{text}\n}}" if rng.random() < 0.2 else text


def fixed_parities(circuit):
    """Return a basis of the sets of measurements whose parity never varies without noise."""
    records = circuit.without_noise().compile_sampler(seed=0).sample(128)
    pivots, parities = {}, []
    for index, column in enumerate((records ^ records[0]).T):
        value, members = int.from_bytes(np.packbits(column).tobytes()), {index}
        while value and value.bit_length() in pivots:
            other, others = pivots[value.bit_length()]
            value, members = value ^ other, members ^ others
        if value:
            pivots[value.bit_length()] = value, members
        else:
            parities.append(sorted(members))
    return parities


@functools.cache
def random_circuit(seed):
    rng = np.random.default_rng(seed)
    ending = f"R 0 1\nCX sweep[{SWEEP_BITS - 1}] 1\nX_ERROR(0.1) 0\nCX 0 1\nM(0.05) 1"
    circuit = stim.Circuit("\n".join(["QUBIT_COORDS(1, 2) 0", *(block(rng) for _ in range(8)), ending]))
    parities = [
        [stim.target_rec(index - circuit.num_measurements) for index in each]
        for each in fixed_parities(circuit)
    ]
    for parity in parities:
        circuit.append("DETECTOR", parity)
    circuit.append("OBSERVABLE_INCLUDE", parities[rng.integers(len(parities))], 0)
    return circuit + stim.Circuit("SHIFT_COORDS(1)\nOBSERVABLE_INCLUDE(1) Z0")


def with_sweep_bits(circuit, bits):
    """Return the circuit with plain Paulis in the place of those that the bits switch on."""
    lines = []
    for line in str(circuit).splitlines():
        name, *words = line.split()
        if "sweep" not in line:
            lines.append(line)
            continue
        for control, qubit in zip(words[::2], words[1::2], strict=True):
            if not (sweep := re.match(r"sweep\[(\d+)", control)):
                lines.append(f"{name} {control} {qubit}")
            elif bits[int(sweep[1])]:
                lines.append(f"{name[1]} {qubit}")
    return stim.Circuit("\n".join(lines))


def test_the_circuits_hold_every_instruction():
    used = {each.name for seed in SEEDS for each in random_circuit(seed).flattened()}
    assert {gate.name for gate in GATES} - used == {"REPEAT", "SHIFT_COORDS"}  # flattening removes these


@pytest.mark.parametrize("seed", SEEDS)
def test_shots_are_distributed_as_stims(seed):
    circuit, shots = random_circuit(seed), 20_000
    ours = np.hstack(CircuitSampler(circuit).sample(shots, seed)[:2])
    stims = circuit.compile_detector_sampler(seed=seed).sample(shots, append_observables=True)
    # The rate of each detector and observable, and of each pair's parity.
    signs = [1 - 2 * each.astype(np.float32) for each in (ours, stims)]
    for statistic in (lambda s: s.mean(axis=0)), (lambda s: s.T @ s / shots):
        assert statistic(signs[0]) == pytest.approx(statistic(signs[1]), abs=5.5 * np.sqrt(2 / shots))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_record_decodes_as_the_detectors_that_stim_forms_from_it(seed):
    circuit, rng = random_circuit(seed), np.random.default_rng(seed)
    choices = rng.integers(2, size=(4, SWEEP_BITS), dtype=bool)
    record = np.vstack(
        [with_sweep_bits(circuit, bits).compile_sampler(seed=seed).sample(25) for bits in choices]
    )
    sweep_bits = choices.repeat(25, axis=0)
    convert = circuit.compile_m2d_converter().convert
    detectors = convert(measurements=record, sweep_bits=sweep_bits, append_observables=False)

    decoder = CircuitDecoder(circuit, arithmetic=FixedPoint(), max_iter=30)
    expected = decoder.decode_batch(detectors)
    found = decoder.decode_batch(record, kind="measurements", sweep_bits=sweep_bits)
    assert (found.observables == expected.observables).all()
    assert (found.iterations == expected.iterations).all()
    with pytest.raises(InputError, match="depend on its 3 sweep bits"):
        decoder.decode_batch(record, kind="measurements")
