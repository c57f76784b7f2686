"""Parities that share their sums, against the plain ones."""

import numpy as np
import pytest

from softsyn.hw.lib.parities import common_sums


@pytest.mark.parametrize("seed", range(20))
def test_the_rows_have_the_same_bits_as_before(seed):
    rng = np.random.default_rng(seed)
    needs = rng.random((rng.integers(1, 12), rng.integers(1, 40))) < rng.choice([0.05, 0.3, 0.9])
    rows = [np.flatnonzero(row).tolist() for row in needs]
    sums, rests = common_sums(needs.shape[1], rows)
    terms = [*([bit] for bit in range(needs.shape[1])), *sums]
    assert [sorted(bit for term in rest for bit in terms[term]) for rest in rests] == rows


def test_what_several_rows_need_is_summed_once():
    assert common_sums(6, [[0, 1, 2, 3, 4], [0, 1, 2, 3, 5], [4, 5]]) == (
        [[0, 1, 2, 3]],
        [[4, 6], [5, 6], [4, 5]],
    )
