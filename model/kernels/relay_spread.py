"""A window laid out for one shot, whose checks and variables take the lanes.

Checks of one slice make a group, and so do variables of one slice and one memory strength. The steps of
`relay_steps.py` take a group for a single node. Its neighbours lie in other lanes, so it reads copies of
their numbers, from rows of its own. A slot is a place in a flattened (rows, lanes) array.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..decoding.window import Window
from .relay_tables import END, Wiring, Workspace
from .tables import starts_of

__all__ = ["Spread", "spread_of"]

# What it costs to copy an edge's two numbers, where updating an edge in all lanes costs 1.
_COPY_COST = 0.1


class Spread(NamedTuple):
    """In `posterior` the copies follow the variables' rows, and in `mu` they follow the edges' rows."""

    groups: Wiring
    """It has no parities or hints, which stay with the window's own wiring."""
    check_slots: np.ndarray
    variable_slots: np.ndarray
    slot_variables: np.ndarray
    """END for the padding."""
    edge_slots: np.ndarray
    """Where each edge has its μ, and where among the copies it has its variable's P."""
    posterior_slots: np.ndarray
    """Where each edge's variable has its P."""
    mu_copy_slots: np.ndarray
    """Where each edge's variable reads its μ."""
    hinted_starts: np.ndarray
    hinted: np.ndarray
    """The variables whose priors each variable's hint can lower."""
    mu_rows: int
    speed_up: float
    """About how much faster a slice is updated like this than with a shot in each lane."""


class _Groups(NamedTuple):
    slots: np.ndarray
    """Each node's group and lane."""
    leaders: np.ndarray
    """Each group's first node, which has its highest degree."""
    row_starts: np.ndarray
    edge_slots: np.ndarray
    """The slots of the first node's edges, then of the second's, and so on."""


_SPREADS: WeakKeyDictionary[Window, Spread] = WeakKeyDictionary()


def spread_of(window: Window, wiring: Wiring, work: Workspace) -> Spread:
    if window not in _SPREADS:
        _SPREADS[window] = _spread(window, wiring, lanes=len(work.shot))
    return _SPREADS[window]


def _spread(window: Window, wiring: Wiring, lanes: int) -> Spread:
    matrix, variable_slices = window.matrix, window.variable_slices
    check_slices = window.check_slices
    checks = _group(check_slices, np.diff(matrix.indptr), lanes)
    kinds = variable_slices << 32 | wiring.strength_rows
    variables = _group(kinds, np.bincount(matrix.indices, minlength=matrix.shape[1]), lanes)
    count, edge_rows, copy_rows = len(variables.leaders), checks.row_starts[-1], variables.row_starts[-1]

    slices = np.arange(window.slices + 1)
    tables = {
        "slice_checks": np.searchsorted(check_slices[checks.leaders], slices),
        "slice_variables": np.searchsorted(variable_slices[variables.leaders], slices),
        "check_starts": checks.row_starts,
        "edge_variables": count + np.arange(edge_rows),
        "variable_starts": variables.row_starts + np.arange(count + 1),
        "variable_edges": np.insert(edge_rows + np.arange(copy_rows), variables.row_starts[1:], END),
        "parity_starts": np.zeros(0),
        "variable_parities": np.zeros(0),
        "prior_rows": np.arange(count),
        "hint_starts": np.zeros(0),
        "hint_sources": np.zeros(0),
        "tested": wiring.tested,
        "strength_rows": wiring.strength_rows[variables.leaders],
    }
    groups = Wiring(
        **{name: table.astype(np.uint32) for name, table in tables.items()},
        reach=wiring.reach,
        bases=wiring.bases,
    )

    slot_variables, mu_copy_slots = np.full(count * lanes, END), np.zeros(matrix.nnz, int)
    slot_variables[variables.slots] = np.arange(matrix.shape[1])
    # In the order in which the lanes sum them, so that floats round alike.
    mu_copy_slots[wiring.variable_edges[wiring.variable_edges != END]] = (
        edge_rows * lanes + variables.edge_slots
    )
    slots = (
        checks.slots,
        variables.slots,
        slot_variables,
        checks.edge_slots,
        variables.slots[matrix.indices],
        mu_copy_slots,
        starts_of(np.bincount(window.hints.sources, minlength=matrix.shape[1])),
        window.hints.variables,
    )
    mu_rows = int(edge_rows + copy_rows)
    # Slots are 32 bits wide, and a window with more than that stays in its lanes.
    fits = max(mu_rows, count) * lanes < END
    speed_up = matrix.nnz / (1 + mu_rows / 2 + _COPY_COST * matrix.nnz) if fits else 0.0
    return Spread._make([groups, *(table.astype(np.uint32) for table in slots), mu_rows, speed_up])


def _group(kinds: np.ndarray, degrees: np.ndarray, lanes: int) -> _Groups:
    """Deal nodes into groups of one kind. Sorting them by degree leaves little padding."""
    order = np.lexsort((-degrees, kinds))
    lane = (np.arange(len(order)) - np.searchsorted(kinds[order], kinds[order])) % lanes
    leaders, slots = order[lane == 0], np.empty_like(order)
    slots[order] = (np.cumsum(lane == 0) - 1) * lanes + lane
    row_starts = starts_of(degrees[leaders])
    first_slots = row_starts[slots // lanes] * lanes + slots % lanes
    places = np.arange(degrees.sum()) - np.repeat(starts_of(degrees)[:-1], degrees)
    return _Groups(slots, leaders, row_starts, np.repeat(first_slots, degrees) + places * lanes)
