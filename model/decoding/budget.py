"""A budget of work, which bounds the time that any run of windows can take."""

from typing import NamedTuple, Self

import numpy as np

from ..support.errors import InputError
from ..support.validation import whole_number

__all__ = ["Allowance", "Budget"]

_LARGEST = 2**31 - 1


class Allowance(NamedTuple):
    """A search stops once its passes, and `overhead` for each iteration, come to more than `units`."""

    units: np.ndarray
    """For each shot."""
    overhead: int

    @classmethod
    def unlimited(cls, shots: int) -> Self:
        return cls(np.full(shots, np.iinfo(np.int64).max), 0)


class Budget(NamedTuple):
    """The unit of work is a pass, which updates the variables of one round.

    A window opens with a pass over each of its rounds, and an iteration has one for each round that it
    updates. A window always has one iteration. It has another only if the savings would pay for one that
    updates every round.
    """

    earned: int
    """By each round that arrives."""
    most: int
    """The cap on the savings. An experiment starts with this much."""
    overhead: int = 4
    """What an opening or an iteration costs beside its passes. In a core, it is the pipeline's delay."""

    @classmethod
    def checked(cls, budget: object, window: tuple[int, int] | None) -> Self:
        if not isinstance(budget, tuple | list) or len(budget) not in (2, 3):
            raise InputError(
                f"budget must be (earned by a round, most savings), such as (12, 3000), not {budget!r}"
            )
        if window is None:
            raise InputError("a budget is spent window by window; give `window`")
        earned, most, overhead = cls(*budget)
        overhead = whole_number("the budget's overhead", overhead, 0, _LARGEST)
        size, commit = window
        least = cls(0, 0, overhead).least_for(size)
        return cls(
            whole_number("the work that a round earns", earned, -(-least // commit), _LARGEST),
            whole_number("the most savings of work", most, least, _LARGEST),
            overhead,
        )

    def least_for(self, rounds: int) -> int:
        """Return what a window of this many rounds costs at the least: its opening and one iteration."""
        return 2 * (rounds + self.overhead)

    def with_earnings(self, savings: np.ndarray, rounds: int) -> np.ndarray:
        return np.minimum(savings + rounds * self.earned, self.most)

    def allowance(self, savings: np.ndarray, rounds: int, full_rounds: int) -> Allowance:
        """Return what is left after a window's opening, with enough held back for a full iteration."""
        return Allowance(savings - rounds - full_rounds - 2 * self.overhead, self.overhead)

    def spent(
        self, savings: np.ndarray, rounds: int, iterations: np.ndarray, passes: np.ndarray
    ) -> np.ndarray:
        """Return the savings after a window. Only an experiment's last can cost more than there is."""
        return np.asarray(np.maximum(savings - rounds - passes - (1 + iterations) * self.overhead, 0))
