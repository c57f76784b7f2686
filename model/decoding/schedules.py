"""The orders in which an iteration visits the checks."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..support.errors import InputError

if TYPE_CHECKING:
    from ..codes import Protograph

__all__ = ["ROLLING_LAG", "SCHEDULES", "Layers", "rolling_rows"]

Layers = tuple[tuple[int, ...], ...]
"""The block rows of each layer."""

ROLLING_LAG = 4
"""How many steps of the rolling schedule do not yet see a step's messages: they are in the pipeline."""
_MOST_ROLLING_STEPS = 8


def rolling_rows(lift: int) -> int:
    """Return the rows of each circulant in a step of the rolling schedule."""
    if lift <= ROLLING_LAG:
        raise InputError(
            f"the rolling schedule needs circulants of size {ROLLING_LAG + 1} or more, and this matrix's "
            f"have size {lift}; take the flooding schedule"
        )
    return -(-lift // _MOST_ROLLING_STEPS)


def _one_layer(protograph: "Protograph") -> Layers:
    return (tuple(range(len(protograph.rows))),)


def _layered(protograph: "Protograph") -> Layers:
    """Deal the block rows to the layers in turn, passing over those that already use one of their columns."""
    row_columns = [{column for column, _ in row} for row in protograph.rows]
    busiest = np.bincount([column for columns in row_columns for column in columns], minlength=1).max()
    layers: list[list[int]] = [[] for _ in range(max(1, busiest))]
    used: list[set[int]] = [set() for _ in layers]
    layer = -1
    for row, columns in enumerate(row_columns):
        in_turn = ((layer + ahead) % len(layers) for ahead in range(1, len(layers) + 1))
        layer = next((candidate for candidate in in_turn if used[candidate].isdisjoint(columns)), len(layers))
        if layer == len(layers):
            layers.append([])
            used.append(set())
        layers[layer].append(row)
        used[layer] |= columns
    return tuple(tuple(rows) for rows in layers)


SCHEDULES: dict[str, Callable[["Protograph"], Layers]] = {
    "flooding": _one_layer,
    "layered": _layered,
    "rolling": _one_layer,
}
