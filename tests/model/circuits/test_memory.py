import hashlib

import numpy as np
import pytest

from softsyn.model import Code, InputError, load_code, memory_circuit
from softsyn.model.circuits.loops import FoldedFaults
from softsyn.model.circuits.measurements import Measurements
from softsyn.model.circuits.problem import Problem
from softsyn.model.circuits.settings import CircuitSettings


def test_the_gross_code_has_the_published_error_model():
    circuit = memory_circuit(load_code("bb-144"), rounds=12, p=0.003)
    both, _ = FoldedFaults.of(circuit.detector_error_model()).unrolled().merged()
    assert both.detectors.shape == (1728, 67752)

    problem = Problem.of(circuit, CircuitSettings(detectors="auto"))
    matrix, llrs = problem.faults.detectors, problem.faults.llrs()
    assert (matrix.shape, matrix.nnz, problem.reach) == ((936, 8784), 30672, 1)
    assert np.bincount(problem.fault_slices).tolist() == [648] + [720] * 11 + [216]
    middle = problem.fault_slices == 5
    assert np.bincount(np.diff(matrix.indptr)[middle]).tolist() == [0, 0, 72, 432, 72, 72, 72]
    values, counts = np.unique(llrs[middle].round(2), return_counts=True)
    assert dict(zip(values, counts // 72, strict=True)) == {4.49: 1, 4.53: 1, 5.18: 1, 5.52: 1, 6.44: 6}
    # The sum over the error model of the circuit that Relay-BP's authors publish.
    assert both.probabilities.sum() == pytest.approx(50.7191530336, rel=1e-9)


@pytest.mark.parametrize("name", ["bb-72", "bb-90", "bb-108", "bb-288"])
@pytest.mark.parametrize(("basis", "rounds"), [("z", 1), ("x", 2), ("z", 3)])
def test_every_detector_and_observable_is_deterministic(name, basis, rounds):
    code = load_code(name)
    circuit = memory_circuit(code, rounds=rounds, p=0, basis=basis)
    assert (circuit.num_detectors, circuit.num_observables) == (code.n * rounds, code.k)
    assert not circuit.compile_detector_sampler(seed=1).sample(64, append_observables=True).any()


def test_the_readout_error_is_that_of_the_checks_alone():
    circuit = memory_circuit(load_code("bb-72"), rounds=3, p=0.001, readout_error=0.05)
    assert Measurements.of(circuit).flip_probabilities.tolist() == [0.05] * 216 + [0] * 72


def test_many_rounds_are_a_loop():
    circuit = memory_circuit(load_code("bb-72"), rounds=10**6, p=0.001)
    assert circuit.num_detectors == 72 * 10**6
    assert len(circuit) < 400


@pytest.mark.parametrize(
    ("code", "arguments", "message"),
    [
        (Code([[1, 1]]), {}, "needs Hz too"),
        (Code([[1, 1]], [[1, 1]]), {}, "no logical qubit"),
        ("bb-72", {"rounds": 0}, "rounds must be"),
        ("bb-72", {"p": 0.7}, "p must be"),
        ("bb-72", {"readout_error": -1}, "readout error must be"),
        ("bb-72", {"basis": "y"}, "unknown basis"),
    ],
)
def test_bad_input_is_named(code, arguments, message):
    with pytest.raises(InputError, match=message):
        memory_circuit(load_code(code), **{"rounds": 2, "p": 0.001} | arguments)


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("bb-72", "a5d69841ff408159"),
        ("bb-90", "b9546e0112a12b57"),
        ("bb-288", "eefb7ffbb29a5ec8"),
        ("lp04-175", "335ac1d51fe14ac8"),
        ("lp118-544", "b2306ccee6cf4384"),
    ],
)
def test_a_circuit_stays_the_same_to_the_byte(name, digest):
    """Stored sweeps find their rows by it."""
    code, cases = load_code(name), [(rounds, basis) for rounds in (1, 2, 5) for basis in "zx"]
    circuits = (memory_circuit(code, rounds=r, p=0.003, basis=b, readout_error=0.01) for r, b in cases)
    assert hashlib.sha256("".join(map(str, circuits)).encode()).hexdigest()[:16] == digest
