"""Seeded random circuits, windows, formats and parallelisms, each through the whole co-simulation."""

import numpy as np
import pytest
import stim

from softsyn.hw import Design
from softsyn.model import FixedPoint, load_code, memory_circuit
from softsyn.sim import cosimulate

SEEDS = range(12)


def random_design(seed, ring_memory):
    rng = np.random.default_rng(seed)
    size, reset = int(rng.choice([3, 4, 6, 8])), seed % 3 != 1
    offsets = [0, *rng.choice(range(1, size), rng.integers(1, 3), replace=False).tolist()]
    circuit = ring_memory(
        size,
        offsets,
        int(rng.integers(8, 25)),
        rng.uniform(0.01, 0.06),
        reset=reset,
        final_error=0.02 * (seed % 2),
        start=[0] * (seed % 4 == 0),
        timed=seed % 5 > 0,
    )
    reach = 2 - reset
    commit = int(rng.integers(reach, 5))
    window = commit + reach + int(rng.integers(4)), commit
    number_format = FixedPoint(
        int(rng.choice([5, 6, 6, 7])), rounding=str(rng.choice(["nearest", "truncate"]))
    )
    design = Design(
        circuit, window=window, queue=16, arithmetic=number_format, max_iter=int(rng.integers(5, 40))
    )
    options = [each for each in design.architecture.parallelisms if each <= 4]
    return design.with_parallel(int(rng.choice(options)))


def traits(design):
    setup, schedule = design.architecture._setup, design.architecture.schedule
    detectors = [detector for kind in setup.fold.kinds for detector in kind.detectors.values()]
    return {
        "one check a cycle": design.parallel == 1,
        "some checks a cycle": design.parallel > 1 and schedule.steps > 1,
        "a whole round at once": schedule.steps == 1,
        "steps that are no power of two": schedule.steps.bit_count() > 1,
        "faults over three rounds": setup.fold.reach == 2,
        "several rounds of a head": setup.fold.loop.head > 1,
        "a detector that is odd without a fault": any(detector.noiseless for detector in detectors),
        "the least commit": setup.commit == setup.fold.reach,
        "the least overlap": setup.window - setup.commit == setup.fold.reach,
        "narrow": setup.number_format.bits == 5,
        "wide": setup.number_format.bits == 7,
    }


def test_the_seeds_reach_every_kind_of_design(ring_memory):
    found = [traits(random_design(seed, ring_memory)) for seed in SEEDS]
    assert [trait for trait in found[0] if not any(each[trait] for each in found)] == []


@pytest.mark.long
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_design_equals_the_model(ring_memory, seed):
    assert cosimulate(random_design(seed, ring_memory), 20, seed=seed).differences == []


@pytest.mark.long
def test_a_surface_code_with_all_its_detectors():
    noise = {"after_clifford_depolarization": 0.005, "before_measure_flip_probability": 0.005}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=9, **noise)
    assert cosimulate(Design(circuit, window=(6, 4), max_iter=40), 30).differences == []


@pytest.mark.long
def test_a_bicycle_code_over_a_group_that_is_not_cyclic():
    circuit = memory_circuit(load_code("bb-72"), rounds=9, p=0.004, basis="x")
    assert cosimulate(Design(circuit, parallel=2, window=(6, 4), max_iter=40), 20).differences == []
