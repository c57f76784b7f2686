"""A prior for each column: the step that it gets, and the warning where that step is not enough."""

import json
import math
import re
import warnings

import numpy as np
import pytest
import stim
from scipy import sparse

from softsyn.model import Decoder, FixedPoint, InputError, load_code
from softsyn.model.codes.channel import measure
from softsyn.sim import compare

PRODUCT = load_code("lp118-544").hz


def circuit_matrix(p):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3, **noise)
    errors = [each for each in circuit.detector_error_model().flattened() if each.type == "error"]
    matrix = np.zeros((circuit.num_detectors, len(errors)), np.uint8)
    for column, error in enumerate(errors):
        matrix[[each.val for each in error.targets_copy() if each.is_relative_detector_id()], column] = 1
    return sparse.csr_matrix(matrix), np.array([error.args_copy()[0] for error in errors])


def with_outliers(rate, count=1):
    return np.r_[[rate] * count, [1 / 30] * (544 - count)]


def unconverged(matrix, rates, sigma, frames, arithmetic):
    rng = np.random.default_rng(0)
    readout = measure(matrix, rng.random((frames, len(rates))) < rates, sigma, rng)
    decoder = Decoder(matrix, error_rate=rates, sigma=sigma, arithmetic=arithmetic)
    return (~decoder.decode_batch(readout).converged).sum()


def step(matrix, rates, arithmetic=None):
    return Decoder(matrix, error_rate=rates, sigma=0.3, arithmetic=arithmetic or FixedPoint())._task.plan.step


@pytest.mark.parametrize(
    "rates", [with_outliers(1e-50), with_outliers(1e-300, 400), with_outliers(0.499, 30)]
)
def test_columns_that_never_err_and_erasures_leave_the_step_alone(rates):
    assert step(PRODUCT, rates) == pytest.approx(math.log(29) / 4.5)


def test_a_circuits_matrix_gets_four_times_the_resolution():
    matrix = load_code([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]).hx
    assert step(matrix, [0.01, 0.01, 0.01, 0.005]) == pytest.approx(math.log(99) / 16.5)
    assert step(matrix, [0.1, 0.1, 0.1, 0.005]) == pytest.approx(math.log(199) / 31.5)


def test_a_given_step_saturates_an_outlier_but_not_a_prior_that_matters():
    assert step(PRODUCT, with_outliers(1e-50), FixedPoint(step=0.5)) == 0.5
    with pytest.raises(InputError, match=r"too narrow for λ = 3\.37"):
        step(PRODUCT, with_outliers(1e-50), FixedPoint(step=0.1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("matrix", "rates", "sigma"),
    [(PRODUCT, with_outliers(1e-50), 0.3), (*circuit_matrix(0.004), 0)],
    ids=["outlier", "circuit"],
)
def test_the_default_format_keeps_up_with_float_and_is_silent(matrix, rates, sigma):
    fixed, floating = (unconverged(matrix, rates, sigma, 20_000, each) for each in (FixedPoint(), None))
    assert floating > 200 and fixed <= 1.25 * floating


def test_a_format_that_falls_behind_warns_once_and_names_one_that_does_not():
    matrix, rates = circuit_matrix(0.004)
    with pytest.warns(UserWarning, match="4 bits fail on") as caught:
        unconverged(matrix, rates, 0, 5000, FixedPoint(4))
    (warning,) = caught
    assert warning.filename == __file__
    named = FixedPoint(int(re.search(r"`bits=(\d+)`", str(warning.message))[1]))
    with warnings.catch_warnings(action="error"):
        assert unconverged(matrix, rates, 0, 5000, named) <= 1.25 * unconverged(matrix, rates, 0, 5000, None)


def test_compare_takes_a_single_matrix_and_its_priors(softsyn):
    matrix, rates = circuit_matrix(0.004)
    sparse.save_npz("h.npz", matrix)
    np.savetxt("priors.txt", rates)
    command = "compare", "h.npz", "--error-rate", "priors.txt", "--sigma", 0, "--shots", "2e4"

    run = softsyn(*command, "--json")

    report = json.loads(run.output)
    assert report["float"]["failures"] == pytest.approx(unconverged(matrix, rates, 0, 20_000, None), rel=0.15)
    assert report["ratio"]["high"] < 1.25 and "warning" not in run.messages
    narrow = softsyn(*command, "--bits", 4)
    assert "true syndrome" in narrow.output.decode() and re.search("warning: .*--bits", narrow.messages)


def test_compare_draws_each_column_at_its_own_rate():
    certain = compare([[1, 0], [0, 1]], error_rate=[0.4, 1e-9], sigma=0, shots=4000, max_iter=1, beta=1e-40)
    assert certain.float.failures == pytest.approx(0.4 * 4000, rel=0.08)
