"""The order of the CNOTs in one round of a code's checks."""

from typing import NamedTuple

import numpy as np

__all__ = ["NO_QUBIT", "Cycle", "Layer"]

NO_QUBIT = -1
Layer = tuple[int | None, int | None]
"""The neighbour that the X checks meet, and that the Z checks do. With None they wait."""


class Cycle(NamedTuple):
    """The dictionaries have the keys "x" and "z", for the checks of Hx and of Hz."""

    positions: dict[str, np.ndarray]
    """Two coordinates for each check."""
    neighbours: dict[str, np.ndarray]
    """Row i has the i-th data qubit of each check, or NO_QUBIT. No qubit is twice in a row."""
    layers: tuple[Layer, ...]
    last_layers: tuple[Layer, ...]
    """Those of an experiment's last round."""
    idle_layers: bool
    """Whether a qubit that waits during a layer is depolarized. If not, the data are so once a round."""
