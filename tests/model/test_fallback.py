import dataclasses
import itertools
import pickle
import sys

import ldpc
import numpy as np
import pytest

from softsyn.model import CircuitResult, InputError
from softsyn.model.decoding.fallback import FALLBACKS, Fallback, checked_fallback


def all_vectors(length):
    return np.array([*itertools.product((0, 1), repeat=length)], np.uint8).reshape(2**length, length)


@pytest.mark.parametrize("name", FALLBACKS)
def test_it_solves_exactly_the_syndromes_that_have_a_solution(name):
    random = np.random.default_rng(0)
    awkward = [0, 1e-300, 0.5, 3, 3, 1e300, np.inf, -2, -np.inf]
    for _ in range(150):
        checks, columns = random.integers(0, 6), random.integers(0, 8)
        matrix = (random.random((checks, columns)) < random.random()).astype(np.uint8)
        possible = {*map(tuple, all_vectors(columns) @ matrix.T % 2)}
        fallback = Fallback(name, matrix)
        for syndrome in all_vectors(checks):
            estimate = fallback.solve(syndrome, random.choice(awkward, columns))
            if tuple(syndrome) in possible:
                np.testing.assert_array_equal(matrix @ estimate % 2, syndrome)
            else:
                assert estimate is None


def test_where_min_sum_gives_up_osd_weighs_its_candidates_by_their_llrs():
    # With two free columns, OSD's sweep covers all four estimates of a syndrome.
    matrix = np.hstack([1 - np.eye(6, dtype=np.uint8), np.tri(6, 2, -2, dtype=np.uint8)])
    fallback, random, vectors, tried = Fallback("osd", matrix), np.random.default_rng(1), all_vectors(8), 0
    for syndrome in [*all_vectors(6)[1:]] * 3:
        llrs = random.uniform(0.5, 3, 8)
        min_sum = ldpc.BpDecoder(
            matrix,
            error_channel=[*1 / (1 + np.exp(llrs))],
            bp_method="ms",
            max_iter=100,
            ms_scaling_factor=0.625,
        )
        min_sum.decode(syndrome)
        if not min_sum.converge:
            estimates = vectors[(vectors @ matrix.T % 2 == syndrome).all(axis=1)]
            assert fallback.solve(syndrome, llrs) @ llrs == pytest.approx((estimates @ llrs).min(), abs=0.01)
            tried += 1
    assert tried > 100


def test_it_can_be_sent_to_a_worker():
    fallback = pickle.loads(pickle.dumps(Fallback("lsd", [[1, 1, 0], [0, 1, 1]])))
    assert fallback.solve([1, 1], [2, 2, 2]).tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("syndrome", "llrs", "message"),
    [([1, 0], [1, 1], "takes 1 syndrome bits"), ([1], [1], "and 2 LLRs"), ([1], [1, np.nan], "NaN")],
)
def test_a_bad_problem_is_refused(syndrome, llrs, message):
    with pytest.raises(InputError, match=message):
        Fallback("osd", [[1, 1]]).solve(syndrome, llrs)


def test_names_are_checked(monkeypatch):
    assert [*map(checked_fallback, (None, "osd", "lsd"))] == [None, "osd", "lsd"]
    for wrong in ("OSD", True, ["osd"]):
        with pytest.raises(InputError, match="unknown fallback"):
            checked_fallback(wrong)
    monkeypatch.setitem(sys.modules, "ldpc", None)
    with pytest.raises(InputError, match=r"softsyn\[fallback\]"):
        checked_fallback("osd")


def test_only_a_result_that_had_a_fallback_says_what_it_finished():
    plain = CircuitResult(np.zeros((1, 2), bool), np.array([3]), np.array([False]))
    finished = plain._with(finished=np.array([True]))
    assert plain.finished is None and [*vars(plain)] == ["observables", "iterations", "converged"]
    assert finished._only_frame().finished is True and plain._only_frame().finished is None
    assert pickle.loads(pickle.dumps(finished)).finished.tolist() == [True]
    with pytest.raises(dataclasses.FrozenInstanceError):
        finished.converged = None
