"""The Tanner graph that a decoder runs on."""

from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ..codes import Code, Protograph, find_lift, find_protograph
from .schedules import SCHEDULES, Layers, rolling_rows

__all__ = ["JOINT_SECTORS", "MEMORY_LEGS", "MEMORY_LEG_BITS", "Graph"]

JOINT_SECTORS = ("z", "x")  # in the order of the joint graph's variables

# Memory moves to other columns every 2**MEMORY_LEG_BITS iterations, and repeats after MEMORY_LEGS such legs.
MEMORY_LEG_BITS = 3
MEMORY_LEGS = 16


class Graph:
    """A check matrix with its circulant structure.

    The graph of a joint decoder is Hx and Hz side by side on the diagonal, so its first n variables
    are the Z parts of the qubits' errors, and the rest their X parts.
    """

    def __init__(self, matrix: sparse.csr_matrix, lift: int | None = None) -> None:
        self.matrix = matrix
        self.checks, self.variables = matrix.shape
        self._lift = lift

    @classmethod
    def joint(cls, code: Code) -> Self:
        return cls(sparse.block_diag([code.checks("z"), code.checks("x")], format="csr"), code.lift)

    @cached_property
    def protograph(self) -> Protograph:
        return find_protograph(self.matrix, self._lift or find_lift(self.matrix))

    def layers(self, schedule: str) -> Layers:
        """Return the block rows of each layer."""
        return SCHEDULES[schedule](self.protograph)

    def layer_checks(self, schedule: str) -> list[np.ndarray]:
        """Return the rows of the matrix in each layer, or rolling step. They read the same posteriors."""
        if schedule == "flooding":
            return [np.arange(self.checks)]  # the same as below, without the search for structure
        lift = self.protograph.lift
        rows = np.arange(self.checks).reshape(-1, lift)
        if schedule == "rolling":
            at_once = rolling_rows(lift)
            return [rows[:, first : first + at_once].ravel() for first in range(0, lift, at_once)]
        return [rows[list(layer)].ravel() for layer in self.layers(schedule)]

    @cached_property
    def remembering(self) -> np.ndarray:
        """Whether each variable has memory in each leg."""
        return np.repeat(self.memory_pattern(), self.protograph.lift, axis=1)

    def memory_pattern(self) -> np.ndarray:
        """Return whether each block column has memory in each leg: none in the first, and then a quarter."""
        mixed = np.arange(1, self.protograph.columns + 1, dtype=np.uint32) * np.uint32(0x9E3779B1)
        mixed = (mixed ^ (mixed >> 15)) * np.uint32(0x85EBCA6B)
        mixed ^= mixed >> 16
        pattern = (mixed >> 2 * np.arange(MEMORY_LEGS)[:, np.newaxis]) & 3 == 0
        pattern[0] = False
        return np.asarray(pattern)
