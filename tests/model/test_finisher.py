"""The fallback behind the decoders of one round."""

import itertools
import subprocess
import sys

import ldpc
import numpy as np
import pytest
from scipy import special

from softsyn.model import Decoder, FixedPoint, InputError, JointDecoder, failed, load_code, sample_shots

CODE = load_code("bb-72")
SIGMAS = np.linspace(0.3, 0.6, 36)


def by_ldpc(name, matrix, rates, gammas):
    """Return ldpc's own estimate on [H | I], for signed syndrome LLRs."""
    extended = np.hstack([matrix.toarray(), np.eye(matrix.shape[0], dtype=np.uint8)]).astype(np.uint8)
    llrs = np.concatenate([-special.logit(rates), np.abs(gammas)]).round(6)
    common = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 30}
    common["error_channel"] = special.expit(-10 * llrs).tolist()  # OSD weighs by -log p, and not by the LLR
    if name == "osd":
        decoder = ldpc.BpOsdDecoder(extended, osd_method="OSD_CS", osd_order=10, **common)
    else:
        decoder = ldpc.BpLsdDecoder(extended, **common)
    return decoder.decode((gammas < 0).astype(np.uint8))[: matrix.shape[1]]


def syndromes(matrix, errors):
    return errors @ matrix.toarray().T % 2


@pytest.mark.parametrize(
    ("name", "kind"), [("osd", "analog"), ("lsd", "llr"), ("osd", "probability"), ("osd", "bits")]
)
def test_unconverged_frames_get_ldpcs_estimate_and_the_others_stay(name, kind):
    rates = np.random.default_rng(0).uniform(0.02, 0.1, CODE.n)
    analog = sample_shots(CODE, 40, p=0.08, sigma=SIGMAS, seed=0).hz_readout
    gammas = 2 * analog / SIGMAS**2
    readout = {"analog": analog, "llr": gammas, "probability": special.expit(-gammas), "bits": analog < 0}
    if kind == "bits":
        gammas = np.sign(analog) * special.logit(special.ndtr(1 / SIGMAS))
    options = {"error_rate": rates, "sigma": SIGMAS, "max_iter": 4, "arithmetic": FixedPoint(step=0.5)}
    plain, result = (
        Decoder(CODE.hz, **options, posteriors=True, fallback=each).decode_batch(readout[kind], kind=kind)
        for each in (None, name)
    )
    assert plain.finished is None and 10 < result.finished.sum() < 40
    np.testing.assert_array_equal(result.finished, ~plain.converged)
    for field in ("iterations", "converged", "posterior"):
        np.testing.assert_array_equal(getattr(result, field), getattr(plain, field))
    expected = plain.error.copy()
    expected[result.finished] = [by_ldpc(name, CODE.hz, rates, each) for each in gammas[result.finished]]
    np.testing.assert_array_equal(result.error, expected)
    np.testing.assert_array_equal(result.syndrome, syndromes(CODE.hz, expected))


def test_each_sector_takes_its_priors_from_the_others_estimate():
    x, y, z = p = 0.03, 0.02, 0.05  # no prior is negative, which ldpc alone would take differently
    shots = sample_shots(CODE, 60, p=p, sigma=0.4, seed=1)
    plain, result = (
        JointDecoder(CODE, p=p, sigma=0.4, max_iter=5, fallback=each).decode_batch(*shots[2:])
        for each in (None, "osd")
    )

    def solve(matrix, readout, own, other, others_estimate):
        given = np.where(others_estimate, y / (y + other), own / (1 - y - other))
        return by_ldpc("osd", matrix, 0.8 * given + 0.2 * (own + y), 2 * readout / 0.4**2)

    x_wrong = (syndromes(CODE.hz, plain.x_error) != plain.hz_syndrome).any(axis=1)
    z_wrong = (syndromes(CODE.hx, plain.z_error) != plain.hx_syndrome).any(axis=1)
    turns = [
        {(1, 1): "xzx", (1, 0): "x", (0, 1): "z", (0, 0): ""}[pair]
        for pair in zip(x_wrong, z_wrong, strict=True)
    ]
    assert len(set(turns)) == 4
    for shot, sectors in enumerate(turns):
        x_error, z_error = plain.x_error[shot], plain.z_error[shot]
        for sector in sectors:
            if sector == "x":
                x_error = solve(CODE.hz, shots.hz_readout[shot], x, z, z_error)
            else:
                z_error = solve(CODE.hx, shots.hx_readout[shot], z, x, x_error)
        np.testing.assert_array_equal([result.x_error[shot], result.z_error[shot]], [x_error, z_error])
    np.testing.assert_array_equal(result.finished, ~plain.converged)
    np.testing.assert_array_equal(result.hx_syndrome, syndromes(CODE.hx, result.z_error))
    np.testing.assert_array_equal(result.hz_syndrome, syndromes(CODE.hz, result.x_error))


@pytest.mark.parametrize("p", [0.06, (0.04, 0, 0.04), (0, 0.04, 0), (0, 0.01, 0.04)])
def test_it_mends_failures_under_any_bias_with_a_perfect_syndrome(p):
    shots = sample_shots(CODE, 60, p=p, sigma=0, seed=2)
    plain, result = (
        JointDecoder(CODE, p=p, sigma=0, max_iter=1, fallback=each).decode_batch(*shots[2:])
        for each in (None, "osd")
    )
    np.testing.assert_array_equal(syndromes(CODE.hx, result.z_error), shots.hx_readout < 0)
    np.testing.assert_array_equal(syndromes(CODE.hz, result.x_error), shots.hz_readout < 0)
    before, after = (failed(CODE, "z", shots.z_error, each.z_error).sum() for each in (plain, result))
    assert after < before / 2


@pytest.mark.parametrize("name", ["osd", "lsd"])
def test_a_frame_that_no_possible_error_explains_is_left_alone(name):
    # The last column cannot err, and only the last check can be misread.
    matrix = np.array([[1, 1, 0, 1], [0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 1, 0]])
    bits = np.array([*itertools.product((0, 1), repeat=4)])
    options = {"error_rate": [0.1, 0.1, 0.1, 0], "sigma": [0, 0, 0, 0.5], "max_iter": 1}
    decoder = Decoder(matrix, **options, fallback=name)
    plain, result = (each.decode_batch(bits, kind="bits") for each in (Decoder(matrix, **options), decoder))
    possible = bits[:, :3].sum(axis=1) % 2 == 0
    np.testing.assert_array_equal(result.finished, possible & ~plain.converged)
    np.testing.assert_array_equal(result.error[~possible], plain.error[~possible])
    np.testing.assert_array_equal(result.syndrome[result.finished, :3], bits[result.finished, :3])
    assert not result.error[result.finished, 3].any()
    assert decoder.decode(bits[result.finished][0], kind="bits").finished is True
    assert decoder.decode_batch([], kind="bits").finished.shape == (0,)


def test_an_unknown_fallback_is_refused_at_once():
    with pytest.raises(InputError, match="did you mean 'osd'"):
        JointDecoder(CODE, p=0.05, sigma=0.3, fallback="bposd")


def test_only_a_fallback_needs_ldpc():
    script = """
import sys
sys.modules["ldpc"] = None
import softsyn.cli.app
from softsyn.model import Decoder
print(Decoder([[1, 1]], error_rate=[0.1, 0.2], sigma=0).decode([-1]).error)
Decoder([[1, 1]], error_rate=0.1, sigma=0, fallback="osd")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "[0 1]\n"
    assert run.stderr.endswith("install it with pip install 'softsyn[fallback]'\n")
