import numpy as np
import pytest

from softsyn.model import load_code
from softsyn.model.codes import builtin_codes
from softsyn.model.decoding.graph import Graph
from softsyn.model.decoding.settings import Settings
from softsyn.model.tasks.round import RoundTask


@pytest.mark.parametrize("name", builtin_codes())
@pytest.mark.parametrize("sector", "xz")
def test_layers_hold_each_block_row_once_and_share_no_column(name, sector):
    graph = Graph(load_code(name).checks(sector))
    layers = graph.layers("layered")
    assert sorted(row for layer in layers for row in layer) == list(range(len(graph.protograph.rows)))
    for layer in layers:
        columns = [column for row in layer for column in {edge[0] for edge in graph.protograph.rows[row]}]
        assert len(columns) == len(set(columns))


@pytest.mark.parametrize(("joint", "sector", "rows"), [(False, "x", 3), (False, "z", 3), (True, None, 6)])
def test_the_tanner_code_takes_the_least_possible_layers(joint, sector, rows):
    layers = RoundTask(load_code("lp-tanner"), Settings(joint=joint), sector).graph.layers("layered")
    assert [len(layer) for layer in layers] == [rows] * 5


def test_the_memory_pattern_is_the_documented_one():
    pattern = Graph(load_code("lp-tanner").hz).memory_pattern()
    for column in range(34):
        h = (column + 1) * 0x9E3779B1 % 2**32
        h = (h ^ h >> 15) * 0x85EBCA6B % 2**32
        h ^= h >> 16
        assert pattern[:, column].tolist() == [leg > 0 and (h >> 2 * leg) % 4 == 0 for leg in range(16)]
    assert 0.2 < np.mean(pattern[1:]) < 0.3
