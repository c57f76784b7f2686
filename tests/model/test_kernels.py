import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special

from softsyn.model import Decoder, FixedPoint, InputError, kernels, load_code, sample_shots
from softsyn.model.codes import as_check_matrix
from softsyn.model.codes.channel import measure
from softsyn.model.decoding import reference
from softsyn.model.decoding.graph import Graph
from softsyn.model.decoding.plan import READOUT_KINDS, Llrs, Plan
from softsyn.model.decoding.rules import RULES
from softsyn.model.decoding.schedules import SCHEDULES
from softsyn.model.decoding.settings import Settings
from softsyn.model.frames.noise import Conditions, PauliNoise
from softsyn.model.kernels.tables import tables_of
from softsyn.model.tasks.round import RoundTask


@st.composite
def formats(draw):
    bits = draw(st.integers(3, 16))
    saturation = draw(st.none() | st.integers(1, 2 ** (bits - 1) - 1))
    return FixedPoint(bits, rounding=draw(st.sampled_from(["nearest", "truncate"])), saturation=saturation)


def random_matrix(rng, columns, lift):
    """Circulant blocks of any weight, so that there are empty rows and columns, and repeated rows."""
    shifts = rng.random((rng.integers(1, 9), columns, lift)) < rng.uniform(0.1, 0.7) / lift
    blocks = [[[np.roll(block, row) for row in range(lift)] for block in blocks] for blocks in shifts]
    return as_check_matrix(np.block([[np.array(block) for block in row] for row in blocks]))


@st.composite
def plans(draw, arithmetic):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    schedule = draw(st.sampled_from(list(SCHEDULES)))
    rolling = schedule == "rolling"
    chosen = Settings(
        joint=not rolling and draw(st.booleans()),
        rule=draw(st.sampled_from(list(RULES))),
        schedule=schedule,
        beta=draw(st.sampled_from([0.75, 1, 0.8125, 0.3])),
        cutoff=draw(st.sampled_from([5, 0, 10, 1e9])),
        max_iter=draw(st.sampled_from([20, 1, 2, 140])),
        memory=not rolling and draw(st.booleans()),
        arithmetic=draw(arithmetic),
    )
    columns, lift = rng.integers(1, 12), rng.integers(5, 19) if rolling else rng.integers(1, 5)
    matrices = [random_matrix(rng, columns, lift) for _ in range(1 + chosen.joint)]
    graph = Graph(sparse.block_diag(matrices, format="csr"), lift)
    sigma = rng.choice([0, 0.3, 0.5, 1], graph.checks, p=[0.05, 0.45, 0.3, 0.2])
    if chosen.joint:
        p = draw(st.sampled_from([0.05, 1e-9, (0.001, 0.1, 0.02), (0.05, 0, 0.01), (0, 0.1, 0)]))
        return Plan.joint(graph, chosen, PauliNoise.of(p), sigma), rng
    return Plan.separate(graph, chosen, rng.uniform(0.001, 0.3, graph.variables), sigma), rng


def noisy_frames(plan, rng, frames=150):
    errors = rng.random((frames, plan.graph.variables)) < 0.15
    return measure(plan.graph.matrix, errors, plan.sigma, rng)


def equal_frames(result, expected):
    agree = [getattr(result, name) == value for name, value in vars(expected).items()]
    return np.column_stack(agree).all(axis=1)


def assert_same_bits(result, expected):
    for name, value in vars(expected).items():
        np.testing.assert_array_equal(getattr(result, name), value, err_msg=name, strict=True)


@settings(max_examples=180)
@given(plans(formats()), st.sampled_from(READOUT_KINDS))
def test_fixed_point_equals_the_reference_on_random_graphs_and_formats(drawn, kind):
    plan, rng = drawn
    readout = noisy_frames(plan, rng)
    readout[:3] = rng.choice([0, -0.0, np.inf, -np.inf, 1e-300, -1e300], readout[:3].shape)
    readout = {"bits": readout < 0, "probability": special.expit(-readout)}.get(kind, readout)
    expected = reference.decode(plan, plan.quantize(readout, kind), posteriors=True)
    assert_same_bits(kernels.decode(plan, readout, kind, posteriors=True), expected)


@pytest.mark.parametrize(
    ("schedule", "joint"), [*((each, False) for each in SCHEDULES), ("flooding", True), ("layered", True)]
)
@pytest.mark.parametrize("rule", RULES)
def test_a_real_code_equals_the_reference(rule, schedule, joint):
    code = load_code("lp04-175")
    shots = sample_shots(code, 100, p=0.06, sigma=0.4, seed=1)
    readout = np.hstack([shots.hx_readout, shots.hz_readout]) if joint else shots.hz_readout

    def both(arithmetic, max_iter):
        chosen = Settings.create(
            joint=joint, rule=rule, schedule=schedule, max_iter=max_iter, arithmetic=arithmetic
        )
        plan = RoundTask(code, chosen, None, Conditions(0.06, 0.4)).plan
        return kernels.decode(plan, readout), reference.decode(plan, plan.quantize(readout))

    assert_same_bits(*both(FixedPoint(), 30))
    # Rounding errors grow in a frame that oscillates, so floats are held to a short run.
    assert equal_frames(*both(None, 12)).mean() >= 0.97


@pytest.mark.parametrize(
    ("bits", "degree", "lane"),
    [(6, 5, np.int8), (6, 6, np.int16), (12, 21, np.int16), (12, 22, np.int32), (16, 90_000, np.int64)],
)
def test_the_narrowest_lane_holds_saturated_sums(bits, degree, lane):
    graph = Graph(as_check_matrix(np.ones((degree, 1))), 1)
    plan = Plan.separate(graph, Settings(arithmetic=FixedPoint(bits), max_iter=3), 0.03, 0)
    negative = np.zeros((3, degree), bool)
    negative[1], negative[2, 0] = True, True
    llrs = Llrs(negative, np.full(negative.shape, plan.arithmetic.limit))
    assert tables_of(plan).node.limit.dtype == lane
    assert_same_bits(kernels.decode_llrs(plan, llrs), reference.decode(plan, llrs))


def test_a_frame_is_decoded_alike_wherever_it_stands_in_a_batch():
    code = load_code("bb-72")
    readout = sample_shots(code, 500, p=0.08, sigma=0.5, seed=2).hz_readout.astype(np.float32)
    decoder = Decoder(code.hz, error_rate=0.05, sigma=0.5, schedule="layered", memory=True, max_iter=300)
    forward, backward = decoder.decode_batch(readout), decoder.decode_batch(readout[::-1])
    assert 0 < forward.converged.mean() < 1
    assert_same_bits(type(forward)(*(field[::-1] for field in vars(backward).values())), forward)


def test_an_empty_batch_gives_an_empty_result():
    result = Decoder([[1, 1, 0], [0, 1, 1]], error_rate=0.1, sigma=0.3).decode_batch(np.empty((0, 2)))
    assert (result.error.shape, result.syndrome.shape, result.iterations.shape) == ((0, 3), (0, 2), (0,))


@pytest.mark.parametrize("sigma", [0, 0.3])
def test_a_nan_is_refused_with_its_place(sigma):
    decoder = Decoder([[1, 1, 0], [0, 1, 1]], error_rate=0.1, sigma=sigma, arithmetic=FixedPoint())
    with pytest.raises(InputError, match="NaN at frame 1, check 0"):
        decoder.decode_batch([[1, 1], [np.nan, 1]])


def test_llrs_of_another_graph_are_refused():
    plan = Plan.separate(Graph(as_check_matrix([[1, 1]])), Settings(), 0.1, 0.3)
    with pytest.raises(InputError, match=r"shape \(frames, 1\)"):
        kernels.decode_llrs(plan, Llrs(np.zeros((4, 2), bool), np.zeros((4, 2))))


def test_a_change_to_a_shared_file_renews_the_cache_on_disk(tmp_path):
    shutil.copy(Path(kernels.__file__).with_name("jit.py"), tmp_path)
    (tmp_path / "user.py").write_text("import jit, shared\nvalue = jit.kernel(lambda: shared.VALUE)\n")
    script = "from user import value; print(value(), len(value.stats.cache_hits))"
    for value, hits in (1, 0), (1, 1), (22, 0):
        (tmp_path / "shared.py").write_text(f"VALUE = {value}\n")
        run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
        assert run.stdout.split() == [str(value), str(hits)], run.stderr


def test_importing_the_model_leaves_numba_alone():
    script = "import sys, softsyn.model; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
