import re

import numpy as np
import pytest
import stim

from softsyn.model import load_code, memory_circuit
from softsyn.model.circuits.faults import Faults
from softsyn.model.circuits.loops import FoldedFaults
from softsyn.model.circuits.problem import Problem
from softsyn.model.circuits.settings import CircuitSettings


def table(faults):
    """Return {(detectors, observables): probability}."""
    parts = (map(tuple, matrix.T.tolil().rows) for matrix in (faults.detectors, faults.observables))
    return dict(zip(zip(*parts, strict=True), faults.probabilities, strict=True))


def merged(model):
    return table(FoldedFaults.of(model).seen_by(np.arange(model.num_detectors)))


def without_coordinates(source):
    return type(source)(re.sub(r"(detectors?|DETECTOR)\(.*\)", r"\1", str(source)))


def test_every_feature_of_the_format():
    model = stim.DetectorErrorModel("""
        error[odd) D7 tag](0.1) D0 D1 ^ D1 D2 L0
        error(0.2) D2 D0 L0 L1 L1
        error(0.3) D0 D2
        error(0) D1
        error(0.4) D1 D1
        error(0.9) D3
        error(0.25) D3
        error(1e-30) L1
        shift_detectors(1) 4
        repeat 2 {
            repeat 2 {
                error(0.01) D0
                shift_detectors 1
            }
            error(0.02) D0 D1
        }
        error(0.03) D0 L0
    """)
    expected = {
        ((0, 2), (0,)): 0.26,
        ((0, 2), ()): 0.3,
        ((3,), ()): 0.7,
        ((), (1,)): 1e-30,
        ((8,), (0,)): 0.03,
    }
    expected |= {((detector,), ()): 0.01 for detector in range(4, 8)} | {
        ((6, 7), ()): 0.02,
        ((8, 9), ()): 0.02,
    }
    assert merged(model) == pytest.approx(expected, rel=1e-12, abs=0)


def test_loops_and_decomposition_change_nothing(generated):
    circuit = generated(rounds=12)
    folded = circuit.detector_error_model(decompose_errors=True)
    assert "repeat" in str(folded) and "^" in str(folded)
    assert merged(folded) == pytest.approx(merged(circuit.detector_error_model(flatten_loops=True)))


@pytest.mark.parametrize(("basis", "rounds"), [("z", 3), ("x", 40)])
def test_the_basis_of_a_bicycle_code_is_the_default(basis, rounds):
    circuit = memory_circuit(load_code("bb-72"), rounds=rounds, p=0.001, basis=basis)
    expected = [
        index for index, (x, *_) in circuit.get_detector_coordinates().items() if x % 2 == (basis == "z")
    ]
    for source in circuit, without_coordinates(circuit.detector_error_model()):
        assert sorted(Problem.of(source, CircuitSettings(detectors="auto")).rounds.detectors) == expected
    assert (
        len(Problem.of(circuit, CircuitSettings(detectors="all")).rounds.detectors) == circuit.num_detectors
    )


@pytest.mark.parametrize("task", ["rotated_memory_z", "rotated_memory_x", "unrotated_memory_z"])
@pytest.mark.parametrize(("distance", "rounds"), [(3, 3), (5, 3), (3, 41)])
def test_a_surface_code_keeps_both_bases_unless_asked(generated, task, distance, rounds):
    circuit = generated(f"surface_code:{task}", distance=distance, rounds=rounds)
    assert (
        len(Problem.of(circuit, CircuitSettings(detectors="auto")).rounds.detectors) == circuit.num_detectors
    )
    places = circuit.get_detector_coordinates()
    prepared = [place[:2] for place in places.values() if place[2] == 0]
    expected = [index for index, place in places.items() if place[:2] in prepared]
    assert sorted(Problem.of(circuit, CircuitSettings(detectors="basis")).rounds.detectors) == expected


def test_a_model_without_two_bases_keeps_every_detector(generated, repetition):
    # In the last, each detector errs alone, so that the first fault's detectors look like a whole basis.
    noisy_syndrome = "error(0.1) D0 D1 L0\nerror(0.1) D1 D2 D3\nerror(0.1) D0\nerror(0.1) D1\nerror(0.1) D2"
    for source in (
        generated("color_code:memory_xyz"),
        repetition(distance=3),
        stim.DetectorErrorModel(noisy_syndrome),
    ):
        assert (
            len(Problem.of(source, CircuitSettings(detectors="basis")).rounds.detectors)
            == source.num_detectors
        )


@pytest.mark.parametrize("choice", ["all", "basis"])
@pytest.mark.parametrize("rounds", [1, 2, 7])
def test_measurements_give_the_rounds_that_coordinates_do(generated, choice, rounds):
    for circuit in generated(rounds=rounds), memory_circuit(load_code("bb-72"), rounds=rounds, p=0.001):
        expected, found = (
            Problem.of(each, CircuitSettings(detectors=choice)).rounds
            for each in (circuit, without_coordinates(circuit))
        )
        assert (expected.found_from, found.found_from) == ("coordinates", "measurements")
        assert found.starts.tolist() == expected.starts.tolist()
        assert found.measured == rounds


def test_the_order_of_a_circuits_detectors_does_not_matter(repetition):
    """All detectors stand at the end, the last first."""
    gates, detectors, total = stim.Circuit(), [], repetition().num_measurements
    for instruction in repetition():
        if instruction.name == "DETECTOR":
            back = total - gates.num_measurements
            detectors.append([stim.target_rec(target.value - back) for target in instruction.targets_copy()])
        else:
            gates.append(instruction)
    for targets in reversed(detectors):
        gates.append("DETECTOR", targets)
    problem = Problem.of(gates, CircuitSettings(detectors="all"))
    assert (problem.rounds.detectors // 4).tolist() == np.repeat(np.arange(7)[::-1], 4).tolist()
    assert problem.reach == 1


def test_the_faults_of_a_bare_model_give_its_rounds(generated):
    for circuit, checks in (
        (memory_circuit(load_code("bb-72"), rounds=6, p=0.001), 36),
        (generated(distance=5, rounds=6), 12),
    ):
        rounds = Problem.of(
            without_coordinates(circuit.detector_error_model()), CircuitSettings(detectors="basis")
        ).rounds
        assert (rounds.found_from, np.diff(rounds.starts).tolist()) == ("faults", [checks] * 7)


def test_an_ancilla_without_reset_reaches_two_rounds(repetition):
    problem = Problem.of(repetition(reset=False), CircuitSettings(detectors="all"))
    assert (np.diff(problem.rounds.starts).tolist(), problem.reach) == ([4] * 7, 2)


FEEDBACK = """
    REPEAT 3 {
        X_ERROR(0.01) 0 1
        CX 0 2 1 2
        M(0.125) 2
        CX rec[-1] 2
    }
    M(0.25) 0 1
    DETECTOR rec[-5]
    DETECTOR rec[-4] rec[-5]
    DETECTOR rec[-3] rec[-4]
    DETECTOR rec[-1] rec[-2] rec[-3]
    OBSERVABLE_INCLUDE(0) rec[-1]
"""


def test_the_flips_and_the_other_faults_make_up_the_whole_model(repetition):
    """Give each measurement's column its M(p) back."""
    for circuit, flips in (
        (repetition(), [0.05] * 24 + [0] * 5),
        (repetition(reset=False, final=0.1), [0.05] * 24 + [0.1] * 5),
        (stim.Circuit(FEEDBACK), [0.125] * 3 + [0.25] * 2),
    ):
        hard = Problem.of(circuit, CircuitSettings(detectors="all"))
        rounds = hard.rounds
        whole = FoldedFaults.of(circuit.detector_error_model()).seen_by(rounds.detectors)
        problem, (columns,) = Problem.with_flips(circuit, rounds, hard.scope)
        rates = problem.faults.probabilities.copy()
        for column, flip in zip(columns, flips, strict=True):
            rates[column] += flip * (1 - 2 * rates[column])
        restored = Faults(problem.faults.detectors, problem.faults.observables, rates)
        assert table(restored.select(rates > 0)) == pytest.approx(table(whole))
