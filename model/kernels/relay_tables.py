"""A window as the flat arrays that the relay kernel reads, and the memory that it works in."""

from typing import Any, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ..decoding.arithmetic import Arithmetic, FixedArithmetic
from ..decoding.relay_rule import KEY_BITS, LEGS, PHASES, RelayArithmetic
from ..decoding.window import Window
from .tables import VECTOR_BYTES, starts_of, zero_vectors

__all__ = ["END", "Numbers", "Wiring", "Workspace", "tables_of"]

END = np.uint32(0xFFFFFFFF)


class Wiring(NamedTuple):
    """The graph. Each `starts` array cuts the array after it into groups, as in CSR."""

    slice_checks: np.ndarray
    slice_variables: np.ndarray
    check_starts: np.ndarray
    edge_variables: np.ndarray
    variable_starts: np.ndarray
    variable_edges: np.ndarray
    """Each variable's edges, followed by END."""
    parity_starts: np.ndarray
    variable_parities: np.ndarray
    """The checks that each variable flips, and its effects, which are numbered after the checks."""
    prior_rows: np.ndarray
    """Each variable's row of `Workspace.priors`. A measured variable has its own, and equal others share."""
    strength_rows: np.ndarray
    hint_starts: np.ndarray
    hint_sources: np.ndarray
    """The variables whose hints can lower each variable's prior."""
    tested: np.ndarray
    bases: int
    reach: int
    """In slices."""


class Numbers(NamedTuple):
    """The constants of the rule and its arithmetic. Those that meet an LLR have the lanes' type."""

    priors: np.ndarray
    strengths: np.ndarray
    beta_factors: np.ndarray
    hinted_priors: np.ndarray
    """One for each of `Wiring.hint_sources`."""
    zero: Any
    limit: Any
    lowest: Any
    highest: Any
    beta_offset: Any
    hint_below: Any
    half: float
    leg_bits: int
    active_iterations: int
    least_iterations: int
    unhinted_leg: int


class Workspace(NamedTuple):
    """The shots in flight. Numbers have shape (rows, lanes); bits are uint64, with lane i in bit i."""

    mu: np.ndarray
    nu: np.ndarray
    """ν on the edges of the check in hand."""
    posterior: np.ndarray
    priors: np.ndarray
    strengths: np.ndarray
    beta: np.ndarray
    syndrome: np.ndarray
    estimate: np.ndarray
    counted: np.ndarray
    """The estimate as `parities` last saw it."""
    hinting: np.ndarray
    """Which posteriors are low enough to hint. It is empty where there are no hints."""
    heeded: np.ndarray
    """The hints of the last iteration, in the lanes that take them in this one."""
    parities: np.ndarray
    """The parities of the estimate: the checks, and then the effects."""
    active: np.ndarray
    """For each slice, the lanes that update its checks."""
    due: np.ndarray
    """For each slice, the lanes that update its variables."""
    trouble: np.ndarray
    """For each of the last few iterations, the newest first, the slices that it left unsatisfied."""
    shot: np.ndarray
    iteration: np.ndarray
    passes: np.ndarray

    @classmethod
    def of(cls, window: Window, numbers: Numbers) -> Self:
        dtype, (checks, variables) = numbers.zero.dtype, window.matrix.shape
        lanes = VECTOR_BYTES // dtype.itemsize
        degree = _largest(window.matrix)
        vectors = window.matrix.nnz, degree, variables, len(numbers.priors), PHASES << KEY_BITS, 1
        hinting = variables * bool(len(window.hints))
        words = checks, variables, variables, hinting, hinting, checks + window.effects.shape[0]
        work = cls._make(
            [
                *(zero_vectors(rows, dtype) for rows in vectors),
                *(np.zeros(shape, np.uint64) for shape in (*words, window.slices, window.slices)),
                np.zeros((numbers.active_iterations, window.slices), np.uint64),
                *np.zeros((3, lanes), np.int64),
            ]
        )
        work.priors[:] = numbers.priors[:, np.newaxis]
        return work


_TABLES: WeakKeyDictionary[Window, tuple[Wiring, Numbers]] = WeakKeyDictionary()


def tables_of(window: Window, arithmetic: RelayArithmetic) -> tuple[Wiring, Numbers]:
    """Return the tables of a window, whose priors are in this arithmetic."""
    if window not in _TABLES:
        priors, prior_rows = np.unique(window.priors, return_inverse=True)
        prior_rows += len(window.measured)
        prior_rows[window.measured] = np.arange(len(window.measured))
        priors = np.concatenate([window.priors[window.measured], priors])
        _TABLES[window] = _wiring(window, prior_rows), _numbers(window, arithmetic, priors)
    return _TABLES[window]


def _wiring(window: Window, prior_rows: np.ndarray) -> Wiring:
    matrix = window.matrix
    starts, parities = matrix.tocsc().indptr, sparse.vstack([matrix, window.effects]).tocsc()
    tables = (
        window.check_starts,
        window.variable_starts,
        matrix.indptr,
        matrix.indices,
        starts + np.arange(len(starts)),
        np.insert(np.argsort(matrix.indices, kind="stable"), starts[1:], END),
        parities.indptr,
        parities.indices,
        prior_rows,
        (window.variable_slices // window.bases % PHASES << KEY_BITS) + window.keys,
        starts_of(np.bincount(window.hints.variables, minlength=matrix.shape[1])),
        window.hints.sources[_hint_order(window)],
        window.tested,
    )
    # Unsigned, so that Numba spends no instructions on wrapping an index around.
    return Wiring._make(
        [*(table.astype(np.uint32) for table in tables), window.bases, window.reach * window.bases]
    )


def _hint_order(window: Window) -> np.ndarray:
    return np.argsort(window.hints.variables, kind="stable")


def _numbers(window: Window, arithmetic: RelayArithmetic, priors: np.ndarray) -> Numbers:
    rule = arithmetic.rule
    limits = 0, arithmetic.limit, -arithmetic.posterior_limit - 1, arithmetic.posterior_limit
    lane = _integer_lane(window, arithmetic) if arithmetic.fixed else np.float32
    factors, offsets = zip(*map(_beta, arithmetic.by_iteration), strict=True)
    tables = priors, rule.strengths.reshape(LEGS, -1), factors, window.hints.priors[_hint_order(window)]
    scalars = *map(lane, (*limits, offsets[0], min(arithmetic.hint_below, limits[-1] + 1))), arithmetic.half
    counts = rule.leg_bits, rule.active_iterations, rule.least_iterations, rule.unhinted_leg
    return Numbers._make([*(np.array(table, lane) for table in tables), *scalars, *counts])


def _beta(arithmetic: Arithmetic) -> tuple[float, int]:
    if isinstance(arithmetic, FixedArithmetic):
        return arithmetic.beta_factor, arithmetic.beta_offset
    return arithmetic.beta, 0


def _integer_lane(window: Window, arithmetic: RelayArithmetic) -> type:
    """Return the narrowest type that holds (P - L)·g, and a remembered prior plus all of a variable's μ."""
    limit, posterior = arithmetic.limit, arithmetic.posterior_limit + 1
    strengths = [arithmetic.rule.first_strength, *arithmetic.rule.levels]
    extremes = np.meshgrid([-limit, limit], [-posterior, posterior], strengths)
    remembered = int(np.abs(arithmetic.remember(*extremes)).max())
    largest = max(
        (posterior + limit) * max(map(abs, strengths)),
        remembered + _largest(window.matrix.tocsc()) * limit,
        3 * limit,  # ν on the padding of a spread shot
    )
    return next(lane for lane in (np.int8, np.int16, np.int32, np.int64) if largest <= np.iinfo(lane).max)


def _largest(matrix: sparse.csr_matrix | sparse.csc_matrix) -> int:
    """Return the largest weight of a CSR matrix's rows, or of a CSC matrix's columns."""
    return int(np.diff(matrix.indptr).max(initial=0))
