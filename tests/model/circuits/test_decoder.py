import doctest
import tracemalloc

import numpy as np
import pymatching
import pytest
import stim

from softsyn.model import CircuitDecoder, FixedPoint, InputError, ReadoutWarning, load_code, memory_circuit
from softsyn.model.circuits import sliding
from softsyn.model.circuits.loops import FoldedFaults
from softsyn.model.circuits.measurements import Measurements
from softsyn.model.circuits.sampling import CircuitSampler
from softsyn.model.circuits.soft_values import sigma_for
from softsyn.model.decoders import circuit as decoder_module

BOTH = pytest.mark.parametrize("arithmetic", [FixedPoint(), None], ids=["fixed", "float"])


def sample(circuit, shots):
    return circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)


def failures(result, flips):
    return (result.observables != flips).any(axis=1).sum()


def test_the_docstring_runs():
    assert doctest.testmod(decoder_module) == (0, 5)


@BOTH
@pytest.mark.parametrize("window", [None, (3, 1)])
def test_every_single_fault_is_corrected(generated, repetition, arithmetic, window):
    bicycle = memory_circuit(load_code("bb-72"), rounds=4, p=0.001, basis="x")
    for circuit in bicycle, generated(distance=5, p=0.001), repetition(reset=False, final=0.05):
        faults = FoldedFaults.of(circuit.detector_error_model()).unrolled()
        decoder = CircuitDecoder(circuit, arithmetic=arithmetic, window=window)
        result = decoder.decode_batch(faults.detectors.T.toarray())
        assert result.converged.all()
        assert failures(result, faults.observables.T.toarray()) == 0


@BOTH
@pytest.mark.parametrize("rates", [(0.1, 0.2), (0.2, 0.1), (0.001, 0.0011), (0.0011, 0.001)])
def test_of_two_faults_with_equal_detectors_the_likelier_wins(arithmetic, rates):
    model = stim.DetectorErrorModel("error({}) D0 D1 L0\nerror({}) D0 D1".format(*rates))
    result = CircuitDecoder(model, arithmetic=arithmetic).decode([1, 1])
    assert (result.observables.tolist(), result.converged) == ([rates[0] > rates[1]], True)


@BOTH
def test_two_equal_faults_do_not_stay_tied(arithmetic):
    circuit = stim.Circuit("""
        M(0.01) 0 1
        DETECTOR rec[-1] rec[-2]
        OBSERVABLE_INCLUDE(0) rec[-1]
        OBSERVABLE_INCLUDE(1) rec[-2]
    """)
    result = CircuitDecoder(circuit, arithmetic=arithmetic).decode([3, -3], kind="llr")
    assert (result.observables.sum(), result.converged) == (1, True)


def test_an_impossible_shot_does_not_converge():
    result = CircuitDecoder(stim.DetectorErrorModel("error(0.1) D0 D1 L0"), max_iter=7).decode([1, 0])
    assert (result.iterations, result.converged) == (7, False)


@BOTH
@pytest.mark.parametrize("distance", [3, 5])
def test_surface_codes_do_about_as_well_as_matching(generated, arithmetic, distance):
    circuit = generated(distance=distance, rounds=distance, p=0.006)
    model, (detectors, flips) = circuit.detector_error_model(decompose_errors=True), sample(circuit, 10_000)
    matching = (pymatching.Matching(model).decode_batch(detectors) != flips).sum()
    result = CircuitDecoder(model, arithmetic=arithmetic, max_iter=1000).decode_batch(detectors)
    assert 100 < failures(result, flips) < 1.2 * matching


def test_more_solutions_fail_less_and_a_window_little_more():
    circuit = memory_circuit(load_code("bb-72"), rounds=12, p=0.004)
    # Three solutions leave 0.86 of the failures, and it takes this many shots to put 0.9 four σ from that.
    detectors, flips = sample(circuit, 20_000)
    whole, best, window = (
        failures(
            CircuitDecoder(circuit, arithmetic=FixedPoint(), max_iter=500, **more).decode_batch(detectors),
            flips,
        )
        for more in ({}, {"solutions": 3}, {"window": (6, 3)})
    )
    assert best < 0.9 * whole
    assert window < 1.3 * whole
    assert whole < 0.17 * len(flips)


@pytest.mark.parametrize("reset", [True, False])
@pytest.mark.parametrize("window", [None, (6, 3)])
def test_analog_values_beat_their_signs(repetition, reset, window):
    circuit = repetition(rounds=12, p=0.02, readout=0.15, final=0.1, reset=reset)
    detectors, flips, values = CircuitSampler(circuit).sample(10_000, seed=1)
    sigma = sigma_for(Measurements.of(circuit).flip_probabilities)
    decoder = CircuitDecoder(circuit, arithmetic=FixedPoint(), window=window)
    analog = decoder.decode_batch(values, kind="analog")
    assert failures(analog, flips) < 0.7 * failures(decoder.decode_batch(detectors), flips)

    llrs = values * (2 / sigma**2)
    as_llrs = decoder.decode_batch(llrs, kind="llr")
    in_other_units = CircuitDecoder(circuit, arithmetic=FixedPoint(), window=window, sigma=1.1 * sigma)
    as_probabilities = decoder.decode_batch(1 / (1 + np.exp(llrs)), kind="probability")
    with pytest.warns(ReadoutWarning, match="far larger than ±1"):
        decoder.decode_batch(1000 * values[:5], kind="analog")
    for same in (
        as_llrs,
        as_probabilities,
        in_other_units.decode_batch(values * np.float64(1.21), kind="analog"),
    ):
        assert (same.iterations == analog.iterations).all()


@BOTH
def test_the_least_sure_measurement_takes_the_blame(arithmetic):
    """The circuit calls both measurements perfect, so only the shot can say which is wrong."""
    circuit = stim.Circuit("""
        X_ERROR(0.01) 2
        M 0 1 2
        DETECTOR rec[-3] rec[-2]
        DETECTOR rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-3]
    """)
    llrs = [[-1, 3, np.inf], [-3, 1, np.inf], [0, -np.inf, 9], [3, 1, -9]]
    result = CircuitDecoder(circuit, arithmetic=arithmetic).decode_batch(llrs, kind="llr")
    assert result.observables.ravel().tolist() == [True, False, True, False]


def test_windows_share_their_tables_and_memory_does_not_grow():
    peaks = []
    for rounds in 11, 110:
        circuit = memory_circuit(load_code("bb-72"), rounds=rounds, p=0.001)
        decoder = CircuitDecoder(circuit, arithmetic=FixedPoint(), window=(5, 3))
        for positions in decoder._plan.hard_positions, decoder._plan.soft_positions:
            assert len({id(position.window) for position in positions}) == 3
            assert len({id(position.reads) for position in positions}) <= 3
        detectors, _ = sample(circuit, 500)
        decoder.decode(detectors[0])
        tracemalloc.start()
        decoder.decode_batch(detectors)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_a_shot_decodes_alike_alone_and_in_any_batch(generated, monkeypatch):
    circuit = generated(p=0.01)
    decoder, (detectors, _) = CircuitDecoder(circuit, window=(4, 2)), sample(circuit, 300)
    together = decoder.decode_batch(detectors)
    monkeypatch.setattr(sliding, "_BATCH_CHECKS", 1000)
    in_parts = decoder.decode_batch(detectors.astype(float))
    assert (in_parts.iterations == together.iterations).all()
    assert (in_parts.observables == together.observables).all()
    assert [decoder.decode(shot).iterations for shot in detectors[:20]] == together.iterations[:20].tolist()
    assert decoder.decode_batch([]).observables.shape == (0, 1)


def test_it_says_what_it_chose():
    decoder = CircuitDecoder(memory_circuit(load_code("bb-72"), rounds=6, p=0.001), window=(4, 3))
    assert (decoder.rounds, len(decoder.detectors)) == (6, 252)
    assert decoder.description == (
        "the 252 of 432 detectors in the observables' basis, 2,232 faults, "
        "6 rounds (found from the coordinates), 2 windows of 4 that commit 3"
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"window": (3, 2)}, "spans up to 3 rounds, so a window that commits 2 must hold at least 4"),
        ({"window": (3, 4)}, "commits must be a whole number from 1 to 3"),
        ({"window": 12}, r"such as \(12, 9\)"),
        ({"detectors": "bases"}, "did you mean 'basis'"),
        ({"solutions": 0}, "solutions must be"),
        ({"max_iter": 0}, "max_iter must be"),
        ({"arithmetic": 6}, "must be a FixedPoint"),
        ({"arithmetic": FixedPoint(step=0.01)}, "misses the typical prior"),
        ({"sigma": [0.1, 0.2]}, "one number or 29 of them"),
    ],
)
def test_bad_settings_are_named(repetition, settings, message):
    with pytest.raises(InputError, match=message):
        CircuitDecoder(repetition(reset=False), **settings)


@pytest.mark.parametrize(
    ("shots", "kind", "message"),
    [
        (np.zeros((2, 5)), "bits", r"shape \(shots, 36\), a bit for each detector, not \(2, 5\); unpack"),
        (np.zeros((2, 37)), "bits", "leave out the observables"),
        (np.zeros(36), "bits", r"not \(36,\)"),
        (np.zeros((2, 36)), "llr", r'shape \(shots, 37\).*use the kind "bits"'),
        (np.full((2, 36), 2), "bits", "shot 0 holds 2 at detector 0"),
        (np.full((2, 36), 0.5), "bits", "must be 0 or 1"),
        (np.full((2, 37), np.nan), "llr", "nan at measurement 0"),
        (np.full((2, 37), -0.1), "probability", "must be from 0 to 1"),
        (np.eye(37), "llr", "like bits"),
        (np.ones((2, 37), bool), "analog", "like bits"),
        (np.zeros((2, 36)), "hard", "unknown kind"),
    ],
)
def test_bad_shots_are_named(repetition, shots, kind, message):
    with pytest.raises(InputError, match=message):
        CircuitDecoder(repetition(rounds=8)).decode_batch(shots, kind=kind)


def test_soft_values_need_a_circuit_and_its_noise(generated):
    circuit = generated()
    values = np.ones((1, circuit.num_measurements))
    with pytest.raises(InputError, match="make the decoder from the circuit"):
        CircuitDecoder(circuit.detector_error_model()).decode_batch(values, kind="llr")
    with pytest.raises(InputError, match="give sigma"):
        CircuitDecoder(circuit).decode_batch(values, kind="analog")
    assert CircuitDecoder(circuit, sigma=0.3).decode_batch(values, kind="analog").converged.all()
