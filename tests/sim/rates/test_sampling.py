import numpy as np
import pytest
from scipy import stats

from softsyn.model import Code, load_code
from softsyn.model.codes.channel import syndrome_of
from softsyn.model.decoding.graph import Graph
from softsyn.model.frames.noise import PauliNoise
from softsyn.model.kernels.sampling import Sampler, _random_word

CODE = load_code("bb-72")
UNLIKELY = 1e-4


def sample(shots, p=0.05, sigma=0.3, key=1, code=CODE):
    return Sampler(code, PauliNoise.of(p), sigma, key).shots(0, shots)


def test_the_generator_is_splitmix64():
    with np.errstate(over="ignore"):
        words = [_random_word(np.uint64(0), place) for place in range(3)]
    assert words == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


@pytest.mark.parametrize("p", [0.05, 0.7, (0.01, 0.002, 0.2), (0, 0.1, 0)])
def test_every_qubit_suffers_each_pauli_at_its_rate(p):
    noise, shots = PauliNoise.of(p), 20_000
    z, x = np.hsplit(sample(shots, p).error.astype(bool), 2)
    for suffered, probability in ((x & ~z, noise.x), (x & z, noise.y), (z & ~x, noise.z)):
        if not probability:
            assert not suffered.any()
            continue
        counts = suffered.sum(axis=0)
        assert stats.binomtest(counts.sum(), suffered.size, probability).pvalue > UNLIKELY
        for count in (counts.min(), counts.max()):
            assert stats.binomtest(count, shots, probability).pvalue > UNLIKELY / CODE.n


def test_the_weight_of_an_error_varies_as_a_binomial():
    z, x = np.hsplit(sample(50_000).error, 2)
    assert (z | x).sum(axis=1).var() == pytest.approx(CODE.n * 0.05 * 0.95, rel=0.03)


def test_the_readout_noise_is_normal_into_its_tails_and_uncorrelated():
    shots = sample(60_000, sigma=0.4)
    noise = (shots.readout - (1 - 2.0 * shots.syndrome)) / 0.4
    edges = [-np.inf, *np.arange(-4.5, 4.6, 0.25), np.inf]
    counts, _ = np.histogram(noise, edges)
    assert stats.chisquare(counts, noise.size * np.diff(stats.norm.cdf(edges))).pvalue > UNLIKELY

    this_and_next_shot = np.hstack([noise[:-1], noise[:-1] ** 2, shots.error[:-1], noise[1:]])
    correlations = np.triu(np.corrcoef(this_and_next_shot[:, ::3].T), 1)
    same_qubit = np.abs(correlations) > 0.4  # a Y error sets both parts
    assert same_qubit.sum() == CODE.n // 3
    assert np.abs(correlations[~same_qubit]).max() < 0.03


@pytest.mark.parametrize("code", [CODE, Code([[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]])])
def test_without_noise_the_readout_is_the_syndrome_of_the_error(code):
    shots = sample(300, p=0.3, sigma=0, code=code)
    np.testing.assert_array_equal(shots.syndrome, syndrome_of(Graph.joint(code).matrix, shots.error))
    np.testing.assert_array_equal(shots.readout, 1 - 2.0 * shots.syndrome)


def test_a_shot_depends_only_on_its_number_and_the_key():
    whole = sample(500)
    part = Sampler(CODE, PauliNoise.of(0.05), 0.3, 1).shots(131, 402)
    for array, piece in zip(whole, part, strict=True):
        np.testing.assert_array_equal(piece, array[131:402])
    assert len(np.unique(np.vstack([whole.readout, sample(500, key=2).readout]), axis=0)) == 1000
