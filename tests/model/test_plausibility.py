import itertools
import warnings

import numpy as np
import pytest
from scipy import special

from softsyn.hw import Design, OperatingPoint
from softsyn.model import Decoder, InputError, JointDecoder, ReadoutWarning, load_code, sample_shots
from softsyn.model.codes.channel import measure
from softsyn.model.frames.plausibility import find_doubt
from softsyn.sim import compare

REPETITION = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]
CODE = load_code("bb-144")
READOUT = sample_shots(CODE, 200, p=0.03, sigma=0.3, seed=0).hz_readout
LLRS, BITS = READOUT * 2 / 0.3**2, (READOUT < 0).astype(np.uint8)

SLIPS = {
    "bits": (BITS, "analog", 'kind="bits"'),
    "bits as floats": (BITS.astype(float), "analog", 'kind="bits"'),
    "bits as LLRs": (BITS, "llr", 'kind="bits"'),
    "bits with a leaked state": (np.where(np.arange(72) == 5, 2, BITS), "analog", 'kind="bits"'),
    "wrapped bits": (1 - 2 * BITS, "analog", "wraps around"),
    "probabilities": (special.expit(-LLRS), "analog", 'kind="probability"'),
    "probabilities as LLRs": (special.expit(-LLRS), "llr", 'kind="probability"'),
    "volts": (0.002 * READOUT, "analog", "volts.*rescale them"),
    "volts with an offset": (0.1 + 0.02 * READOUT, "analog", "volts.*rescale them"),
    "counts": ((2048 + 300 * READOUT).astype(np.uint16), "analog", "ADC counts.*rescale them"),
    "signed counts": ((300 * READOUT).astype(np.int16), "analog", "ADC counts"),
    "LLRs": (LLRS, "analog", 'kind="llr"'),
    "opposite analog": (-READOUT, "analog", "opposite sign.*negate"),
    "opposite LLRs": (-LLRS, "llr", "opposite sign.*negate"),
    "opposite bits": (1 - BITS, "bits", "opposite sign.*flip"),
    "opposite probabilities": (special.expit(LLRS), "probability", "opposite sign.*1 - p"),
}


@pytest.fixture(autouse=True)
def _an_unexpected_warning_fails():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ReadoutWarning)
        yield


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_named_in_a_batch_and_in_one_frame(slip):
    values, kind, message = SLIPS[slip]
    decoder = Decoder(CODE.hz, error_rate=0.02, sigma=0.3)
    with pytest.warns(ReadoutWarning, match=message):
        decoder.decode_batch(values, kind=kind)
    with pytest.warns(ReadoutWarning, match=message):
        decoder.decode(values[0], kind=kind)


def test_three_bits_are_enough_and_the_warning_points_at_the_caller():
    decoder, bits = Decoder(REPETITION, error_rate=0.05, sigma=0), np.array([0, 1, 1], np.uint8)
    for values in (bits, 1 - 2 * bits):
        with pytest.warns(ReadoutWarning, match='kind="bits"') as caught:
            decoder.decode(values)
        assert [warning.filename for warning in caught] == [__file__]
    assert decoder.decode(bits, kind="bits").error.tolist() == [0, 0, 1, 0]


def test_a_single_one_among_many_frames_of_zeros():
    bits = np.zeros((10_000, 72))
    bits[4321, 7] = 1
    assert "hard bits" in find_doubt(bits, "analog", np.zeros(72))


def test_joint_decoders_and_a_cores_beats_are_covered():
    with pytest.warns(ReadoutWarning, match="hard bits"):
        JointDecoder(CODE, p=0.03, sigma=0.3).decode_batch(BITS, BITS)
    with pytest.warns(ReadoutWarning, match="hard bits"):
        OperatingPoint(Design(CODE), p=0.03, sigma=0.3).beats(BITS[0])


def test_softsyns_own_shots_are_not_screened(monkeypatch):
    monkeypatch.setattr("softsyn.model.frames.plausibility.find_doubt", lambda *_: "a doubt")
    assert compare(load_code("bb-72"), p=0.03, sigma=0.3, shots=10).shots == 10


@pytest.mark.parametrize(
    "frames",
    [
        np.ones((1, 3)),
        np.ones((500, 72), np.uint8),
        np.full((5, 72), 0.9),
        np.zeros((2, 72)),
        np.empty((0, 72)),
        np.full((9, 72), np.inf),
        np.where(np.arange(72) % 9, 1.0, 0.0)[None],
        np.array([[-1, -1, -1]]),
        np.array([[1, 0, -1]]),
        np.tile([1, -1, -1], (1000, 1)),
    ],
)
def test_plain_frames_are_plausible(frames):
    assert find_doubt(frames, "analog", np.full(frames.shape[1], 0.3)) is None


def test_false_alarms_are_rare_at_any_noise():
    rng, alarms, batches = np.random.default_rng(0), 0, 0
    matrices = [load_code(REPETITION).hx, load_code([[1, 1, 1, 1]]).hx, CODE.hz]
    for matrix, rate, sigma, frames in itertools.product(
        matrices, (0, 0.03, 0.49), (0.1, 0.5, 1, 2), (1, 3, 100)
    ):
        readouts = measure(matrix, rng.random((20 * frames, matrix.shape[1])) < rate, sigma, rng)
        for analog in np.split(readouts, 20):
            llrs, chosen = 2 * analog / sigma**2, rng.random(analog.shape) < 0.2
            for values, kind in (
                (analog, "analog"),
                (np.where(chosen, 0, analog), "analog"),
                (np.where(chosen, analog * np.inf, analog), "analog"),
                (llrs, "llr"),
                (analog < 0, "bits"),
                (special.expit(-llrs), "probability"),
            ):
                alarms += find_doubt(values, kind, np.full(matrix.shape[0], 0.3)) is not None
                batches += 1
    assert alarms <= batches / 10_000


def test_a_probability_is_the_llr_that_it_stands_for():
    decoder = Decoder(CODE.hz, error_rate=0.02, sigma=0.3, posteriors=True)
    llrs = np.clip(LLRS, -15, 30)
    llrs[0, :3] = np.inf, -np.inf, 0
    result = decoder.decode_batch(special.expit(-llrs), kind="probability")
    np.testing.assert_allclose(result.posterior, decoder.decode_batch(llrs, kind="llr").posterior, rtol=1e-4)
    with pytest.raises(InputError, match=r"holds 1.5 at frame 0, check 0; a probability must be"):
        decoder.decode(np.full(72, 1.5), kind="probability")
