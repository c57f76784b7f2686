"""The order in which the lanes take their edges, such that no two need one bank in the same cycle."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, sparse

from .assignment import NONE, assign_banks

__all__ = ["Schedule", "find_schedule"]


@dataclass(frozen=True)
class Schedule:
    """One sweep over all edges."""

    banks: np.ndarray
    """The bank of each variable, or NONE."""
    variables: np.ndarray
    """(cycles, lanes): the variable whose edge a lane takes, or NONE."""
    turns: np.ndarray
    """(cycles, lanes): which of its checks a lane serves, from that check's first cycle to its last."""

    @cached_property
    def opens(self) -> np.ndarray:
        """(cycles, lanes): whether this is a check's first cycle."""
        return np.asarray((self.turns != NONE) & (np.diff(self.turns, axis=0, prepend=NONE) != 0))

    @cached_property
    def closes(self) -> np.ndarray:
        return np.asarray((self.turns != NONE) & (np.diff(self.turns, axis=0, append=NONE) != 0))

    @cached_property
    def sources(self) -> np.ndarray:
        """(cycles, lanes): the bank that each lane is joined to. The idle lanes get the idle banks."""
        sources = np.where(self.variables == NONE, NONE, self.banks[self.variables])
        for row in sources:
            row[row == NONE] = np.setdiff1d(np.arange(len(row)), row)
        return sources

    @property
    def visits(self) -> np.ndarray:
        """(cycles, banks): the variable that a bank is asked for, or NONE."""
        return np.take_along_axis(self.variables, self.sources.argsort(axis=1), axis=1)

    @property
    def longest_check(self) -> int:
        """The most cycles that any check takes."""
        return max(int(np.bincount(turns[turns != NONE]).max(initial=1)) for turns in self.turns.T)


class _Lane:
    """The work that a lane has left. `waiting` counts the edges of its present check in each bank."""

    def __init__(self, rows: list[list[int]], banks: list[int], waiting: np.ndarray) -> None:
        self._rows, self._banks, self._waiting = rows, banks, waiting
        self.work = sum(max(1, len(row)) for row in rows)
        self.turn = -1
        self._next_check()

    def _next_check(self) -> None:
        self.turn += 1
        self._edges: dict[int, list[int]] = defaultdict(list)
        self._left = self.waits = 0
        self._open = False
        for variable in self._rows[self.turn] if self.work else ():
            self._edges[self._banks[variable]].append(variable)
            self._waiting[self._banks[variable]] += 1
            self._left += 1

    def step(self, bank: int | None) -> tuple[int, int]:
        """Spend a cycle, with the use of a bank or without. Return the variable and the turn."""
        if not self.work or (bank is None and self._left):
            self.waits += self._open
            return NONE, self.turn if self._open else NONE
        variable, turn, self._open = NONE, self.turn, True
        self.work -= 1
        if bank is not None:
            variable = self._edges[bank].pop()
            self._waiting[bank] -= 1
            self._left -= 1
        if not self._left:
            self._next_check()
        return variable, turn


def find_schedule(matrix: sparse.csr_matrix, dealt: list[list[int]]) -> Schedule:
    """Match lanes with banks, cycle by cycle. Each matching is as large as can be."""
    banks, rows = assign_banks(matrix, dealt), matrix.tolil().rows
    waiting, bank_list = np.zeros((len(dealt), len(dealt)), np.int64), banks.tolist()
    lanes = [
        _Lane([rows[check] for check in checks], bank_list, row)
        for checks, row in zip(dealt, waiting, strict=True)
    ]
    sweep = []
    while any(lane.work for lane in lanes):
        # The sweep lasts as long as its slowest lane, and every message waits as long as the slowest check.
        urgency = np.array([lane.work + 2 * lane.waits for lane in lanes])
        weights = (waiting > 0) * (1 + urgency[:, np.newaxis] + waiting.sum(axis=0))
        _, matched = optimize.linear_sum_assignment(weights, maximize=True)
        granted = [bank if weights[at, bank] else None for at, bank in enumerate(matched.tolist())]
        sweep.append([lane.step(bank) for lane, bank in zip(lanes, granted, strict=True)])
    variables, turns = np.moveaxis(np.array(sweep), -1, 0)
    return Schedule(banks, variables, turns)
