"""The order in which the kinds of round follow one another."""

from collections.abc import Callable
from typing import NamedTuple, Self

__all__ = ["LONGEST_PERIOD", "LONGEST_TAIL", "Loop"]

LONGEST_PERIOD = 6
LONGEST_TAIL = 8
"""The intake holds a beat in flip-flops for each round of the tail."""


class Loop(NamedTuple):
    """An experiment is `head` rounds, then `period` rounds any number of times, and then `tail` rounds.

    Each of those is a kind of round. With a period of 0, all experiments are as long.
    """

    head: int
    period: int
    tail: int

    @classmethod
    def find(cls, count: int, alike: Callable[[int, int], bool]) -> Self:
        """Return the shortest loop that runs twice or more around the middle of `count` rounds."""
        for period in range(1, min(LONGEST_PERIOD, (count - 1) // 2) + 1):
            first = stop = (count - period) // 2
            while first and alike(first - 1, first - 1 + period):
                first -= 1
            # The last round is never in the loop, since only its beat is marked.
            while stop + period < count - 1 and alike(stop, stop + period):
                stop += 1
            tail = count - stop - period
            if stop - first >= period and tail <= LONGEST_TAIL:
                return cls(first + (stop - first) % period, period, tail)
        return cls(count - 1, 0, 1)

    @property
    def kinds(self) -> int:
        return self.head + self.period + self.tail

    @property
    def fewest(self) -> int:
        """The rounds of the shortest experiment."""
        return max(2, self.head + self.tail) if self.period else self.kinds

    def takes(self, count: int) -> bool:
        spare = count - self.head - self.tail
        return count >= self.fewest and (spare % self.period if self.period else spare) == 0

    def kinds_of(self, count: int) -> list[int]:
        """Return the kind of each round of an experiment that it takes."""
        looped = [self.head + at % self.period for at in range(count - self.head - self.tail)]
        return [*range(self.head), *looped, *range(self.head + self.period, self.kinds)]

    def examples(self, count: int) -> list[int]:
        """Return a round of each kind, among `count`."""
        return [*range(self.head + self.period), *range(count - self.tail, count)]

    def lengths(self) -> str:
        if not self.period:
            return f"exactly {self.fewest} beats"
        return f"{self.fewest} beats or more" + f", in steps of {self.period}" * (self.period > 1)
