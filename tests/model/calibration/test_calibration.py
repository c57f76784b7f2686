"""Fitting, applying and storing a calibration."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import stim
from scipy import integrate, stats

from softsyn.model import Calibration, InputError, ReadoutWarning
from softsyn.model.calibration.decay import decay_response

pytestmark = pytest.mark.filterwarnings("error::softsyn.model.ReadoutWarning")


def log_loss(of_zeros, of_ones):
    return (np.logaddexp(0, -of_zeros).mean() + np.logaddexp(0, of_ones).mean()) / 2 / np.log(2)


def pairs(shots):
    return np.stack([shots.real, shots.imag], axis=-1)


@pytest.fixture(scope="module")
def device(transmon):
    return transmon()


@pytest.fixture(scope="module")
def shots(device):
    return device.prepared(8000)


@pytest.fixture(scope="module")
def calibration(shots):
    return Calibration.fit(*shots)


def test_the_model_of_decay_is_the_integral_over_its_times():
    sigma, decay, x = 0.3, 0.1, np.array([-1.4, -0.2, 0.3, 1.0, 1.6])
    rate = -np.log1p(-decay)
    decayed, _ = integrate.quad_vec(
        lambda t: rate * np.exp(-rate * t) * stats.norm.pdf(x, 1 - 2 * t, sigma), 0, 1
    )
    exact = np.log(stats.norm.pdf(x, 1, sigma) / (decayed + (1 - decay) * stats.norm.pdf(x, -1, sigma)))
    assert decay_response(sigma, decay).curve(x) == pytest.approx(exact, abs=0.002)


@pytest.mark.parametrize(("sigma", "decay"), [(0.15, 0.02), (0.3, 0.01), (0.3, 0.1), (0.5, 0), (0.8, 0.4)])
def test_the_log_loss_is_within_5_percent_of_the_exact_llrs(transmon, sigma, decay):
    device = transmon(sigma, decay)
    calibration, fresh = Calibration.fit(*device.prepared(8000)), device.prepared(200_000)
    exact = log_loss(*(decay_response(sigma, decay).curve(device.projection(each)) for each in fresh))
    assert 0.99 * exact < log_loss(*map(calibration.llr, fresh)) < 1.05 * exact


def test_it_follows_a_shape_that_no_decay_makes():
    rng = np.random.default_rng(0)
    zeros, ones = (rng.standard_t(3, 120_000) * width + mean for mean, width in ((1, 0.2), (-1, 0.35)))
    exact = (stats.t.logpdf(x, 3, 1, 0.2) - stats.t.logpdf(x, 3, -1, 0.35) for x in (zeros, ones))
    calibration = Calibration.fit(zeros[:20_000], ones[:20_000])
    assert log_loss(calibration.llr(zeros), calibration.llr(ones)) < 1.02 * log_loss(*exact)


@pytest.mark.parametrize("count", [50, 300, 8000])
@pytest.mark.parametrize("decay", [0, 0.05])
def test_it_claims_no_more_than_its_shots_can_show(transmon, count, decay):
    device = transmon(0.25, decay)
    calibration = Calibration.fit(*device.prepared(count))
    x = np.concatenate([[-1e6], np.linspace(-4, 4, 200), [1e6]])
    llrs = calibration.llr(device.offset + device.scale * x)
    assert np.abs(llrs).max() < np.log(count) + 4
    assert (llrs[x > 0.8] > 1).all() and (llrs[x < -0.8] < -1).all()
    assert np.abs(np.diff(llrs)).sum() < 1.5 * np.ptp(llrs)


def test_units_and_layouts_make_no_difference(shots, calibration, device):
    fresh = device.shots(np.arange(500) % 2)
    for convert in pairs, lambda z: 1e9j * z - 5e7, lambda z: pairs(z) * [1, 1000], lambda z: z[:, None]:
        llrs = Calibration.fit(*map(convert, shots)).llr(convert(fresh))
        assert llrs.ravel() == pytest.approx(calibration.llr(fresh), abs=0.15)
    assert (calibration.llr(pairs(fresh)) == calibration.llr(fresh)).all()
    assert calibration.llr(fresh.reshape(5, 10, 10)).shape == (5, 10, 10)
    assert calibration.llr(fresh[0]).shape == () and calibration.llr(fresh[:0]).shape == (0,)


def test_real_counts_and_noiseless_shots(device, shots):
    counts = [(2000 + 900 * device.projection(each)).clip(0, 4095).astype(np.uint16) for each in shots]
    assert np.sign(Calibration.fit(*counts).llr(np.uint16([2900, 1100]))).tolist() == [1, -1]
    assert np.sign(Calibration.fit([5.0] * 60, [7.0] * 60).llr([5, 7])).tolist() == [1, -1]
    two = Calibration.fit(*(np.column_stack([each, -1.0 * each]) for each in counts), real=True)
    assert np.sign(two.llr([[2900, -1100]])).tolist() == [[1, -1]]


def test_unequal_numbers_of_shots_leave_no_prior_in_the_llr(transmon):
    device = transmon(0.6, 0)
    calibration = Calibration.fit(device.prepared(40_000)[0], device.prepared(2000)[1])
    assert calibration.llr(device.offset) == pytest.approx(0, abs=0.25)


def test_the_misread_rates_are_those_of_fresh_shots(calibration, device):
    zeros, ones = map(calibration.llr, device.prepared(200_000))
    assert calibration.misread[0] == pytest.approx([np.mean(zeros < 0), np.mean(ones > 0)], rel=0.25)
    assert calibration.misread[0, 1] > 3 * calibration.misread[0, 0]


def test_each_qubit_has_its_own_fit(chip):
    calibration, read = chip(5)
    bits = np.random.default_rng(0).integers(2, size=(2000, 5))
    assert calibration.qubits == 5
    assert ((calibration.llr(pairs(read(bits))) < 0) == bits).mean(axis=0).min() > 0.96


def test_a_leaked_state_is_erased(device):
    calibration = Calibration.fit(*device.prepared(4000, states=3))
    zeros, ones, leaked = (np.mean(calibration.llr(each) == 0) for each in device.prepared(20_000, states=3))
    assert leaked > 0.99 and max(zeros, ones) < 0.005


@pytest.mark.parametrize("leak", [0, -3])
def test_a_leaked_state_on_the_same_line_is_erased(leak):
    rng = np.random.default_rng(0)
    calibration = Calibration.fit(*(rng.normal(mean, 0.15, 2000) for mean in (1, -1, leak)))
    assert np.sign(calibration.llr([1, -1, leak])).tolist() == [1, -1, 0]


def test_a_leaked_state_that_overlaps_another_gets_a_warning():
    rng = np.random.default_rng(0)
    zeros, ones, near, far = (rng.normal(mean, 0.35, 2000) for mean in (1, -1, -1.2, -3))
    with pytest.warns(ReadoutWarning, match=r"leaked state overlaps prepared 1, .* [34]\d% of its shots"):
        Calibration.fit(zeros, ones, near)
    with pytest.warns(ReadoutWarning, match="leaked state of qubit 1 overlaps prepared 0"):
        Calibration.fit(*map(np.column_stack, ([zeros, ones], [ones, zeros], [far, near])), real=True)


def test_a_measurement_takes_the_calibration_of_its_qubit(chip):
    circuit = stim.Circuit("M 3 1\nMR !1 4")
    for qubits, order in (5, [3, 1, 1, 4]), (3, [1, 0, 0, 2]), (1, [0, 0, 0, 0]):
        calibration, read = chip(qubits)
        llrs = calibration.llr(read(np.zeros((200, 4), int), order), circuit=circuit)
        assert np.sign(np.median(llrs, axis=0)).tolist() == [1, 1, -1, 1]
    with pytest.raises(InputError, match="measures 3 of its 5"):
        chip(2)[0].llr(np.zeros((1, 4), complex), circuit=circuit)
    with pytest.raises(InputError, match=r"measurement 1 .* not of a single qubit"):
        chip(2)[0].llr(np.zeros((1, 2), complex), circuit=stim.Circuit("M 0\nMPP Z0*Z1"))


def test_swapped_states_get_a_warning_that_names_the_qubit(shots):
    zeros, ones = shots
    with pytest.warns(ReadoutWarning, match="look swapped"):
        Calibration.fit(ones, zeros)
    with pytest.warns(ReadoutWarning, match="of qubit 1 look swapped"):
        Calibration.fit(np.column_stack([zeros, ones]), np.column_stack([ones, zeros]))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda zeros, ones: (zeros, zeros), "look identical"),
        (lambda zeros, ones: (zeros[:60], zeros[60:120]), "look identical"),
        (lambda zeros, ones: (np.ones(99), np.ones(99)), "look identical"),
        (lambda zeros, ones: (zeros, ones, ones[::-1]), "prepared 1 and of the leaked state look identical"),
        (lambda zeros, ones: (np.column_stack([zeros, zeros]), np.column_stack([ones, zeros])), "^qubit 1: "),
        (lambda zeros, ones: (zeros, ones[:10]), "too few shots of prepared 1: 10"),
        (lambda zeros, ones: (zeros, []), "prepared 1"),
        (lambda zeros, ones: (zeros.reshape(4, -1), ones.reshape(4, -1)), "shots on the first axis"),
        (lambda zeros, ones: (zeros.reshape(-1, 4), ones.reshape(-1, 5)), "of 4 qubits.* of 5"),
        (lambda zeros, ones: (zeros.reshape(-1, 4, 5), ones), r"shape \(400, 4, 5\)"),
        (lambda zeros, ones: (zeros, ones.real), "are real, and others have I and Q"),
        (lambda zeros, ones: (zeros, np.append(ones, np.nan)), r"nan.* at index \[8000\]"),
        (lambda zeros, ones: (zeros.real > 0, ones.real > 0), "not values of type bool"),
    ],
)
def test_shots_that_give_no_calibration_say_why(shots, given, message):
    with pytest.raises(InputError, match=message):
        Calibration.fit(*given(*shots))


def test_shots_of_another_shape_are_refused(calibration, chip):
    with pytest.raises(InputError, match="is for I and Q"):
        calibration.llr(np.zeros((4, 3)))
    with pytest.raises(InputError, match="need an axis of 3"):
        chip(3)[0].llr(np.zeros((3, 4), complex))
    with pytest.raises(InputError, match="is for real shots"):
        Calibration.fit([5.0] * 60, [7.0] * 60).llr([5j])


@pytest.mark.parametrize("slip", [lambda z: 1000 * z, lambda z: z / 1000, lambda z: z.imag + 1j * z.real])
def test_shots_in_other_units_get_a_warning(calibration, device, slip):
    with pytest.warns(ReadoutWarning, match="away from the calibration's peaks"):
        calibration.llr(slip(device.shots(np.zeros((3, 20), int))))


@pytest.mark.parametrize(("sigma", "decay"), [(0.05, 0.3), (0.2, 0), (1.5, 0.1)])
def test_true_shots_get_none(transmon, sigma, decay):
    device = transmon(sigma, decay)
    calibration = Calibration.fit(*device.prepared(300))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for state, count in np.ndindex(2, 60):
            calibration.llr(device.shots(np.full((count + 1, 3), state)))
    assert caught == []


def test_a_file_is_small_and_gives_the_same_llrs(tmp_path, chip):
    calibration, read = chip(3, states=3)
    calibration.save(tmp_path / "c.json")
    loaded, shots = Calibration.load(tmp_path / "c.json"), read(np.arange(300).reshape(-1, 3) % 3)
    assert loaded == calibration and (loaded.llr(shots) == calibration.llr(shots)).all()
    assert (tmp_path / "c.json").stat().st_size < 3 * 2000


def test_a_file_of_version_1_keeps_its_llrs():
    calibration = Calibration.load(Path(__file__).with_name("version-1.json"))
    shots = [[1.0, 0.0], [0.25, 0.1], [-1.0, 0.0], [0.0, 3.0]]
    assert calibration.llr(shots).tolist() == [4, 1.5, -6, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.update(version=2), "version 2.*upgrade softsyn"),
        (lambda file: file.update(format="softsyn-manifest"), "no calibration"),
        (lambda file: file.update(qubits=[]), "lists no qubits"),
        (lambda file: file.update(iq="yes"), "true or false"),
        (lambda file: file["qubits"][0].pop("axis"), "'axis' of qubit 0"),
        (lambda file: file["qubits"][0]["llrs"].pop(), "'log_density' of qubit 0"),
        (lambda file: file["qubits"][0].update(span=float("nan")), "'span' of qubit 0"),
        (lambda file: file["qubits"][0].update(axis=[0, 0, 0]), "does not take its peaks"),
    ],
)
def test_a_damaged_file_says_where(tmp_path, calibration, change, message):
    calibration.save(path := tmp_path / "c.json")
    change(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"c.json: .*{message}"):
        Calibration.load(path)
