"""Readouts that are drawn from a calibration are like those of its device."""

import numpy as np
import pytest
from scipy import special

from softsyn.model import Calibration
from softsyn.model.calibration.assignment import Assignment
from softsyn.model.calibration.calibration import contents_of
from softsyn.model.calibration.decay import decay_response
from softsyn.model.calibration.noise import ReadoutNoise

BITS = np.tile([0, 1], (300_000, 1))
CHANCES = np.random.default_rng(0).random(BITS.shape)


def noise_of(*responses):
    return ReadoutNoise(Assignment.in_order(responses, 2))


@pytest.mark.parametrize("fitted", [False, True])
def test_the_llrs_of_each_bit_are_spread_as_the_devices_are(transmon, fitted):
    device = transmon(0.4, 0.1)
    response = decay_response(0.4, 0.1)
    true = response.curve(device.projection(device.shots(BITS)))
    if fitted:
        (response,) = contents_of(Calibration.fit(*device.prepared(50_000))).responses
        true = response.llr(device.shots(BITS))
    drawn = noise_of(response).llrs(BITS, CHANCES)
    for level in -4, -1, 0, 1, 2:
        assert (drawn > level).mean(axis=0) == pytest.approx((true > level).mean(axis=0), abs=0.003)
    assert np.mean(drawn[:, 1] > 0) > 3 * np.mean(drawn[:, 0] < 0)


def test_each_column_has_its_qubits_noise_and_hard_readout_knows_its_rates():
    noise = noise_of(decay_response(0.5, 0), decay_response(0.5, 0.2))
    zeros, ones = (noise.llrs(np.full_like(BITS, bit), CHANCES) for bit in (0, 1))
    assert np.mean(zeros[:, 0] < 0) == pytest.approx(special.ndtr(-2), rel=0.05)
    hard = noise.hardened(np.array([[3.0, 0.1], [-0.1, -9.0]]))
    assert hard[0] == pytest.approx(np.log((zeros >= 0).mean(axis=0) / (ones >= 0).mean(axis=0)), abs=0.05)
    assert hard[1] == pytest.approx(np.log((zeros < 0).mean(axis=0) / (ones < 0).mean(axis=0)), abs=0.05)


def test_an_inverted_record_decays_the_other_way():
    noise = ReadoutNoise(Assignment([decay_response(0.2, 0.2)], np.zeros(2, int), np.ones(2, bool)))
    llrs = noise.llrs(BITS, CHANCES)
    assert np.mean(llrs[:, 0] < 0) > 0.02 > np.mean(llrs[:, 1] > 0)
    assert (np.sign(noise.hardened(llrs)) == np.sign(llrs)).all()


def test_drawn_shots_have_the_drawn_llrs_erasures_too(transmon):
    calibration = Calibration.fit(*transmon(0.7).prepared(5000, states=3))
    (response,) = contents_of(calibration).responses
    llrs, shots = noise_of(response).llrs(BITS, CHANCES), noise_of(response).shots(BITS, CHANCES)
    assert response.llr(shots) == pytest.approx(llrs, abs=1e-9)
    assert (llrs == 0).mean(axis=0) == pytest.approx(response.erased[:2], rel=0.05) and response.erased.all()
