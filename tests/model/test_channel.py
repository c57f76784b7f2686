import numpy as np
import pytest

from softsyn.model import InputError, failed, load_code, sample_shots

CODE = load_code("bb-72")


@pytest.mark.parametrize(("p", "rates"), [(0.09, (0.03, 0.03, 0.03)), ((0.01, 0.02, 0.1), (0.01, 0.02, 0.1))])
def test_each_pauli_comes_at_its_rate(p, rates):
    shots = sample_shots(CODE, 5000, p=p, sigma=0.3, seed=1)
    x, z = shots.x_error == 1, shots.z_error == 1
    np.testing.assert_allclose([np.mean(x & ~z), np.mean(x & z), np.mean(~x & z)], rates, rtol=0.06)


def test_hz_reads_the_x_part_and_hx_the_z_part_with_noise_sigma():
    shots = sample_shots(CODE, 2000, p=0.1, sigma=0.3, seed=2)
    for matrix, error, readout in (
        (CODE.hz, shots.x_error, shots.hz_readout),
        (CODE.hx, shots.z_error, shots.hx_readout),
    ):
        noise = readout - (1 - 2.0 * (error @ matrix.T.toarray() % 2))
        assert noise.mean() == pytest.approx(0, abs=0.005)
        assert noise.std() == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize(("sector", "other"), ["xz", "zx"])
def test_only_a_stabilizer_is_a_success(sector, other):
    error = (np.random.default_rng(3).random(CODE.n) < 0.1).astype(np.uint8)
    stabilizer = CODE.checks(other).toarray()[:3].sum(axis=0) % 2
    one_flip = np.eye(CODE.n, dtype=np.uint8)[7]
    residuals = np.array([0 * error, stabilizer, CODE.logicals(other)[0], one_flip])
    assert failed(CODE, sector, error, error ^ residuals).tolist() == [False, False, True, True]


@pytest.mark.parametrize("p", [0, -0.1, 0.75, float("nan"), (0.1, 0.1), (0, 0, 0.1), (0.3, 0.3, 0.1), "0.1"])
def test_p_out_of_range_is_refused(p):
    with pytest.raises(InputError, match=r"^p"):
        sample_shots(CODE, 1, p=p, sigma=0.3)


def test_bad_sizes_are_named():
    code = load_code("bb-72")
    with pytest.raises(InputError, match="shots must be"):
        sample_shots(code, -1, p=0.01, sigma=0.3)
    with pytest.raises(InputError, match=r"not \(2, 72\) and \(3, 72\)"):
        failed(code, "x", np.zeros((2, 72)), np.zeros((3, 72)))
