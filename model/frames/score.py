"""How often a circuit's decoder is wrong, on shots whose true flips are known."""

from dataclasses import dataclass
from typing import Any

import numpy as np

__all__ = ["Score"]


@dataclass
class Score:
    shots: int = 0
    failures: int = 0

    def add(self, result: Any, true_flips: np.ndarray | None) -> None:
        """Count a batch. A shot fails if any of its observables is predicted wrongly."""
        self.shots += len(result.observables)
        self.failures += int((result.observables != true_flips).any(axis=1).sum())
