"""Where each lane of a symmetric dealing starts, so that its wires fill few block RAMs.

A lane may start at any member of its orbit. The start decides the order in which each of its wires meets the
steps of the lane at the other end, and only wires with one order can share a RAM. Simulated annealing moves
the starts, in whole numbers as in `sharing`.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numba.extending import register_jitable

from ....model.kernels.jit import kernel
from .sharing import next_random

__all__ = ["Link", "Pool", "aligned_starts"]

_BLOCK_BITS, _BLOCK_DEPTH = 36, 512  # a block that is twice as deep is half as wide
_MOVES_A_LANE = 20_000
_MOST_MOVES = 3_000_000
# The root of a set's size draws wires into large sets, which gives the search a slope between whole blocks.
_BLOCK_PRICE, _ROOT_PRICE = 100, 100
_FIRST_TOLERANCE = 300
_Item = TypeVar("_Item", bound=Hashable)


class Pool(NamedTuple):
    """Wires that could share their RAMs, if they all had one order."""

    name: Hashable
    bits: int = 0
    """Of one wire."""
    depth: int = 0
    rams: int = 0
    """That each wire passes. With none, it is only preferred that they have one order."""

    def price(self, wires: int) -> int:
        bits = wires * self.bits * -(-self.depth // _BLOCK_DEPTH)
        blocks = self.rams * -(-bits // _BLOCK_BITS)
        return _BLOCK_PRICE * blocks + math.isqrt(_ROOT_PRICE**2 * wires)


class Link(NamedTuple):
    """What a lane needs of another, when both start at the first member of their orbits."""

    lane: int
    other_lane: int
    member: int
    """The step of the other lane that this one's step 0 meets."""
    pool: Pool
    wire: Hashable
    """Links of one pool and one order share a wire if this is equal."""


class _Problem(NamedTuple):
    links: np.ndarray
    """A row for each, with its pool and its wire as numbers."""
    links_of: np.ndarray
    """(lanes, any): the links that a lane has an end of, and then -1."""
    product: np.ndarray
    inverse: np.ndarray
    price: np.ndarray
    """(pools, wires)"""


class _Counts(NamedTuple):
    users: np.ndarray
    """(wires, orders): the links on each."""
    sizes: np.ndarray
    """(pools, orders): the wires in use."""


def aligned_starts(links: Sequence[Link], lanes: int, product: Sequence[Sequence[int]]) -> list[int]:
    """Return the member at which each lane starts. `product[a][b]` is the member that does b and then a."""
    pools, wires = _numbered([each.pool for each in links]), _numbered([each[3:] for each in links])
    rows = [(*each[:3], pools[each.pool], wires[each[3:]]) for each in links]
    ends: list[list[int]] = [[] for _ in range(lanes)]
    for number, link in enumerate(links):
        for lane in {link.lane, link.other_lane}:
            ends[lane].append(number)
    links_of = [each + [-1] * (max(map(len, ends)) - len(each)) for each in ends]
    largest = max(Counter(each.pool for each in links).values())
    price = [[pool.price(size) for size in range(largest + 1)] for pool in pools]
    inverse = [row.index(0) for row in product]

    problem = _Problem(*(np.array(each, np.int64) for each in (rows, links_of, product, inverse, price)))
    counts = _Counts(*(np.zeros((len(each), len(product)), np.int64) for each in (wires, pools)))
    starts = np.zeros(lanes, np.int64)
    _anneal(problem, counts, starts, min(_MOVES_A_LANE * lanes, _MOST_MOVES))
    return list(starts.tolist())


def _numbered(items: Sequence[_Item]) -> dict[_Item, int]:
    return {item: number for number, item in enumerate(dict.fromkeys(items))}


@kernel
def _anneal(problem: _Problem, counts: _Counts, starts: np.ndarray, moves: int) -> None:
    _count(problem, counts, starts, np.arange(len(problem.links)), 1)
    random = 1
    for move in range(moves):
        lane, tolerance = move % len(starts), _FIRST_TOLERANCE * (moves - move) // moves
        before, random = starts[lane], next_random(random)
        added = _move(problem, counts, starts, lane, random % len(problem.inverse))
        random = next_random(random)
        if added > random % (1 + tolerance):
            _move(problem, counts, starts, lane, before)


@register_jitable
def _move(problem: _Problem, counts: _Counts, starts: np.ndarray, lane: int, start: int) -> int:
    """Give a lane another start, and return what that adds to the cost."""
    added = _count(problem, counts, starts, problem.links_of[lane], -1)
    starts[lane] = start
    return added + _count(problem, counts, starts, problem.links_of[lane], 1)


@register_jitable
def _count(problem: _Problem, counts: _Counts, starts: np.ndarray, numbers: np.ndarray, change: int) -> int:
    """Count links onto their wires, or off them. Return what that adds to the cost."""
    links, product, added = problem.links, problem.product, 0
    for number in numbers:
        if number < 0:
            break
        met = product[starts[links[number, 0]], links[number, 2]]
        order = product[met, problem.inverse[starts[links[number, 1]]]]
        pool, wire = links[number, 3], links[number, 4]
        was_used = counts.users[wire, order] > 0
        counts.users[wire, order] += change
        if was_used != (counts.users[wire, order] > 0):
            size = counts.sizes[pool, order]
            counts.sizes[pool, order] += change
            added += problem.price[pool, size + change] - problem.price[pool, size]
    return added
