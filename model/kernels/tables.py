"""A plan as the flat arrays that the kernel reads, and the memory that it works in."""

from typing import Any, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from ..decoding.arithmetic import FixedArithmetic
from ..decoding.graph import MEMORY_LEGS
from ..decoding.plan import Coupling, Plan

__all__ = [
    "VECTOR_BYTES",
    "Node",
    "Priors",
    "Tables",
    "Wiring",
    "Workspace",
    "starts_of",
    "tables_of",
    "zero_vectors",
]

# A cache line, and at most as many lanes as a uint64 has bits.
VECTOR_BYTES = 64


class Wiring(NamedTuple):
    """The graph and the schedule. Each `starts` array cuts the array after it into groups, as in CSR."""

    lag: int
    check_starts: np.ndarray
    edge_variables: np.ndarray
    variable_starts: np.ndarray
    variable_edges: np.ndarray
    layer_check_starts: np.ndarray
    layer_checks: np.ndarray
    layer_variable_starts: np.ndarray
    layer_variables: np.ndarray


class Node(NamedTuple):
    """The check node's constants, in the lanes' type. They express every rule, so one kernel serves all."""

    zero: Any
    limit: Any
    cutoff: Any
    ceiling: Any
    beta_factor: Any
    beta_offset: Any
    soft: bool
    keeps_sign: bool


class Priors(NamedTuple):
    """A prior is offset + clamp(E, low, high), `initial` before that, or 0 by `memory[leg, block]`."""

    initial: np.ndarray
    offset: np.ndarray
    low: np.ndarray
    high: np.ndarray
    memory: np.ndarray


class Tables(NamedTuple):
    wiring: Wiring
    node: Node
    priors: Priors
    max_iter: int


class Workspace(NamedTuple):
    """The frames in flight. Numbers have shape (rows, lanes); bits are uint64, with lane i in bit i."""

    mu: np.ndarray
    seen: np.ndarray
    """What the checks see of μ. Without a lag it is the same array."""
    prior: np.ndarray
    extrinsic: np.ndarray
    posterior: np.ndarray
    memory: np.ndarray
    gamma: np.ndarray
    reliability: np.ndarray
    measured: np.ndarray
    revised: np.ndarray
    estimate: np.ndarray
    frame: np.ndarray
    iteration: np.ndarray

    @classmethod
    def of(cls, tables: Tables) -> Self:
        dtype = tables.node.limit.dtype
        lanes = VECTOR_BYTES // dtype.itemsize
        edges, checks = len(tables.wiring.edge_variables), len(tables.wiring.layer_checks)
        variables, block_columns = len(tables.priors.initial), tables.priors.memory.shape[1]

        def numbers(rows: int) -> np.ndarray:
            return zero_vectors(rows, dtype)

        mu = numbers(edges)
        return cls(
            mu,
            numbers(edges) if tables.wiring.lag else mu,
            *map(numbers, (variables, variables, variables, block_columns, checks, checks)),
            *(np.zeros(rows, np.uint64) for rows in (checks, checks, variables)),
            *np.zeros((2, lanes), np.int64),
        )


_TABLES: WeakKeyDictionary[Plan, Tables] = WeakKeyDictionary()


def tables_of(plan: Plan) -> Tables:
    if plan not in _TABLES:
        wiring, priors = _wiring(plan), _priors(plan)
        lane = _lane_type(plan, wiring, priors)
        priors = Priors(*(np.ascontiguousarray(table, lane) for table in priors))
        _TABLES[plan] = Tables(wiring, _node(plan, lane), priors, plan.settings.max_iter)
    return _TABLES[plan]


def _wiring(plan: Plan) -> Wiring:
    matrix, variables = plan.graph.matrix, plan.graph.variables
    # The first layer brings in the iteration's priors. A later one changes only its own neighbours.
    changed = [np.arange(variables), *(np.unique(matrix[checks].indices) for checks in plan.layers[1:])]
    tables = (
        matrix.indptr,
        matrix.indices,
        starts_of(np.bincount(matrix.indices, minlength=variables)),
        np.argsort(matrix.indices, kind="stable"),
        starts_of([len(checks) for checks in plan.layers]),
        np.concatenate(plan.layers),
        starts_of([len(group) for group in changed]),
        np.concatenate(changed),
    )
    # Numba wraps a signed index around, which costs instructions in the inner loops.
    return Wiring(plan.lag, *(table.astype(np.uint32) for table in tables))


def starts_of(sizes: Any) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(sizes)])


def _priors(plan: Plan) -> Priors:
    offset, low, high = plan.coupling or Coupling(plan.priors, plan.priors, plan.priors)
    memory = plan.graph.memory_pattern() if plan.settings.memory else np.zeros((MEMORY_LEGS, 1))
    # Adding the offset after the clamp keeps the sum within a narrow lane.
    return Priors(plan.priors, offset, low - offset, high - offset, memory)


def _lane_type(plan: Plan, wiring: Wiring, priors: Priors) -> type:
    """Return the narrowest type in which no sum can overflow."""
    arithmetic = plan.arithmetic
    if not isinstance(arithmetic, FixedArithmetic):
        return np.float32
    prior = np.abs([priors.offset + priors.low, priors.offset + priors.high]).max()
    posterior = prior + int(np.diff(wiring.variable_starts).max()) * arithmetic.scale(arithmetic.limit)
    largest = max(posterior, arithmetic.limit, *(np.abs(table).max() for table in priors))
    return next(lane for lane in (np.int8, np.int16, np.int32, np.int64) if largest <= np.iinfo(lane).max)


def _node(plan: Plan, lane: type) -> Node:
    arithmetic, rule = plan.arithmetic, plan.rule
    cutoff = plan.cutoff if rule.uses_cutoff else arithmetic.limit
    beta: tuple[float, int]
    if isinstance(arithmetic, FixedArithmetic):
        beta = arithmetic.beta_factor, arithmetic.beta_offset
    else:
        beta = arithmetic.beta, 0
    ceiling = arithmetic.ceiling if rule.keeps_reliability else 0
    numbers = 0, arithmetic.limit, cutoff if rule.soft else -1, ceiling, *beta
    return Node._make([*map(lane, numbers), rule.soft, rule.keeps_sign])


def zero_vectors(rows: int, dtype: np.dtype) -> np.ndarray:
    """Return an array of shape (rows, lanes), in which no row straddles two cache lines."""
    memory = np.zeros((rows + 1) * VECTOR_BYTES, np.uint8)
    start = -memory.ctypes.data % VECTOR_BYTES
    return (
        memory[start : start + rows * VECTOR_BYTES].view(dtype).reshape(rows, VECTOR_BYTES // dtype.itemsize)
    )
