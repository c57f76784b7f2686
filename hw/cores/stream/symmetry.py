"""A round's symmetries: permutations of its checks that map every fault to a fault, and hints to hints.

They are found by colour refinement, with a search wherever that leaves checks alike. The order in which they
are found decides which group of each size is taken, and so a core's wiring.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from ....model.decoding.hashing import scramble
from ....model.support.errors import warn
from .rounds import Hint, Shape

__all__ = ["Group", "Permutation", "free_groups"]

Permutation = tuple[int, ...]
"""The image of each check, and then of each fault, which are numbered after the checks."""
Group = list[Permutation]
"""Its identity comes first."""

# A graph of many equal parts has more symmetries than anyone could list, so the search stops at this many
# that take check 0 to the same check, and after this much work in all.
_MOST_FOR_A_TARGET = 8
_MOST_REFINEMENTS = 5000


def free_groups(
    bases: Sequence[int], shapes: Sequence[Shape], hints: Mapping[Shape, Sequence[Hint]] | None = None
) -> dict[int, Group]:
    """Return, by their size, groups of symmetries in which only the identity fixes any check or fault.

    `bases` has that of each check, which a symmetry keeps. Only the first group of each size is kept and
    extended. It warns if a limit may have hidden a size.
    """
    checks = len(bases)
    identity = tuple(range(checks + len(shapes)))
    search = _Search(bases, shapes, hints or {})
    moving = [each for each in search.symmetries() if _moves_everything(each)]
    groups = {1: [identity]}
    unexplored: list[list[Permutation]] = [[]]
    while unexplored:
        generators = unexplored.pop(0)
        for extra in moving:
            group = _generate(identity, [*generators, extra])
            if group and len(group) not in groups:
                groups[len(group)] = group
                unexplored.append([*generators, extra])

    # Every orbit has as many members as the group, so its size divides the checks and the faults.
    common = math.gcd(checks, len(shapes))
    missing = [checks // size for size in range(common, 1, -1) if common % size == 0 and size not in groups]
    if search.cut_short and missing:
        warn(
            "the search for the circuit's symmetries stopped at its limit, so it may have missed a small "
            f"core that serves {' or '.join(map(str, missing))} checks a cycle. The cores that it offers "
            "are correct. If the circuit has parts that share no fault, give each a core of its own"
        )
    return groups


def _moves_everything(permutation: Permutation) -> bool:
    return bool((np.array(permutation) != np.arange(len(permutation))).all())


def _generate(identity: Permutation, generators: list[Permutation]) -> Group | None:
    """Return the group, unless a member has a fixed point. A member is known by where check 0 goes."""
    arrays, members = [*map(np.array, generators)], {0: np.array(identity)}
    unexplored = [members[0]]
    while unexplored:
        member = unexplored.pop()
        for product in (generator[member] for generator in arrays):
            known = members.setdefault(int(product[0]), product)
            if known is product:
                unexplored.append(product)
            if (known != product).any() or (known is product and (product == members[0]).any()):
                return None
    return [tuple(member.tolist()) for member in members.values()]


class _Search:
    def __init__(
        self, bases: Sequence[int], shapes: Sequence[Shape], hints: Mapping[Shape, Sequence[Hint]]
    ) -> None:
        self._bases, self._checks, self._shapes = np.array(bases, np.uint64), len(bases), shapes
        edges = [(fault, lag, check) for fault, shape in enumerate(shapes) for lag, check in shape.checks]
        self._faults, lags, self._ends = np.array(edges).T
        self._lags = scramble(lags)
        index = {shape: at for at, shape in enumerate(shapes)}
        self._hints = {(index[shape], lag, index[source]) for shape in hints for lag, source in hints[shape]}
        self._receivers, hint_lags, self._senders = np.array(sorted(self._hints), np.int64).reshape(-1, 3).T
        self._hint_lags = scramble(hint_lags)
        self._refinements_left = _MOST_REFINEMENTS
        self.cut_short = False
        """A limit ended the search, so there may be more symmetries."""
        # Faults that differ only in their observables keep their order.
        twins: Counter[object] = Counter()
        self._numbers = {}
        for number, shape in enumerate(shapes, len(bases)):
            self._numbers[shape.checks, twins[shape.checks]] = number
            twins[shape.checks] += 1

    def symmetries(self) -> Iterator[Permutation]:
        plain = self._refined(self._bases)
        source = self._marked(plain, 0)
        for target in np.flatnonzero(plain == plain[0])[1:]:
            matchings = self._matchings(source, self._marked(plain, target))
            yield from islice(matchings, _MOST_FOR_A_TARGET)
            if not self.cut_short:
                left = self._refinements_left  # looking for one more is not charged to the other targets
                if next(matchings, None):
                    self.cut_short = True
                self._refinements_left = left

    def _matchings(self, source: np.ndarray, target: np.ndarray) -> Iterator[Permutation]:
        """Yield the symmetries that take each check to one with its colour in `target`."""
        if (np.sort(source) != np.sort(target)).any():
            return
        if self._refinements_left <= 0:
            self.cut_short = True
            return
        colours, counts = np.unique(source, return_counts=True)
        if counts.max() == 1:
            if found := self._completed(np.argsort(target)[np.argsort(np.argsort(source))].tolist()):
                yield found
            return
        colour = colours[counts.argmax()]
        marked = self._marked(source, np.flatnonzero(source == colour)[0])
        for check in np.flatnonzero(target == colour):
            yield from self._matchings(marked, self._marked(target, check))

    def _marked(self, colours: np.ndarray, check: int | np.integer) -> np.ndarray:
        return self._refined(colours + (np.arange(self._checks) == check).astype(np.uint64))

    def _refined(self, colours: np.ndarray) -> np.ndarray:
        """Mix each check's colour with its neighbours', until that tells no more checks apart."""
        self._refinements_left -= 1
        while True:
            of_faults, mixed = np.zeros(len(self._shapes), np.uint64), scramble(colours)
            np.add.at(of_faults, self._faults, scramble(colours[self._ends] ^ self._lags))
            np.add.at(of_faults, self._receivers, scramble(of_faults[self._senders] ^ self._hint_lags))
            np.add.at(mixed, self._ends, scramble(of_faults[self._faults] ^ self._lags))
            if len(np.unique(mixed)) == len(np.unique(colours)):
                return mixed
            colours = mixed

    def _completed(self, images: list[int]) -> Permutation | None:
        moved = [
            self._numbers.get((tuple(sorted((lag, images[check]) for lag, check in checks)), twin))
            for checks, twin in self._numbers
        ]
        if None in moved:
            return None
        faults = [number - self._checks for number in filter(None, moved)]
        if any(
            (faults[receiver], lag, faults[sender]) not in self._hints
            for receiver, lag, sender in self._hints
        ):
            return None
        return (*images, *filter(None, moved))
