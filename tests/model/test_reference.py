"""The reference against docs/algorithm.md, rebuilt one number at a time, and against ldpc."""

import math

import ldpc
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from softsyn.model import Decoder, FixedPoint, load_code, sample_shots
from softsyn.model.codes import families
from softsyn.model.codes.channel import measure
from softsyn.model.decoding import reference
from softsyn.model.decoding.graph import Graph
from softsyn.model.decoding.plan import Plan
from softsyn.model.decoding.settings import Settings
from softsyn.model.frames.noise import PauliNoise


def by_the_manual(matrix, layers, readout, rate, sigma, settings, unseen_steps=0):
    """Decode one frame in fixed point, with Python's integers and nothing of softsyn's."""
    number_format, rule = settings.arithmetic, settings.rule
    limit = number_format.saturation or 2 ** (number_format.bits - 1) - 1
    llr = math.log((1 - rate) / rate)
    step = number_format.step or llr / (min((limit + 1) // 8, math.isqrt((limit + 1) // 2)) + 0.5)
    prior, cutoff = math.floor(llr / step), math.floor(settings.cutoff / step)
    rounding = 32 if number_format.rounding == "nearest" else 0
    s = [int(r < 0) for r in readout]
    gamma = [min(math.floor(abs(r) * (2 / (sigma**2 * step))), limit) for r in readout]
    neighbours = [list(np.flatnonzero(row)) for row in matrix]
    mu = {(i, j): 0 for i, row in enumerate(neighbours) for j in row}
    revised, reliability = list(s), list(gamma)

    history = [dict(mu)] * (unseen_steps + 1)

    def posteriors(mu):
        return [prior + sum(v for (_, k), v in mu.items() if k == j) for j in range(matrix.shape[1])]

    for iteration in range(1, settings.max_iter + 1):
        for layer in layers:
            seen = history[-1 - unseen_steps]
            posterior = posteriors(seen)
            for i in layer:
                nu = {j: posterior[j] - seen[i, j] for j in neighbours[i]}
                size = {j: min(v if v >= 0 else -v - 1, limit) for j, v in nu.items()}
                enters = rule == "virtual" or (rule != "hard" and gamma[i] <= cutoff)
                for j in nu:
                    least = min([size[k] for k in nu if k != j] + [gamma[i] if enters else limit])
                    sign = (-1) ** (s[i] + sum(nu[k] < 0 for k in nu if k != j))
                    mu[i, j] = sign * ((round(settings.beta * 64) * least + rounding) >> 6)
                a, t = min(size.values(), default=limit), sum(v < 0 for v in nu.values()) % 2
                if rule == "virtual":
                    revised[i] = t if a > gamma[i] else s[i]
                elif rule != "hard" and iteration > 1 and a > reliability[i]:
                    if t == revised[i] and rule == "soft":
                        reliability[i] = max(reliability[i], min(a, limit // 2))
                    revised[i] = t
            history.append(dict(mu))
        estimate = [int(value < 0) for value in posteriors(mu)]
        converged = (matrix @ estimate % 2).tolist() == revised
        if converged:
            break
    return estimate, revised, iteration, converged


@given(
    seed=st.integers(0, 2**32),
    rule=st.sampled_from(["soft", "sign-only", "hard", "virtual"]),
    schedule=st.sampled_from(["flooding", "layered"]),
    beta=st.sampled_from([0.75, 0.8, 1]),
    number_format=st.sampled_from(
        [FixedPoint(), FixedPoint(4), FixedPoint(8, 0.25, "truncate"), FixedPoint(6, 1, saturation=20)]
    ),
)
def test_the_manual_is_enough_to_rebuild_the_bits(seed, rule, schedule, beta, number_format):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((9, 14)) < 0.25).astype(np.uint8)
    settings = Settings(rule=rule, schedule=schedule, beta=beta, max_iter=12, arithmetic=number_format)
    plan = Plan.separate(Graph(sparse.csr_matrix(matrix)), settings, 0.06, 0.45)
    readout = 1 - 2 * ((rng.random((5, 14)) < 0.12) @ matrix.T % 2.0) + rng.normal(0, 0.6, (5, 9))

    result = reference.decode(plan, plan.quantize(readout))

    for frame, values in enumerate(readout):
        got = result.error[frame].tolist(), result.syndrome[frame].tolist()
        got += result.iterations[frame], result.converged[frame]
        assert got == by_the_manual(matrix, plan.layers, values, 0.06, 0.45, settings)


@pytest.mark.parametrize(
    ("lift", "rule"), [(5, "soft"), (8, "virtual"), (9, "sign-only"), (17, "hard"), (31, "virtual")]
)
def test_the_manual_is_enough_to_rebuild_the_rolling_schedule(lift, rule):
    rng = np.random.default_rng(lift)
    matrix = families.quasi_cyclic(lift, [[[0], [1, 3], [4]], [[2], [0], [0, 1]]])[0].expand()
    settings = Settings(rule=rule, schedule="rolling", max_iter=6, arithmetic=FixedPoint())
    plan, dense = Plan.separate(Graph(matrix), settings, 0.06, 0.45), matrix.toarray()
    readout = measure(matrix, rng.random((8, 3 * lift)) < 0.08, 0.45, rng)
    steps = [[i for i in range(2 * lift) if i % lift // math.ceil(lift / 8) == step] for step in range(8)]

    result = reference.decode(plan, plan.quantize(readout))

    assert result.iterations.max() > 2
    for frame, values in enumerate(readout):
        got = result.error[frame].tolist(), result.syndrome[frame].tolist()
        got += result.iterations[frame], result.converged[frame]
        assert got == by_the_manual(
            dense, [*filter(None, steps)], values, 0.06, 0.45, settings, unseen_steps=4
        )


@pytest.mark.parametrize("name", ["lp118-544", "lp04-175", "bb-144"])
def test_hard_agrees_with_ldpc_frame_by_frame(name):
    code = load_code(name)
    # Unequal priors leave no ties, which the two decoders break differently.
    rates = np.random.default_rng(1).uniform(0.025, 0.04, code.n)
    readout = sample_shots(code, 120, p=0.05, sigma=0.28, seed=2).hz_readout
    peer = ldpc.BpDecoder(
        code.hz, error_channel=rates, max_iter=25, bp_method="minimum_sum", ms_scaling_factor=0.75
    )
    plan = Plan.separate(Graph(code.hz), Settings(rule="hard", max_iter=25), rates, 0.28)

    ours = reference.decode(plan, plan.quantize(readout))

    assert ours.converged.any() and not ours.converged.all()
    for frame, syndrome in enumerate((readout < 0).astype(np.uint8)):
        assert (peer.decode(syndrome) == ours.error[frame]).all()
        if syndrome.any():  # ldpc answers an empty syndrome without iterating
            assert (peer.iter, peer.converge) == (ours.iterations[frame], ours.converged[frame])


@pytest.mark.parametrize("name", ["bb-72", "lp04-175"], ids=["even degree", "odd degree"])
@pytest.mark.parametrize("arithmetic", [None, FixedPoint()])
@pytest.mark.parametrize(("rule", "iterations"), [("soft", 2), ("sign-only", 2), ("virtual", 1)])
def test_a_weak_misreading_is_overruled(name, arithmetic, rule, iterations):
    matrix = load_code(name).hz
    readout = np.ones(matrix.shape[0])
    readout[5] = -0.01

    result = Decoder(matrix, error_rate=0.03, sigma=0.3, rule=rule, arithmetic=arithmetic).decode(readout)

    assert (result.converged, result.iterations) == (True, iterations)
    assert not result.error.any() and not result.syndrome.any()


@pytest.mark.parametrize("p", [(0.02, 0.02, 0.02), (0.001, 0.004, 0.05), (0.01, 0.05, 0.01), (0, 0.01, 0.03)])
def test_the_coupling_is_min_sum_over_the_four_paulis(p):
    code = load_code("bb-72")
    plan = Plan.joint(Graph.joint(code), Settings.create(joint=True), PauliNoise.of(p), 0.3)
    x, y, z = (math.log((1 - sum(p)) / each) if each else math.inf for each in p)
    evidence = np.linspace(-20, 20, 81)

    for variable, own, other in ((0, z, x), (code.n, x, z)):
        offset, low, high = (table[variable] for table in plan.coupling)
        exact = np.minimum(own, y + evidence) - np.minimum(0, other + evidence)
        np.testing.assert_allclose(np.clip(offset + evidence, low, high), exact, atol=1e-9)


def test_noise_without_y_leaves_the_sectors_apart():
    graph = Graph.joint(load_code("bb-72"))
    plan = Plan.joint(graph, Settings.create(joint=True), PauliNoise.of((0.01, 0, 0.04)), 0.3)
    assert (plan.coupling.low == plan.coupling.high).all()
    np.testing.assert_allclose(plan.priors[[0, -1]], np.log([0.95 / 0.04, 0.95 / 0.01]))


@pytest.mark.parametrize(
    ("rate", "sigma", "bits", "units"), [(0.02, 0, 6, 2), (0.02, 0.3, 6, 4), (0.04, 0, 6, 4), (0.02, 0, 7, 5)]
)
def test_six_bits_take_more_range_for_a_clean_readout(rate, sigma, bits, units):
    plan = Plan.separate(Graph(load_code("bb-72").hz), Settings(arithmetic=FixedPoint(bits)), rate, sigma)
    assert plan.step == pytest.approx(math.log((1 - rate) / rate) / (units + 0.5))


@pytest.mark.parametrize(("p", "sigma", "units"), [(0.01, 0, 2), (0.01, 0.3, 4), (0.03, 0, 4)])
def test_a_joint_decoder_takes_more_range_only_at_lower_p(p, sigma, units):
    settings = Settings.create(joint=True, arithmetic=FixedPoint())
    plan = Plan.joint(Graph.joint(load_code("bb-72")), settings, PauliNoise.of(p), sigma)
    assert (plan.priors == units).all()


def test_memory_starts_in_the_ninth_iteration():
    code = load_code("bb-144")
    readout = sample_shots(code, 200, p=0.09, sigma=0.3, seed=3).hz_readout

    def errors(max_iter, memory):
        decoder = Decoder(code.hz, error_rate=0.06, sigma=0.3, max_iter=max_iter, memory=memory)
        return decoder.decode_batch(readout).error

    assert (errors(8, True) == errors(8, False)).all()
    assert (errors(9, True) != errors(9, False)).any()
