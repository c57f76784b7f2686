"""One decoding problem over consecutive rounds, and its answer."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .evidence import Evidence

__all__ = ["Window", "WindowResult"]


@dataclass(frozen=True, eq=False)
class Window:
    """Checks and variables, both in the order of their rounds. A variable's round is that of its first check.

    With two bases, the checks and the variables of a round make two **slices**, one for each. No edge joins
    the bases, but their variables send each other hints. With one basis, a slice is a round.

    Nothing here says where the window lies in its experiment, so one serves every position that repeats.
    """

    matrix: sparse.csr_matrix
    check_starts: np.ndarray
    """Slice s has the checks from `check_starts[s]` up to `check_starts[s + 1]`."""
    variable_starts: np.ndarray
    reach: int
    """How many rounds past its own a variable's checks may lie."""
    tested: np.ndarray
    """The decoder halts when the checks of these slices are satisfied."""
    priors: np.ndarray
    """Quantized."""
    keys: np.ndarray
    measured: np.ndarray
    """The variables whose priors a shot may lower, by the value of a measurement or by a herald."""
    effects: sparse.csr_matrix
    """The parities of the estimate that make the answer."""
    bases: int = 1
    hints: Evidence = field(default_factory=Evidence.none)
    """Its sources are variables too."""

    @property
    def slices(self) -> int:
        return len(self.check_starts) - 1

    @property
    def rounds(self) -> int:
        return self.slices // self.bases

    @property
    def check_slices(self) -> np.ndarray:
        return np.repeat(np.arange(self.slices), np.diff(self.check_starts))

    @property
    def variable_slices(self) -> np.ndarray:
        return np.repeat(np.arange(self.slices), np.diff(self.variable_starts))


class WindowResult(NamedTuple):
    """What one search for a solution found, a shot a row."""

    flips: np.ndarray
    """The window's `effects` times the last estimate."""
    weight: np.ndarray
    """The sum of the priors of that estimate's faults, each halfway between its own and its hinted one."""
    converged: np.ndarray
    iterations: np.ndarray
    passes: np.ndarray
    """The rounds whose variables were updated, summed over the iterations. It is the hardware's work."""

    @classmethod
    def blank(cls, shots: int, flips: int) -> "WindowResult":
        counts = np.zeros((2, shots), np.int64)
        return cls(np.zeros((shots, flips), np.uint8), np.zeros(shots), np.zeros(shots, bool), *counts)
