import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from softsyn.model import InputError
from softsyn.model.codes import Code, as_check_matrix, load_code

HAMMING = [[1, 1, 1, 1, 0, 0, 0], [0, 1, 1, 0, 1, 1, 0], [0, 0, 1, 1, 0, 1, 1]]
SPARSE_FORMATS = ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"]


def span(matrix):
    choices = np.array(list(itertools.product([0, 1], repeat=len(matrix))))
    return {tuple(vector) for vector in choices @ matrix % 2}


def assert_is_hamming(matrix):
    assert isinstance(matrix, sparse.csr_matrix)
    assert (matrix.dtype, matrix.nnz, matrix.has_canonical_format) == (np.uint8, 12, True)
    assert matrix.toarray().tolist() == HAMMING


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float16, np.float32, np.longdouble, ">i4"])
def test_arrays_of_any_real_type(dtype):
    assert_is_hamming(as_check_matrix(np.array(HAMMING, dtype)))


@pytest.mark.parametrize("container", ["matrix", "array"])
@pytest.mark.parametrize("layout", SPARSE_FORMATS)
def test_every_sparse_format_with_stored_zeros(layout, container):
    stored = sparse.csr_matrix(np.ones((3, 7)))
    stored.data[:] = np.ravel(HAMMING)
    given_matrix = getattr(sparse, f"{layout}_{container}")(stored)
    entries = given_matrix.nnz
    assert_is_hamming(as_check_matrix(given_matrix))
    assert given_matrix.nnz == entries


def test_the_input_is_neither_changed_nor_shared():
    unsorted = sparse.csr_matrix((np.array([1, 0, 1], np.uint8), [2, 1, 0], [0, 3]), shape=(1, 3))
    copy = as_check_matrix(unsorted)
    assert copy.indices.tolist() == [0, 2]
    copy.data[:] = 0
    assert (unsorted.indices.tolist(), unsorted.data.tolist()) == ([2, 1, 0], [1, 0, 1])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0], [0, 2]], r"row 2, column 2 .* holds 2; entries must be 0 or 1"),
        ([[0.5]], "holds 0.5"),
        ([[-1]], "holds -1"),
        ([[256]], "holds 256"),
        ([[np.nan]], "holds nan"),
        (sparse.coo_matrix((np.ones(257, np.uint8), ([0] * 257, [0] * 257))), "holds 257"),
        ([[1, 0], [1]], "differ in length"),
        ([1, 0], "two dimensions"),
        ([[]], "1 x 0"),
        ([["1"]], "type <U1"),
        ([[1j]], "type complex"),
        (None, "got NoneType"),
        (Code(HAMMING), r"got Code; from a code, pass code.checks\(\)"),
        (sparse.coo_matrix((1, 10**10)), "the limit is"),
    ],
)
def test_what_is_not_a_binary_matrix_is_refused(matrix, message):
    with pytest.raises(InputError, match=message):
        as_check_matrix(matrix)


def test_a_sector_is_named_by_the_errors_it_decodes():
    code = load_code("bb-72")
    assert code.checks("x") is code.checks() is code.hz
    assert code.checks("z") is code.hx
    for method in (code.checks, code.logicals):
        with pytest.raises(InputError, match="unknown sector 'y'"):
            method("y")


def test_a_single_matrix_says_when_it_needs_the_other():
    code = load_code(HAMMING)
    assert (code.n, code.k, code.hz) == (7, 4, None)
    assert code.checks() is code.checks("z") is code.hx
    for method in (code.checks, code.logicals):
        with pytest.raises(InputError, match=r"single matrix.*`hz`"):
            method("x")
    assert load_code(code, hz=HAMMING).k == 1


def test_matrices_that_are_no_css_code_are_refused():
    with pytest.raises(InputError, match="Hx has 7 columns and Hz has 2"):
        Code(HAMMING, [[1, 1]])
    with pytest.raises(InputError, match=r"row 3 of Hx and row 2 of Hz .* do not commute"):
        Code(HAMMING, [HAMMING[0], [0, 0, 0, 0, 0, 0, 1]])


def test_commutation_takes_no_room_for_a_dense_product():
    tall = np.ones((100_000, 2), bool)
    assert Code(tall, tall).k == 0


@given(arrays(bool, st.tuples(st.integers(1, 4), st.integers(1, 7))), st.data())
def test_logicals_tell_stabilizers_from_logical_errors(hz, data):
    """Against enumeration, on small codes with repeated, empty and dependent rows."""
    hz = hz.astype(int)
    undetected = [
        vector for vector in sorted(span(np.eye(hz.shape[1], dtype=int))) if not (hz @ vector % 2).any()
    ]
    hx = np.array(data.draw(st.lists(st.sampled_from(undetected), min_size=1, max_size=4)))
    code, stabilizers = Code(hx, hz), span(hx)
    assert len(undetected) == len(stabilizers) << code.k
    assert {vector for vector in undetected if not (code.logicals("x") @ vector % 2).any()} == stabilizers
