"""Seeded random experiments of every kind that is no plain memory, each held to the model by a soak."""

import re

import numpy as np
import pytest
from circuit_zoo import stims_own
from patches import Noise, memory, surgery, transversal_cnot

from softsyn.hw import Design
from softsyn.hw.export.plain import PlainCore
from softsyn.hw.export.verilog import module_name, to_verilog
from softsyn.sim import cosimulate
from softsyn.sim.verify.soak import LoopedCore, soak
from softsyn.sim.verify.stimulus import Stimulus

KINDS = {
    "a memory": lambda noise, rng: memory(3, int(rng.integers(8, 16)), noise),
    "sweep bits": lambda noise, rng: memory(3, 10, noise, swept=True),
    "erasures": lambda noise, rng: memory(3, 10, Noise(**vars(noise) | {"erasure": 0.03})),
    "rounds in twos": lambda noise, rng: memory(3, 14, noise, period=2),
    "rounds in threes": lambda noise, rng: stims_own("color_code:memory_xyz", 14, p=noise.p / 3),
    "one round": lambda noise, rng: memory(3, 1, noise),
    "three rounds": lambda noise, rng: memory(3, 3, noise),
    "surgery": lambda noise, rng: surgery(3, int(rng.integers(2, 4)), noise),
    "a transversal gate": lambda noise, rng: transversal_cnot(3, int(rng.integers(2, 5)), noise),
    "an error model": lambda noise, rng: memory(3, 12, noise).detector_error_model(),
}
CASES = [(kind, seed) for kind in KINDS for seed in (0, 1)]


def random_design(kind, seed, **options):
    rng = np.random.default_rng([list(KINDS).index(kind), seed])
    source = KINDS[kind](Noise(rng.uniform(0.01, 0.03), rng.uniform(0.2, 1), seed=seed), rng)
    commit = int(rng.integers(2, 5))
    window = commit + int(rng.integers(2, 4)), commit
    budget = (int(rng.integers(12, 30)), int(rng.integers(30, 200))) if rng.integers(2) else None
    return Design(
        source,
        joint=seed == 0 and kind not in ("rounds in threes", "one round"),  # these have no two bases
        parallel=int(rng.integers(1, 4)),
        window=window,
        queue=16,
        max_iter=int(rng.integers(5, 40)),
        budget=budget,
        **{"priors": "ram"} | options,
    )


def traits(design):
    schedule = design.architecture.schedule
    fold, roles = (
        schedule.fold,
        [each.role for kind in schedule.fold.kinds for each in kind.variables.values()],
    )
    return {
        **{f"a period of {period}": fold.loop.period == period for period in range(4)},
        "hints": any(role.hints for role in roles),
        "hints and heralds": any(role.hints and role.heralds for role in roles),
        "sweep bits": fold.is_swept,
        "a budget": design.settings.budget is not None,
        "no budget": design.settings.budget is None,
        "an idle check lane": any(None in lane for lane in schedule.check_slots),
        "a lane of two bases": any(
            len(set(schedule.check_bases(lane))) > 1 for lane in range(design.parallel)
        ),
        "idle wires": any(None in edge.ends for edge in schedule.edges),
        "faults over three rounds": fold.reach == 2,
        "two observables": design.result_layout["observables"].width == 2,
    }


@pytest.fixture(scope="module")
def designs():
    return {case: random_design(*case) for case in CASES}


def test_the_seeds_reach_every_kind_of_design(designs):
    found = [traits(design) for design in designs.values()]
    assert [trait for trait in found[0] if not any(each[trait] for each in found)] == []


def test_every_edge_has_wires_and_no_two_want_one_word_of_a_ram(designs):
    for design in designs.values():
        schedule = design.architecture.schedule
        wired = []
        for edge in schedule.edges:
            ends = {step: end for step, end in enumerate(edge.ends) if end}
            assert len({end.step for end in ends.values()}) == len(ends)
            shapes, slots = schedule.shapes[edge.variable_lane], schedule.check_slots[edge.check_lane]
            wired += [(shapes[step], (end.lag, slots[end.step])) for step, end in ends.items()]
        assert sorted(wired) == sorted(
            (shape, check) for shape in schedule.fold.shapes for check in shape.checks
        )


@pytest.mark.long
@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_it_equals_the_model_whatever_its_rams_held(kind, seed):
    assert differences(random_design(kind, seed), seed) == []


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("kind", ["a memory", "sweep bits", "erasures", "an error model"])
def test_it_equals_the_model_where_it_defers(kind, seed):
    assert differences(random_design(kind, seed, defer=True), seed) == []


@pytest.mark.parametrize(
    ("kind", "defer"),
    [("a memory", True), *(pytest.param(kind, False, marks=pytest.mark.long) for kind in KINDS)],
)
def test_it_equals_the_model_where_it_is_spread_out(monkeypatch, kind, defer):
    monkeypatch.setattr("softsyn.hw.cores.stream.schedule._MOST_COMPACT_EDGES", 0)
    design = random_design(kind, 0, defer=defer).with_parallel(1)
    assert design.architecture.schedule.is_spread_out
    assert differences(design, 0) == []


@pytest.mark.long
def test_one_that_is_spread_out_takes_its_priors_from_ports_too(monkeypatch):
    monkeypatch.setattr("softsyn.hw.cores.stream.schedule._MOST_COMPACT_EDGES", 0)
    design = Design(memory(3, 12, Noise(0.02)), joint=True, window=(5, 3), max_iter=30, priors="ports")
    assert design.architecture.schedule.is_spread_out
    assert cosimulate(design, 20).differences == []  # whose parameters change between experiments


def differences(design, seed):
    verilog = to_verilog(PlainCore(design), module_name(design))
    return soak(Stimulus(design, 200, seed=seed), LoopedCore(design, scrambled(verilog))).differences


def scrambled(verilog):
    """Give random initial contents to every memory but the priors and the table of the strengths' hash."""
    rng, names = np.random.default_rng(0), set()

    def word(found):
        if found["name"].startswith(("priors_", "salts")):
            return found[0]
        names.add(found["name"].rstrip("_0123456789"))
        bits = "".join(map(str, rng.integers(2, size=int(found["width"]))))
        return f"{found['start']}{found['width']}'b{bits};"

    verilog = re.sub(r"(?P<start>(?P<name>\w+)\[\d+\] = )(?P<width>\d+)'h\w+;", word, verilog)
    assert names >= {"mu_ram", "nu_ram", "posteriors", "words", "tags", "residuals", "target_ram"}
    return verilog
