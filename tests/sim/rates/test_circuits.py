import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim

from softsyn.model import CircuitDecoder, FixedPoint, InputError
from softsyn.model.circuits.load import load_circuit
from softsyn.sim import compare, sinter_decoders, sweep
from softsyn.sim.rates.curves import curves, select
from softsyn.sim.rates.plot import plot_rows
from softsyn.sim.rates.results import read_results


def surface_code(p=0.01, readout=0.01):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": readout}
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3, **noise)


def test_counts_do_not_depend_on_interruptions_or_workers(tmp_path):
    def counts(name, shots, **more):
        (point,) = sweep(surface_code(), tmp_path / name, window=(3, 2), max_shots=shots, **more).points
        return point.shots, point.failures, point.mean_iterations

    counts("resumed.csv", 300)
    assert (
        counts("resumed.csv", 2000)
        == counts("whole.csv", 2000, workers=2)
        != counts("whole.csv", 2000, seed=1)
    )


@pytest.mark.parametrize(
    ("stem", "name", "p"),
    [
        ("d=3,p=0.002,r=3", "d=3,r=3", 0.002),
        ("gross_p1e-3", "gross", 0.001),
        ("p0.004", "circuit", 0.004),
        ("step0.5", "step0.5", 0.01),
    ],
)
def test_p_comes_from_the_name_or_else_from_the_noise(tmp_path, stem, name, p):
    surface_code(readout=0.03).to_file(tmp_path / f"{stem}.stim")
    loaded = load_circuit(tmp_path / f"{stem}.stim")
    assert (loaded.name, loaded.p) == (name, p)


def test_circuits_make_a_curve_and_are_pooled_only_if_equal(tmp_path):
    file = tmp_path / "rates.csv"
    sweep([surface_code(0.01), surface_code(0.02)], file, max_shots=100)
    sweep(surface_code(0.01), file, max_shots=100, seed=1)
    (curve,) = curves(select(read_results(file)), "p")
    assert {p: stats.shots for p, stats in curve.points.items()} == {0.01: 200, 0.02: 100}

    sweep(surface_code(0.02, readout=0.03), file, max_shots=100)
    at_p = [curve.points[0.02].shots for curve in curves(select(read_results(file), p=0.02), "p")]
    assert at_p == [100, 100]


def test_a_plot_over_rounds_shows_failures_a_round(tmp_path):
    file = tmp_path / "rates.csv"
    points = sweep("bb-72", file, rounds=[2, 4], p=0.006, max_iter=50, max_shots=200).points
    line = plot_rows(select(read_results(file)), None, None, None).axes[0].lines[0]
    assert line.get_xydata().tolist() == [[point.rounds, point.rate_per_round.best] for point in points]

    sweep("bb-72", file, max_shots=200)
    assert plot_rows(select(read_results(file)), "p", None, None).axes[0].get_ylabel() == "failures per shot"


def test_analog_values_are_right_for_a_circuit_with_feedback():
    """The ancilla is reset by its own reading, so a misreading spoils the next round too."""
    lines = ["REPEAT 6 {\nX_ERROR(0.02) 0 1 2\nCX 0 3 1 3 1 4 2 4\nM(0.1) 3 4\nCX rec[-2] 3 rec[-1] 4\n}"]
    lines += ["M 0 1 2\nOBSERVABLE_INCLUDE(0) rec[-1]\nDETECTOR rec[-15]\nDETECTOR rec[-14]"]
    lines += [f"DETECTOR rec[{back}] rec[{back - 2}]" for back in range(-13, -3)]
    lines += ["DETECTOR rec[-3] rec[-2] rec[-5]\nDETECTOR rec[-2] rec[-1] rec[-4]"]
    compared = compare(stim.Circuit("\n".join(lines)), shots=5000, max_iter=200)
    assert compared.analog_ratio.high < 1


def test_an_error_model_has_no_analog_values():
    compared = compare(surface_code().detector_error_model(), shots=2000)
    assert (compared.analog, compared.analog_ratio, compared.p, compared.rounds) == (None, None, None, 3)
    assert compared.ratio.low < 1 < compared.ratio.high


@pytest.mark.parametrize(
    ("code", "keywords", "message"),
    [
        ("bb-72", {"window": (3, 2)}, "`window` is for circuits"),
        ("bb-72", {"rounds": 2, "beta": 0.5}, "`beta` is for one round"),
        ("bb-72", {"rounds": 2, "joint": True, "detectors": "basis"}, "`joint` decodes both bases"),
        ("bb-72", {"rounds": [2, 3]}, "use sweep"),
    ],
)
def test_settings_that_do_not_apply_are_refused(code, keywords, message):
    with pytest.raises(InputError, match=message):
        compare(code, shots=1, **keywords)


def test_sinter_gets_the_decoders_own_answers():
    circuit = surface_code()
    model, shots = circuit.detector_error_model(), circuit.compile_detector_sampler(seed=1).sample(500)
    decoders = sinter_decoders(solutions=2)
    for name, arithmetic in ("softsyn", FixedPoint()), ("softsyn-float", None):
        expected = CircuitDecoder(model, arithmetic=arithmetic, solutions=2).decode_batch(shots).observables
        found = sinter.predict_observables(dem=model, dets=shots, decoder=name, custom_decoders=decoders)
        assert expected.any()
        assert (found == expected).all()

    noiseless = decoders["softsyn"].compile_decoder_for_dem(
        dem=circuit.without_noise().detector_error_model()
    )
    assert noiseless.decode_shots_bit_packed(bit_packed_detection_event_data=np.zeros((1, 3), np.uint8)) == [
        [0]
    ]


@pytest.mark.parametrize(
    "text",
    [
        "error(0.1) D0 D1",
        "error(0.1) L0",
        "error(0) D0 L0",
        "error(0.1) L1\ndetector D8",
        "",
    ],
)
def test_sinter_gets_pymatchings_answer_where_there_is_nothing_to_decode(text):
    model = stim.DetectorErrorModel(text)
    shots = np.zeros((3, -(-model.num_detectors // 8)), np.uint8)
    ours, theirs = (
        decoder.compile_decoder_for_dem(dem=model).decode_shots_bit_packed(
            bit_packed_detection_event_data=shots
        )
        for decoder in (sinter_decoders()["softsyn"], sinter.BUILT_IN_DECODERS["pymatching"])
    )
    assert (ours.shape, ours.dtype, ours.tolist()) == (theirs.shape, theirs.dtype, theirs.tolist())


PAULI_OBSERVABLE = """
    X_ERROR(0.05) 0 1 2
    MPP(0.001) Z0*Z1 Z1*Z2
    DETECTOR rec[-1]
    DETECTOR rec[-2]
    OBSERVABLE_INCLUDE(0) Z0
"""


@pytest.mark.parametrize("misread", ["0.001", "0.999"])
def test_failures_are_those_of_stims_shots(misread):
    """Two of three qubits flip in 0.7% of the shots, and misreads add a little."""
    circuit = stim.Circuit(PAULI_OBSERVABLE.replace("0.001", misread))
    detectors, flips = circuit.compile_detector_sampler(seed=1).sample(20_000, separate_observables=True)
    expected = (CircuitDecoder(circuit).decode_batch(detectors).observables != flips).sum()
    assert 110 < expected < 220
    compared = compare(circuit, shots=20_000)
    for decoder in "fixed", "float", "analog":
        assert compared[decoder]["failures"] == pytest.approx(expected, abs=70)


def test_sinters_command_line(tmp_path):
    surface_code().to_file(tmp_path / "memory.stim")
    command = (
        "collect --circuits memory.stim --decoders softsyn --max_shots 2000 --max_errors 2000 --processes 1 "
        "--custom_decoders_module_function softsyn.sim:sinter_decoders --save_resume_filepath rates.csv"
    )
    subprocess.run([Path(sys.executable).with_name("sinter"), *command.split()], cwd=tmp_path, check=True)
    (row,) = sinter.read_stats_from_csv_files(tmp_path / "rates.csv")
    assert row.shots == 2000
    assert 20 < row.errors < 110
