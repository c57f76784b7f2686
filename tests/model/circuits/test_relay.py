"""The kernel against the reference, and the reference against the words of docs/algorithm.md."""

import contextlib
import math
import re
from collections import Counter, defaultdict
from unittest import mock

import numpy as np
import pytest
import stim
from circuit_zoo import lab_surface
from hypothesis import given
from hypothesis import strategies as st

from softsyn.model import CircuitDecoder, FixedPoint, load_code, memory_circuit
from softsyn.model.circuits import sliding
from softsyn.model.circuits.plan import CircuitPlan
from softsyn.model.circuits.sampling import CircuitSampler
from softsyn.model.circuits.settings import CircuitSettings
from softsyn.model.decoding import relay as reference
from softsyn.model.kernels import relay as kernel
from softsyn.model.kernels.relay_tables import tables_of


def random_faults(rng, rounds, checks, reach):
    """Return (probability, detectors, observables), with twins, likely faults and undetected ones."""
    faults = [(0.1, [0], [1])]
    for _ in range(rng.integers(3 * rounds * checks + 1)):
        first = checks * rng.integers(rounds)
        near = np.arange(first, min(first + checks * (reach + 1), rounds * checks))
        detectors = sorted(rng.choice(near, min(rng.integers(5), len(near)), replace=False).tolist())
        probability = rng.choice([1e-9, 0.01, 0.05, 0.2, 0.8], p=[0.05, 0.4, 0.3, 0.2, 0.05])
        faults.append((probability, detectors, np.flatnonzero(rng.random(2) < 0.3).tolist()))
    return faults


def circuit_with(faults, rounds, checks, rng):
    """Return a circuit with these faults. A qubit stands for each detector and each observable."""
    count = rounds * checks
    lines = [
        f"E({probability}) "
        + " ".join(f"X{qubit}" for qubit in [*detectors, *(count + i for i in observables)])
        for probability, detectors, observables in faults
        if detectors or observables
    ]
    for index in range(count):
        # Two measurements of an idle qubit share the detector's column.
        lines += [f"M({rng.choice([0, 0.02])}) {index}", f"M(0.01) {count + 2}"]
        lines += [f"DETECTOR({index % checks}, {index // checks}) rec[-2]" + " rec[-1]" * rng.integers(2)]
    lines += [f"M {count + index}\nOBSERVABLE_INCLUDE({index}) rec[-1]" for index in range(2)]
    return stim.Circuit("\n".join(lines))


FORMATS = [
    FixedPoint(),
    FixedPoint(3),
    FixedPoint(5, rounding="truncate"),
    FixedPoint(6, saturation=31),
    FixedPoint(8, step=0.5),
    FixedPoint(16),
]


@given(
    seed=st.integers(0, 2**32),
    arithmetic=st.sampled_from(FORMATS),
    slides=st.booleans(),
    kind=st.sampled_from(["bits", "llr", "analog"]),
    solutions=st.sampled_from([1, 3]),
    max_iter=st.sampled_from([30, 1, 4]),
)
def test_the_kernel_equals_the_reference(seed, arithmetic, slides, kind, solutions, max_iter):
    rng = np.random.default_rng(seed)
    rounds, checks, reach, commit = rng.integers([2, 1, 0, 1], [10, 5, 3, 4]).tolist()
    circuit = circuit_with(random_faults(rng, rounds, checks, reach), rounds, checks, rng)
    window = (commit + reach + rng.integers(3), commit) if slides else None
    settings = CircuitSettings(arithmetic=arithmetic, window=window, solutions=solutions, max_iter=max_iter)
    if kind == "bits":
        shots = circuit.compile_detector_sampler(seed=seed).sample(150)
    else:
        bits = circuit.compile_sampler(seed=seed).sample(150)
        shots = 1 - 2.0 * bits + rng.normal(0, 0.5, bits.shape)
    assert_equal_bits(CircuitPlan(circuit, settings), shots, kind)


@contextlib.contextmanager
def finishing_alone(turns):
    """Make calls this short, and finish alone every shot that is in a lane once all have started."""
    with (
        mock.patch.object(kernel, "turns_in_a_call", lambda edges: turns),
        mock.patch.object(kernel, "_lanes_in_use", lambda work, busy: 0),
    ):
        yield


def assert_same_fields(found, expected):
    for name, values in expected._asdict().items():
        np.testing.assert_array_equal(getattr(found, name), values, err_msg=name)


def assert_equal_bits(plan, shots, kind):
    expected = sliding.decode(plan, shots, kind, reference.decode_window)
    for manner in contextlib.nullcontext(), finishing_alone(1), finishing_alone(5):
        with manner:
            found = sliding.decode(plan, shots, kind, kernel.decode_window)
        assert_same_fields(found, expected)
    return found


def test_the_kernel_equals_the_reference_on_a_bicycle_code():
    circuit = memory_circuit(load_code("bb-72"), rounds=6, p=0.005)
    plan = CircuitPlan(circuit, CircuitSettings(arithmetic=FixedPoint(), window=(4, 2), max_iter=60))
    assert tables_of(plan.hard_positions[0].window, plan.arithmetic)[1].zero.dtype == np.int8
    found = assert_equal_bits(plan, circuit.compile_detector_sampler(seed=1).sample(100), "bits")
    assert 0 < found.converged.mean() < 1
    assert (found.passes < 4 * found.iterations).any()


@pytest.mark.parametrize("kind", ["bits", "analog"])
@pytest.mark.parametrize(
    "options",
    [
        {"arithmetic": FixedPoint()},
        {"arithmetic": FixedPoint(), "window": (3, 1), "solutions": 2},
        {"arithmetic": FixedPoint(5, step=1), "window": (4, 2)},
    ],
)
def test_the_kernel_equals_the_reference_with_hints_and_heralds(options, kind):
    """Heavy noise takes some shots into the fourth leg, which has no hints, and out of it again."""
    erasure = "HERALDED_ERASE(0.3) 4\nDETECTOR rec[-1]\nDEPOLARIZE1"
    heralded = stim.Circuit(str(lab_surface(5, p=0.03, spread=0.5)).replace("DEPOLARIZE1", erasure, 1))
    for circuit in heralded, memory_circuit(load_code("bb-72"), rounds=3, p=0.009):
        plan = CircuitPlan(circuit, CircuitSettings(joint=True, max_iter=45, **options))
        shots = CircuitSampler(circuit).sample(70, seed=1)
        found = assert_equal_bits(plan, shots.detectors if kind == "bits" else shots.values, kind)
        assert found.iterations.max() > 32
    assert len(CircuitPlan(heralded, plan.settings).scope.heralds) == 1


def test_the_kernel_equals_the_reference_past_the_last_leg():
    model = stim.DetectorErrorModel("error(0.1) D0 D1 L0\nerror(0.2) D1 D2 L1\nerror(0.3) D0 D2 L2")
    for max_iter in 2060, 2075:
        plan = CircuitPlan(model, CircuitSettings(arithmetic=FixedPoint(), max_iter=max_iter))
        found = assert_equal_bits(plan, np.eye(3, dtype=bool), "bits")
        assert found.iterations.tolist() == [max_iter] * 3


def test_single_precision_follows_the_reference(generated):
    circuit = generated()
    plan = CircuitPlan(circuit, CircuitSettings(window=(4, 2), max_iter=50))
    shots = circuit.compile_detector_sampler(seed=1).sample(300)
    expected, found = (
        sliding.decode(plan, shots, "bits", each.decode_window) for each in (reference, kernel)
    )
    assert (found.iterations == expected.iterations).mean() > 0.95
    assert (found.observables == expected.observables).mean() > 0.98


def test_floats_round_alike_in_a_lane_and_alone():
    circuit = memory_circuit(load_code("bb-72"), rounds=4, p=0.007)
    plan = CircuitPlan(circuit, CircuitSettings(solutions=2, max_iter=300))
    shots = circuit.compile_detector_sampler(seed=1).sample(40)
    with mock.patch.object(kernel, "_lanes_in_use", lambda work, busy: math.inf):
        expected = sliding.decode(plan, shots, "bits", kernel.decode_window)
    with finishing_alone(1):
        assert_same_fields(sliding.decode(plan, shots, "bits", kernel.decode_window), expected)
    assert expected.iterations.max() > 300


def test_a_slow_shot_leaves_its_lane_and_is_finished_in_short_calls():
    circuit = memory_circuit(load_code("bb-72"), rounds=6, p=0.001)
    plan = CircuitPlan(circuit, CircuitSettings(arithmetic=FixedPoint(), max_iter=5000))
    window, told = plan.hard_positions[0].window, []
    syndromes = np.zeros((100, window.matrix.shape[0]), np.uint8)
    syndromes[7] = np.random.default_rng(0).integers(2, size=window.matrix.shape[0])
    with mock.patch.object(kernel, "finish_alone", wraps=kernel.finish_alone) as alone:
        result = kernel.decode_window(
            window, plan.arithmetic, syndromes, np.zeros((100, 0)), 0, 5000, None, told.append
        )
    assert (alone.call_count, result.iterations[7]) == (1, 5000)
    assert (told[0], set(told[1:-1]), told[-1]) == (99, {0}, 1)
    assert len(told) >= 5000 / kernel.turns_in_a_call(window.matrix.nnz)


def splitmix(index):
    word = (index + 1) * 0x9E3779B97F4A7C15 % 2**64
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
    return word ^ word >> 31


def search_by_the_page(faults, syndrome, checks, tested, max_iter):
    """Decode one window, a number at a time. A fault is (checks, prior, key)."""
    rounds = len(syndrome) // checks
    edges = [[j for j, (rows, *_) in enumerate(faults) if i in rows] for i in range(len(syndrome))]
    mu = {(i, j): 0 for i, row in enumerate(edges) for j in row}
    posterior, troubled = [prior for _, prior, _ in faults], [set(range(rounds))]
    for k in range(1, max_iter + 1):
        active = troubled[0] if k == 1 else set().union(*troubled[1:][-3:])
        for i in (i for i in range(len(syndrome)) if i // checks in active):
            nu = {j: posterior[j] - mu[i, j] for j in edges[i]}
            for j in nu:
                others = [value for other, value in nu.items() if other != j]
                size = min([15] + [value if value >= 0 else -value - 1 for value in others])
                size = ({1: 32, 2: 48}.get(k, 64) * size + 32) >> 6
                mu[i, j] = size * (-1) ** (syndrome[i] + sum(value < 0 for value in others))
        leg = (k - 1) // 8 % 256
        for j, (rows, prior, key) in enumerate(faults):
            if active & {rows[0] // checks, rows[0] // checks + 1}:
                x = key ^ splitmix((leg + 16 * (rows[0] // checks)) % 256) % 16
                quarters = [-1, 0, 2, 2][(x // 4 + x) % 4] if leg else 1
                total = (
                    prior + (quarters * (posterior[j] - prior) >> 2) + sum(mu.get((i, j), 0) for i in rows)
                )
                posterior[j] = max(-32, min(total, 31))
        wrong = [i for i, row in enumerate(edges) if sum(posterior[j] < 0 for j in row) % 2 != syndrome[i]]
        troubled.append({i // checks for i in wrong})
        if min(troubled[-1], default=tested) >= tested:
            break
    return [j for j, value in enumerate(posterior) if value < 0], k


ROUNDS, CHECKS, SIZE, COMMIT, STEP, MAX_ITER = 9, 4, 6, 2, 0.5, 40
BY_THE_PAGE = {"arithmetic": FixedPoint(step=STEP), "window": (SIZE, COMMIT), "max_iter": MAX_ITER}


def key_of(rows):
    return sum(splitmix((i // CHECKS - rows[0] // CHECKS << 32) + i % CHECKS) for i in rows) % 16


def in_steps(llr):
    return math.floor(max(-15, min(llr / STEP, 15)))


def slide_by_the_page(faults, syndrome):
    """Return a shot's flips and iterations. A fault is (checks, prior, key, observables), and R is 1."""
    flips, iterations = [False, False], 0
    for first in 0, 2, 4:
        low, high, is_last = first * CHECKS, min(first + SIZE, ROUNDS) * CHECKS, first == 4
        tested = SIZE if is_last else SIZE - 2
        inside = [fault for fault in faults if low <= fault[0][0] < high]
        shifted = [([i - low for i in rows], prior, key) for rows, prior, key, _ in inside]
        estimate, count = search_by_the_page(shifted, syndrome[low:high], CHECKS, tested, MAX_ITER)
        iterations += count
        for rows, _, _, observables in (inside[j] for j in estimate):
            if is_last or rows[0] < low + COMMIT * CHECKS:
                syndrome = [bit ^ (i in rows) for i, bit in enumerate(syndrome)]
                flips = [bit ^ (i in observables) for i, bit in enumerate(flips)]
    return flips, iterations


@pytest.mark.parametrize("seed", range(3))
def test_the_page_gives_the_bits(seed):
    rng = np.random.default_rng(seed)
    distinct = {tuple(fault[1]): fault for fault in random_faults(rng, ROUNDS, CHECKS, 1) if fault[1]}
    lines = [f"detector({i % CHECKS}, {i // CHECKS}) D{i}" for i in range(ROUNDS * CHECKS)]
    faults = []
    for probability, rows, observables in distinct.values():
        lines += [
            f"error({probability}) " + " ".join([*(f"D{i}" for i in rows), *(f"L{i}" for i in observables)])
        ]
        faults.append((rows, in_steps(math.log(1 / probability - 1)), key_of(rows), observables))
    model = stim.DetectorErrorModel("\n".join(lines))
    settings = CircuitSettings(**BY_THE_PAGE)
    shots = model.compile_sampler(seed=seed).sample(20)[0]
    found = sliding.decode(CircuitPlan(model, settings), shots, "bits", reference.decode_window)
    assert found.iterations.max() > 20

    for shot, syndrome in enumerate(shots.astype(int).tolist()):
        expected = slide_by_the_page(faults, syndrome)
        assert (found.observables[shot].tolist(), found.iterations[shot]) == expected


def soft_faults_by_the_page(circuit):
    """Return (checks, L, key, observables, measurements) for each variable. Only stim reads the circuit."""
    chances, measurements = defaultdict(float), defaultdict(list)
    exact = stim.Circuit(re.sub(r"\b(MR?)\(.*?\)", r"\1", str(circuit)))
    for error in exact.detector_error_model().flattened():
        if error.type == "error":
            (p,), targets = error.args_copy(), error.targets_copy()
            rows = tuple(each.val for each in targets if each.is_relative_detector_id())
            effect = rows, tuple(each.val for each in targets if each.is_logical_observable_id())
            chances[effect] += p - 2 * p * chances[effect]
    each_misread = circuit.reference_sample() ^ np.eye(circuit.num_measurements, dtype=bool)
    effects = circuit.compile_m2d_converter().convert(measurements=each_misread, separate_observables=True)
    for number, effect in enumerate(zip(*effects, strict=True)):
        measurements[tuple(tuple(np.flatnonzero(part).tolist()) for part in effect)].append(number)

    faults, twins = [], Counter()
    for effect in sorted({*chances, *measurements}, key=lambda each: sum(map(splitmix, each[1])) % 2**64):
        (rows, observables), p = effect, chances[effect]
        if rows:
            llr = math.log(1 / p - 1) if p else math.inf
            faults.append((rows, llr, (key_of(rows) + twins[rows]) % 16, observables, measurements[effect]))
            twins[rows] += 1
    return faults


@pytest.mark.parametrize("kind", ["analog", "llr"])
@pytest.mark.parametrize("seed", [None, 0, 1], ids=["memory", "random 0", "random 1"])
def test_the_page_gives_the_bits_of_soft_readout(ring_memory, seed, kind):
    """The memory has measurements in two rounds' detectors, and the others have two in one variable."""
    rng, sigma = np.random.default_rng(seed or 0), 0.7
    if seed is None:
        circuit = ring_memory(CHECKS, rounds=ROUNDS - 1, p=0.1, final_error=0.02, start=[0])
    else:
        detected = [fault for fault in random_faults(rng, ROUNDS, CHECKS, 1) if fault[1]]
        circuit = circuit_with(detected, ROUNDS, CHECKS, rng)
    bits = circuit.compile_sampler(seed=1).sample(20)
    values = 1 - 2.0 * bits + rng.normal(0, sigma, bits.shape)
    values[rng.random(bits.shape) < 0.02] = 0
    llrs = 2 * values / sigma**2
    decoder = CircuitDecoder(circuit, detectors="all", sigma=sigma, **BY_THE_PAGE)
    found = decoder.decode_batch(values if kind == "analog" else llrs, kind=kind)
    assert found.iterations.max() > 20

    variables = soft_faults_by_the_page(circuit)
    syndromes, _ = circuit.compile_m2d_converter().convert(measurements=values < 0, separate_observables=True)
    for shot, syndrome in enumerate(syndromes.astype(int).tolist()):
        faults = []
        for rows, llr, key, observables, measurements in variables:
            bound = in_steps(min((abs(llrs[shot, each]) for each in measurements), default=math.inf))
            faults.append((rows, max(-bound, min(in_steps(llr), bound)), key, observables))
        expected = slide_by_the_page(faults, syndrome)
        assert (found.observables[shot].tolist(), found.iterations[shot]) == expected
