"""Which faults share a variable lane. A lane needs of each part as many as its neediest step does.

Simulated annealing swaps faults between lanes. It computes in whole numbers, with its own random ones, so
that a circuit gets the same core on every machine.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ....model.kernels.jit import kernel

__all__ = ["next_random", "share_lanes"]

_SWAPS_A_FAULT = 4000
_MOST_SWAPS = 4_000_000
# A part costs `_PRESENT` if any step needs it, and up to `_CROWDED` more as more steps do. That leads the
# search towards emptying the parts that few steps need.
_PRESENT, _CROWDED = 32, 64
_FIRST_TOLERANCE = 100
_NOBODY = -1


class _Problem(NamedTuple):
    needs: np.ndarray
    costs: np.ndarray
    slots: np.ndarray
    slot_parts: np.ndarray
    price: np.ndarray
    """Of one copy of a part, by the steps that need it."""


class _Counts(NamedTuple):
    loads: np.ndarray
    """(lanes, slots): the edges that a lane has to a check."""
    needing: np.ndarray
    """(lanes, parts, copies): the steps, of faults and of checks, that need more than so many copies."""


def share_lanes(
    needs: Sequence[Sequence[int]],
    costs: Sequence[int],
    slots: Sequence[Sequence[int]],
    slot_parts: Sequence[int],
    lanes: int,
    steps: int,
) -> np.ndarray:
    """Return the fault in each step of each lane, or -1.

    Args:
        needs: how many copies of each part each fault needs. The wires to one check lane are a part.
        costs: of each part.
        slots: the checks of each fault. A check needs a copy for each edge that it has to a lane.
        slot_parts: the part that each slot's edges use.
    """
    padded = np.full((len(slots), max(map(len, slots))), _NOBODY)
    for row, each in zip(padded, slots, strict=True):
        row[: len(each)] = each
    price = [
        0,
        *(_PRESENT + math.isqrt(_CROWDED**2 * count // (2 * steps)) for count in range(1, 2 * steps + 1)),
    ]
    problem = _Problem(*(np.array(each, np.int64) for each in (needs, costs, padded, slot_parts, price)))
    copies = max(problem.needs.max(), np.bincount(padded[padded != _NOBODY]).max())
    counts = _Counts(
        np.zeros((lanes, len(slot_parts)), np.int64), np.zeros((lanes, len(costs), copies), np.int64)
    )

    cells = np.full(lanes * steps, _NOBODY)
    cells[: len(needs)] = np.lexsort(problem.needs.T)
    _anneal(problem, counts, cells, steps, min(_SWAPS_A_FAULT * len(needs), _MOST_SWAPS))
    return cells.reshape(lanes, steps)


@kernel
def _anneal(problem: _Problem, counts: _Counts, cells: np.ndarray, steps: int, swaps: int) -> None:
    for cell in range(len(cells)):
        _count(problem, counts, cells[cell], cell // steps, 1)
    random = 1
    for swap in range(swaps):
        random = next_random(random)
        one = random % len(cells)
        random = next_random(random)
        other = random % len(cells)
        if one // steps != other // steps:
            random = next_random(random)
            tolerance = _FIRST_TOLERANCE * (swaps - swap) // swaps
            if _swap(problem, counts, cells, steps, one, other) > random % (1 + tolerance):
                _swap(problem, counts, cells, steps, one, other)


@register_jitable
def next_random(random: int) -> int:
    return random * 48271 % (2**31 - 1)  # Park and Miller's


@register_jitable
def _swap(problem: _Problem, counts: _Counts, cells: np.ndarray, steps: int, one: int, other: int) -> int:
    """Swap the faults of two cells, and return what that adds to the cost."""
    added = 0
    for cell in one, other:
        added += _count(problem, counts, cells[cell], cell // steps, -1)
    cells[one], cells[other] = cells[other], cells[one]
    for cell in one, other:
        added += _count(problem, counts, cells[cell], cell // steps, 1)
    return added


@register_jitable
def _count(problem: _Problem, counts: _Counts, fault: int, lane: int, change: int) -> int:
    """Count a fault into a lane, or out of it. Return what that adds to the cost."""
    needing, price, added = counts.needing, problem.price, 0
    if fault == _NOBODY:
        return 0
    for part in range(len(problem.costs)):
        for copy in range(problem.needs[fault, part]):
            before = needing[lane, part, copy]
            needing[lane, part, copy] += change
            added += problem.costs[part] * (price[before + change] - price[before])
    for place in range(problem.slots.shape[1]):
        slot = problem.slots[fault, place]
        if slot != _NOBODY:
            part, copy = problem.slot_parts[slot], counts.loads[lane, slot] + min(change, 0)
            counts.loads[lane, slot] += change
            before = needing[lane, part, copy]
            needing[lane, part, copy] += change
            added += problem.costs[part] * (price[before + change] - price[before])
    return added
