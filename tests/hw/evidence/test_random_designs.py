"""Seeded random codes, formats, rules, schedules and parallelisms, each through the whole co-simulation."""

import numpy as np
import pytest

from softsyn.hw import Design
from softsyn.hw.lib.delay import suits_block_ram
from softsyn.model import Code, FixedPoint
from softsyn.model.codes import families
from softsyn.model.decoding.rules import RULES
from softsyn.sim import generate
from softsyn.sim.verify.cosim import cosimulate
from softsyn.sim.verify.verilator import run_verilator

SEEDS = range(80)
ROLLING_SEEDS = SEEDS[60:]
QUICK_SEEDS = [1, 60]
MOST_EDGES_A_CYCLE = 40  # keeps each build to seconds


def random_base(rng, rows, columns, lift, most_shifts):
    """Blocks of no, one or several shifts, and at least one that is not empty."""
    counts = np.minimum(rng.choice([0, 1, 1, most_shifts], (rows, columns)), lift)
    counts[rng.integers(rows), rng.integers(columns)] = 1
    return [[rng.choice(lift, count, replace=False).tolist() for count in row] for row in counts]


def random_code(rng, joint, lifts=(1, 2, 3, 4, 5, 6, 7, 13)):
    lift = int(rng.choice(lifts))
    if joint:
        base = random_base(rng, 1, rng.choice([1, 2, 2, 2]), lift, most_shifts=2)
        return Code(*(half.expand() for half in families.lifted_product(lift, base)))
    rows, columns = [(1, 4), (2, 2), (3, 3), (5, 2), (2, 5), (1, 12)][rng.integers(6)]
    base = random_base(rng, rows, columns, lift, most_shifts=3)
    if rng.random() < 0.2:
        base.append(base[0])
    if rng.random() < 0.15:
        base.insert(rng.integers(rows), [[]] * columns)
    return Code(families.quasi_cyclic(lift, base)[0].expand())


def random_format(rng):
    bits = int(rng.integers(3, 11))
    largest = (1 << bits - 1) - 1
    saturation = int(rng.integers(1, largest + 1)) if rng.random() < 0.4 else None
    step = rng.uniform(6, 20) / ((saturation or largest) + 1) if rng.random() < 0.4 else None
    return FixedPoint(bits, step, str(rng.choice(["nearest", "truncate"])), saturation)


def random_rolling_design(seed):
    rng = np.random.default_rng(seed)
    while True:
        code = random_code(rng, False, lifts=(5, 8, 9, 13, 14, 19))
        if code.hx.nnz <= 24 * code.lift and code.hx.getnnz(axis=1).max() <= 16:
            break
    design = Design(
        code,
        arithmetic=random_format(rng),
        rule=list(RULES)[seed % len(RULES)],
        schedule="rolling",
        beta=rng.choice([0.75, 1, rng.uniform(0.05, 1)]),
        cutoff=rng.uniform(0, 12),
        max_iter=int(rng.integers(1, 40)),
    )
    return design, {"p": rng.uniform(0.02, 0.2), "sigma": rng.uniform(0.1, 0.7)}


def random_design(seed):
    """Return a design, and the noise to run it at."""
    if seed in ROLLING_SEEDS:
        return random_rolling_design(seed)
    rng, joint = np.random.default_rng(seed), seed % 3 == 1
    while (code := random_code(rng, joint)).hx.nnz * (1 + joint) > MOST_EDGES_A_CYCLE * code.lift:
        pass
    design = Design(
        code,
        joint=joint,
        arithmetic=random_format(rng),
        rule=list(RULES)[seed // 2 % len(RULES)],
        schedule=["flooding", "layered"][seed % 2],
        memory=bool(rng.integers(2)),
        beta=rng.choice([0.75, 1, rng.uniform(0.05, 1), rng.uniform(0.5, 1)]),
        cutoff=rng.uniform(0, 12),
        max_iter=int(rng.integers(1, 40)),
    )
    most_lanes = min(design.lift, MOST_EDGES_A_CYCLE * design.lift // design.graph.matrix.nnz)
    p = 10 ** rng.uniform(-2.5, -0.8, 3) if joint else rng.uniform(0.02, 0.2)
    return design.with_parallel(int(rng.integers(most_lanes)) + 1), {"p": p, "sigma": rng.uniform(0.1, 0.7)}


def traits(design, noise):
    schedule, settings, rows = design.architecture.schedule, design.settings, design.graph.protograph.rows
    number_format, lift, lanes = settings.arithmetic, design.lift, design.parallel
    message_bits = max(map(len, rows)) * design.formats.message.width
    inputs = [
        len({*priors, *(position for position, operands in enumerate(column) if operands)})
        for column, priors in zip(schedule.operands, schedule.prior_positions, strict=True)
    ]
    return {
        "a check of weight 0": any(len(row) == 0 for row in rows),
        "a check of weight 1": any(len(row) == 1 for row in rows),
        "a check of weight over 16": any(len(row) > 16 for row in rows),
        "an empty column": 0 in schedule.column_degrees,
        "a repeated row": len(set(rows)) < len(rows),
        "several shifts in a block": any(len(dict(row)) < len(row) for row in rows),
        "lift 1": lift == 1,
        "one lane": 1 == lanes < lift,
        "lanes that divide the lift": 1 < lanes < lift and lift % lanes == 0,
        "lanes that do not": lift % lanes != 0,
        "fully parallel": 1 < lanes == lift,
        "a ring with few inputs": lanes < lift and min(inputs) <= lift // 3,
        "sums in stages": schedule.presum_stages > 0,
        "messages in block RAM": suits_block_ram(
            message_bits, schedule.iteration_cycles - schedule.message_cycle
        ),
        "a given step": number_format.step is not None,
        "a given saturation": number_format.saturation is not None,
        "β = 1": settings.beta == 1,
        "a negative lowest prior": settings.joint and design.plan(**noise).coupling.low.min() < 0,
        **{rounding: number_format.rounding == rounding for rounding in ("nearest", "truncate")},
        **{f"{bits} bits": number_format.bits == bits for bits in range(3, 11)},
        **{
            f"{rule}, layered={layered}": (settings.rule, schedule.layered) == (rule, layered)
            for rule in RULES
            for layered in (False, True)
        },
        **{
            f"joint, layered, memory = {mode}": mode == (settings.joint, schedule.layered, settings.memory)
            for mode in np.ndindex(2, 2, 2)
        },
    }


def rare_traits(seeds):
    found = [traits(*random_design(seed)) for seed in seeds]
    assert all(each.keys() == found[0].keys() for each in found), "a trait that is absent must still be named"
    return [trait for trait in found[0] if sum(bool(each[trait]) for each in found) < 2]


def test_the_seeds_reach_every_kind_of_design_twice():
    assert rare_traits(SEEDS[: ROLLING_SEEDS.start]) == []


def test_the_rolling_seeds_reach_what_is_hard_for_that_core_twice():
    hard = {"a check of weight 0", "a check of weight 1", "an empty column", "several shifts in a block"}
    hard |= {
        "one lane",
        "lanes that divide the lift",
        "lanes that do not",
        "sums in stages",
        "a ring with few inputs",
    }
    hard |= {f"{rule}, layered=False" for rule in RULES}
    assert hard <= traits(*random_design(ROLLING_SEEDS[0])).keys() - rare_traits(ROLLING_SEEDS)


def test_a_kind_of_design_that_never_occurs_is_missed():
    one_design = rare_traits([0, 0])
    assert {"lift 1", "one lane"} & set(one_design) and {"nearest", "truncate"} & set(one_design)


@pytest.fixture(
    params=[pytest.param(seed, marks=[] if seed in QUICK_SEEDS else pytest.mark.long) for seed in SEEDS]
)
def seed(request):
    return request.param


def test_a_random_design_equals_the_model(seed):
    design, noise = random_design(seed)
    assert cosimulate(design, 60, **noise, seed=seed).differences == []


def test_a_random_design_passes_lint(seed, tmp_path):
    design, noise = random_design(seed)
    files = generate(design, tmp_path, interface="axis" if seed % 5 == 0 else "plain", **noise)
    arguments = ["--lint-only", "-Wall", files["waivers"].name, files["verilog"].name]
    run_verilator(arguments, folder=tmp_path, log=tmp_path / "lint.log")  # any warning is an error
