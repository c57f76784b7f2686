import math

import numpy as np
import pytest

from softsyn.model import Decoder, FixedPoint, JointDecoder, load_code, sample_shots
from softsyn.model.decoding import reference

CODE = load_code("bb-72")
SHOTS = sample_shots(CODE, 200, p=0.06, sigma=0.4, seed=0)


@pytest.mark.parametrize(("arithmetic", "tolerance"), [(None, 1e-6), (FixedPoint(12, step=0.01), 0.02)])
def test_one_check_gives_the_llrs_of_the_equations(arithmetic, tolerance):
    decoder = Decoder(
        [[1, 1, 0]], error_rate=[0.2, 0.01, 0.1], sigma=0, arithmetic=arithmetic, posteriors=True
    )
    first, second, third = math.log(4), math.log(99), math.log(9)
    expected = [first - 0.75 * second, second - 0.75 * first, third]
    assert decoder.decode([-1]).posterior == pytest.approx(expected, abs=tolerance)


def test_the_default_format_returns_an_untouched_prior_exactly():
    decoder = Decoder([[1, 1, 0]], error_rate=0.1, sigma=0, arithmetic=FixedPoint(), posteriors=True)
    assert decoder.decode([1]).posterior[2] == pytest.approx(math.log(9))


def test_floating_point_follows_the_reference():
    decoder = Decoder(CODE.hz, error_rate=0.04, sigma=0.4, max_iter=4, posteriors=True)
    expected = reference.decode(
        decoder._task.plan, decoder._task.plan.quantize(SHOTS.hz_readout), posteriors=True
    )
    np.testing.assert_allclose(
        decoder.decode_batch(SHOTS.hz_readout).posterior, expected.posterior, atol=1e-4
    )


@pytest.mark.parametrize("arithmetic", [None, FixedPoint()])
def test_their_signs_are_the_estimate_which_they_leave_as_it_was(arithmetic):
    plain, soft = (
        JointDecoder(CODE, p=0.06, sigma=0.4, arithmetic=arithmetic, posteriors=wanted).decode_batch(
            *SHOTS[2:]
        )
        for wanted in (False, True)
    )
    assert plain.x_posterior is None and len(vars(plain)) == 6
    np.testing.assert_array_equal(soft.x_posterior < 0, plain.x_error)
    np.testing.assert_array_equal(soft.z_posterior < 0, plain.z_error)
