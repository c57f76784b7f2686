"""The folded core's timetable and network, without a simulator."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from softsyn.hw import Design
from softsyn.hw.cores.folded.assignment import NONE, deal_checks
from softsyn.hw.cores.folded.network import Network
from softsyn.hw.cores.folded.schedule import find_schedule
from softsyn.hw.presets import PRESETS
from softsyn.model import Code, load_code


def test_the_layout_of_the_beats_is_as_documented():
    weights = np.array([2, 5, 0, 2, 3, 1])
    matrix = sparse.csr_matrix(np.arange(5) < weights[:, np.newaxis])
    assert deal_checks(matrix, 2) == [[1, 3], [4, 0, 2, 5]]
    assert deal_checks(load_code("hgp-400").hz, 12)[5] == list(range(5, 192, 12))


@pytest.mark.parametrize("lanes", [1, 2, 3, 7, 16, 50])
def test_every_edge_is_served_once_and_no_bank_twice_in_a_cycle(lanes):
    rng = np.random.default_rng(lanes)
    matrix = sparse.csr_matrix(rng.random((40, 60)) < rng.uniform(0, 0.7, (40, 1)) ** 3)
    dealt = deal_checks(matrix, lanes)
    schedule = find_schedule(matrix, dealt)

    cycles, busy = np.nonzero(schedule.variables != NONE)
    variables = schedule.variables[cycles, busy]
    checks = [dealt[lane][turn] for lane, turn in zip(busy, schedule.turns[cycles, busy], strict=True)]
    assert sorted(zip(checks, variables, strict=True)) == sorted(zip(*matrix.nonzero(), strict=True))
    assert len(set(zip(cycles, schedule.banks[variables], strict=True))) == matrix.nnz
    assert schedule.opens.sum(axis=0).tolist() == schedule.closes.sum(axis=0).tolist() == [*map(len, dealt)]


@pytest.mark.parametrize("wires", [*range(1, 14), 31, 32, 33])
def test_the_network_makes_any_order(wires):
    rng, network = np.random.default_rng(wires), Network(wires)
    orders = (
        itertools.permutations(range(wires)) if wires < 7 else (rng.permutation(wires) for _ in range(200))
    )
    sources = np.array(list(orders))
    values = np.tile(np.arange(wires), (len(sources), 1))
    for (level, first, second), swaps in sorted(network.settings(sources).items()):
        assert level < network.levels
        values[np.ix_(swaps, [first, second])] = values[np.ix_(swaps, [second, first])]
    np.testing.assert_array_equal(values, sources)


def test_the_lanes_are_busy_in_four_fifths_of_a_pass():
    rng, tanner = np.random.default_rng(0), load_code("lp-tanner").hz
    shuffled = Code(tanner[rng.permutation(465)][:, rng.permutation(1054)])
    for design in (PRESETS["hgp-folded"].design(), Design(shuffled, architecture="folded", parallel=31)):
        cycles = design.architecture.latency.cycles_per_iteration
        assert design.graph.matrix.nnz >= 0.8 * cycles * design.parallel
