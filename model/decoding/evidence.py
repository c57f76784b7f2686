"""Evidence lowers a prior. A hint from the other basis and the herald of an erasure both work this way."""

from dataclasses import dataclass
from typing import Self

import numpy as np

__all__ = ["Evidence"]


@dataclass(frozen=True, eq=False)
class Evidence:
    """While the bit `sources[k]` is set, the prior of `variables[k]` is at most `priors[k]`.

    The entries are in the order of their sources.
    """

    sources: np.ndarray
    variables: np.ndarray
    priors: np.ndarray

    def __len__(self) -> int:
        return len(self.sources)

    @classmethod
    def of(cls, sources: np.ndarray, variables: np.ndarray, priors: np.ndarray) -> Self:
        """Take entries in any order. One whose source or variable is -1 is left out."""
        kept = np.flatnonzero((sources >= 0) & (variables >= 0))
        kept = kept[np.lexsort([variables[kept], sources[kept]])]
        return cls(sources[kept].astype(np.int64), variables[kept].astype(np.int64), priors[kept])

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

    def entries_of(self, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the entries of some sources, and for each the place of its source among those."""
        starts, stops = (np.searchsorted(self.sources, sources, side) for side in ("left", "right"))
        owners = np.repeat(np.arange(len(sources)), stops - starts)
        return np.arange(len(owners)) + (stops - np.cumsum(stops - starts))[owners], owners

    def lower(self, priors: np.ndarray, bits: np.ndarray) -> np.ndarray:
        """Return (shots, variables) priors under the evidence of (shots, sources) bits."""
        shots, sources = np.nonzero(bits)
        entries, owners = self.entries_of(sources)
        lowered = priors.copy()
        np.minimum.at(
            lowered, (shots[owners], self.variables[entries]), self.priors[entries].astype(priors.dtype)
        )
        return lowered
