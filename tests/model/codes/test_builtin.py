import pickle

import numpy as np
import pytest

from softsyn.model import InputError
from softsyn.model.codes import builtin_codes, find_protograph, gf2, load_code
from softsyn.model.codes.matrix import as_check_matrix

# n, k, the circulant size and the weight of a check, as published.
PUBLISHED = {
    "lp-tanner": (1054, 140, 31, 8),
    "lp118-544": (544, 80, 16, 8),
    "lp118-714": (714, 100, 21, 8),
    "lp118-1020": (1020, 136, 30, 8),
    "lp118-1428": (1428, 184, 42, 8),
    "lp04-175": (175, 19, 7, 7),
    "lp04-225": (225, 21, 9, 7),
    "lp04-425": (425, 29, 17, 7),
    "lp04-475": (475, 31, 19, 7),
    "bb-72": (72, 12, 6, 6),
    "bb-90": (90, 8, 3, 6),
    "bb-108": (108, 8, 6, 6),
    "bb-144": (144, 12, 6, 6),
    "bb-288": (288, 12, 12, 6),
    "gb-254": (254, 28, 127, 10),
    "gb-126": (126, 28, 63, 10),
    "ghp-882": (882, 24, 63, 6),
    "hgp-400": (400, 16, 1, 7),  # our own, with the figures of the usual one
}


def test_every_builtin_code_has_published_values():
    assert list(builtin_codes()) == list(PUBLISHED)


@pytest.mark.parametrize("name", PUBLISHED)
def test_parameters_and_structure(name):
    code = load_code(name)
    n, k, lift, weight = PUBLISHED[name]
    assert (code.name, code.n, code.k, code.lift) == (name, n, k, lift)
    assert not ((code.hx @ code.hz.T).data % 2).any()
    for matrix in (code.hx, code.hz):
        assert set(matrix.getnnz(axis=1)) == {weight}
        assert (find_protograph(matrix, lift).expand() != matrix).nnz == 0


@pytest.mark.parametrize("name", PUBLISHED)
def test_logical_operators_commute_with_the_checks_and_pair_up(name):
    code = load_code(name)
    detect_x, detect_z = code.logicals("x"), code.logicals("z")
    assert detect_x.shape == detect_z.shape == (code.k, code.n)
    assert not (code.hx @ detect_x.T % 2).any()
    assert not (code.hz @ detect_z.T % 2).any()
    assert gf2.rank(as_check_matrix(detect_x.astype(np.float32) @ detect_z.T % 2)) == code.k


def test_the_classical_code_under_hgp_400_has_distance_6():
    words = np.arange(1, 1 << 16)[:, np.newaxis] >> np.arange(16) & 1
    base = load_code("hgp-400").hz[:12, :16].toarray()
    assert gf2.rank(as_check_matrix(base)) == 12  # so its transpose has no word to lower the distance
    assert words[~(words @ base.T % 2).any(axis=1)].sum(axis=1).min() == 6


def test_a_code_survives_pickling():
    code = load_code("bb-72")
    copy = pickle.loads(pickle.dumps(code))
    assert (copy.name, copy.k, (copy.hz != code.hz).nnz) == ("bb-72", 12, 0)


def test_changing_a_loaded_code_leaves_the_next_one_whole():
    load_code("bb-72").hx.data[:] = 0
    assert load_code("bb-72").hx.sum() == 216


@pytest.mark.parametrize(("typed", "meant"), [("lp-taner", "lp-tanner"), ("BB144", "bb-144")])
def test_an_unknown_name_suggests_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f"unknown code '{typed}'; did you mean '{meant}'"):
        load_code(typed)


def test_a_name_like_no_other_lists_the_choices():
    with pytest.raises(InputError, match="choose from lp-tanner, "):
        load_code("zzz")
