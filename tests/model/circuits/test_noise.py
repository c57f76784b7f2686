"""Other noise for a given circuit. stim's error models are the right answers."""

import numpy as np
import pytest
import stim
from circuit_zoo import ZOO, lab_surface, stims_own

from softsyn.hw import Design
from softsyn.model import InputError, load_code
from softsyn.model.circuits.load import load_circuit
from softsyn.model.circuits.loops import FoldedFaults
from softsyn.model.circuits.measurements import Measurements

TASKS = ["surface_code:rotated_memory_x", "repetition_code:memory", "color_code:memory_xyz"]


def assert_same_errors(one, other):
    first, second = (
        FoldedFaults.of(each.detector_error_model(approximate_disjoint_errors=True)).unrolled().merged()[0]
        for each in (one, other)
    )
    assert (first.symptoms() == second.symptoms()).all()
    assert first.probabilities == pytest.approx(second.probabilities, rel=1e-9)


@pytest.mark.parametrize("task", TASKS)
def test_scaled_noise_is_what_stim_writes_for_that_p(task):
    assert load_circuit(stims_own(task, p=0.001), p=0.003).source == stims_own(task, p=0.003)


def test_si1000_is_scaled_by_its_own_p_and_not_by_its_commonest():
    clean = stims_own(TASKS[0], p=0)
    weak, strong = (load_circuit(clean, noise="si1000", p=p).source for p in (0.001, 0.004))
    with pytest.warns(UserWarning, match="scaled from p = 0.001"):
        assert load_circuit(weak, p=0.004).source.approx_equals(strong, atol=1e-12)


def test_a_p_in_the_name_is_the_one_that_is_scaled(tmp_path):
    stims_own(TASKS[1], p=0.002).to_file(path := tmp_path / "line,p=0.001.stim")
    assert load_circuit(path, p=0.002).source == stims_own(TASKS[1], p=0.004)


@pytest.mark.parametrize(
    ("model", "rates"),
    [("uniform", (0.01, 0.01, 0.01, 0.01, 0)), ("si1000", (0.02, 0.001, 0.01, 0.05, 0.02))],
)
def test_a_model_on_a_circuit_without_ticks(model, rates):
    reset, single, pair, misread, waiting = rates
    clean = stim.Circuit("RX 0\nR 2 5\nH 2\nH 2\nCX sweep[0] 5 0 2\nMX 0")
    idle = f"DEPOLARIZE1({single})"
    expected = stim.Circuit(f"""
        RX 0\nR 2 5\nX_ERROR({reset}) 2 5\nZ_ERROR({reset}) 0\nTICK
        H 2\n{idle} 2 0 5\nTICK
        H 2\n{idle} 2 0 5
        CX[noiseless-virtual] sweep[0] 5\nTICK
        CX 0 2\nDEPOLARIZE2({pair}) 0 2\n{idle} 5\nTICK
        MX({misread}) 0\nDEPOLARIZE1({pair}) 0\n{idle} 2 5\n{f"DEPOLARIZE1({waiting}) 2 5" * bool(waiting)}
    """)
    made = load_circuit(clean, noise=model, p=0.01).source
    assert sorted(str(made).splitlines()) == sorted(str(expected).splitlines())


@pytest.mark.parametrize("name", ZOO)
def test_a_model_changes_nothing_but_the_noise(name):
    clean = ZOO[name].make().without_noise()
    noisy = load_circuit(clean, noise="si1000", p=0.002).source

    def gates(circuit):
        listed = (each for each in circuit.flattened() if each.name not in ("TICK", "DETECTOR"))
        return [(each.name, target) for each in listed for target in each.targets_copy()]

    assert gates(noisy.without_noise()) == gates(clean)
    assert noisy.detector_error_model().num_errors
    measurements = Measurements.of(noisy)
    assert set(measurements.flip_probabilities[measurements.operators >= 0]) == {0.01}


def test_a_loop_has_the_noise_of_its_unrolled_rounds():
    clean = stims_own(TASKS[0], rounds=5, p=0)
    clean = clean[: len(clean) - 1 - [each.name for each in clean][::-1].index("REPEAT") + 1]
    assert_same_errors(*(load_circuit(each, noise="uniform").source for each in (clean, clean.flattened())))


def test_a_code_takes_a_model_and_still_folds():
    named = load_circuit(load_code("bb-72"), rounds=6, noise="si1000", p=0.001, readout_error=0.02)
    assert set(Measurements.of(named.source).flip_probabilities) == {0.02}
    assert len(Design(named.source).architecture.parallelisms) == 9


@pytest.mark.parametrize("task", TASKS)
def test_stims_flips_become_readout_error(task):
    circuit = stims_own(task, p=0.004)
    moved = load_circuit(circuit, flips_as_readout=True).source
    assert set(Measurements.of(moved).flip_probabilities) == {0.004}
    assert_same_errors(moved, circuit)


def test_a_flip_that_outlasts_its_measurement_stays():
    circuit = stim.Circuit("""
        R 0 1 2
        REPEAT 3 {
            X_ERROR(0.1) 0 1 2
            Z_ERROR(0.3) 1
            M(0.2) 0 !1
            DETECTOR rec[-1]
            DETECTOR rec[-2]
            R 1
        }
        X_ERROR(0.1) 0 2
        M 0 2 2
        DETECTOR rec[-1]
        DETECTOR rec[-2]
        DETECTOR rec[-3]
    """)
    moved = load_circuit(circuit, flips_as_readout=True).source
    assert np.allclose(Measurements.of(moved).flip_probabilities, [0.2, 0.26] * 3 + [0.1, 0, 0])
    assert_same_errors(moved, circuit)


def test_no_flip_to_move_gets_a_warning():
    with pytest.warns(UserWarning, match="changes nothing"):
        load_circuit(lab_surface(), flips_as_readout=True)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (stims_own(TASKS[1], p=0), {"p": 0.01}, "no noise for `p` to scale"),
        (stims_own(TASKS[1]), {"noise": "uniform"}, "this one has its own"),
        (stims_own(TASKS[1], p=0), {"noise": "si100"}, "did you mean 'si1000'"),
        (stims_own(TASKS[1], p=0), {"noise": "si1000", "p": 0.2}, "must be below 0.1"),
        (stims_own(TASKS[1]), {"readout_error": 0.1}, "add `flips_as_readout`"),
        (stims_own(TASKS[1]), {"p": -1}, "p must be"),
        (stims_own(TASKS[1]).detector_error_model(), {"p": 0.01}, "give the circuit"),
        (stim.Circuit("X_ERROR(0.01) 0 1\nM(0.2) 0"), {"p": 0.03}, "would reach 0.6"),
        (stim.Circuit("X_ERROR(0.01) 0 1\nM(0.98) 0"), {"p": 0.001}, "no rare fault"),
        (stim.Circuit("SPP X0*X1*X2"), {"noise": "uniform"}, "cannot be put on the circuit"),
        ("bb-72", {"rounds": 2, "flips_as_readout": True}, "already"),
        ("bb-72", {"rounds": 2, "noise": "uniform", "basis": "both"}, "leave out `noise`"),
    ],
)
def test_bad_input_is_named(source, options, message):
    with pytest.raises(InputError, match=message):
        load_circuit(source, **options)
