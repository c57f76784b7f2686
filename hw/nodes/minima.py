"""The pipelined tree that finds a check's two smallest magnitudes."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Value

from ..lib.logic import register, wire

__all__ = ["Minima", "find_minima", "minima_stages"]


class Minima(NamedTuple):
    smallest: Value
    runner_up: Value | None
    """None when there is only one input."""
    verdicts: Value
    """Of each comparison in the tree, whether its second side won."""
    paths: list[list[tuple[int, bool]]]
    """For each input, the verdicts that make it the winner."""

    @property
    def holder(self) -> Value:
        """One-hot: the first input that holds the smallest."""
        return Cat(Cat(self.verdicts[at] == won for at, won in path).all() for path in self.paths)


def minima_stages(degree: int) -> int:
    """Return the pipeline stages that find the two smallest of `degree` magnitudes: two tree levels each."""
    return max(2, ((degree - 1).bit_length() + 1) // 2)


def find_minima(m: Module, magnitudes: Sequence[Value], stages: int) -> Minima:
    """Return the minima `stages - 1` cycles later. The caller registers them, which ends the last stage."""
    groups = [Minima(magnitude, None, Cat(), [[]]) for magnitude in magnitudes]
    # A stage to spare goes by halves to the first and the last, whose wires are the longest.
    for level in range(stages > minima_stages(len(magnitudes)) > 2, 2 * stages):
        if level and level % 2 == 0:
            groups = [_register(m, group, f"stage{level // 2}_{index}") for index, group in enumerate(groups)]
        pairs = [groups[index : index + 2] for index in range(0, len(groups), 2)]
        groups = [
            _merge(m, pair[0], pair[1], f"level{level}_{index}") if len(pair) == 2 else pair[0]
            for index, pair in enumerate(pairs)
        ]
    (minima,) = groups
    return minima


def _merge(m: Module, a: Minima, b: Minima, name: str) -> Minima:
    def runner_up(winner: Minima, loser: Minima) -> Value:
        if winner.runner_up is None:
            return loser.smallest
        return Mux(winner.runner_up > loser.smallest, loser.smallest, winner.runner_up)

    # Both possible runners-up are found beside the winner, so that a level is one comparison deep.
    b_wins = wire(m, a.smallest > b.smallest, f"{name}_b_wins")
    return Minima(
        wire(m, Mux(b_wins, b.smallest, a.smallest), f"{name}_smallest"),
        wire(m, Mux(b_wins, runner_up(b, a), runner_up(a, b)), f"{name}_runner_up"),
        Cat(b_wins, a.verdicts, b.verdicts),
        [
            [(0, side is b), *((first + at, won) for at, won in path)]
            for side, first in ((a, 1), (b, 1 + len(a.verdicts)))
            for path in side.paths
        ],
    )


def _register(m: Module, group: Minima, name: str) -> Minima:
    return Minima(
        register(m, group.smallest, f"{name}_smallest"),
        None if group.runner_up is None else register(m, group.runner_up, f"{name}_runner_up"),
        register(m, group.verdicts, f"{name}_verdicts") if len(group.verdicts) else Cat(),
        group.paths,
    )
