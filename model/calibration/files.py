"""The files that hold a calibration's shots."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..files.iq_columns import iq_pairs, paired_columns
from ..files.source import Location, display_name, errors_in
from ..files.vectors import Numbers, read_array
from ..support.errors import InputError
from .fit import FEWEST_SHOTS

__all__ = ["read_states"]


def read_states(
    locations: Sequence[Location], leaked: Location | None = None, *, real: bool = False
) -> list[np.ndarray]:
    """Return the shots of each prepared state, from a file for each, or from one array that holds several."""
    paths = [*locations] if leaked is None else [*locations, leaked]
    files = [_read(path, real) for path in paths]
    with errors_in(*paths):
        _check_same_order([file.names for file in files])
    states = [file.values for file in files]
    if len(locations) == 1:
        if states[0].ndim < 2 or len(states[0]) not in (2, 3):
            raise InputError(
                f"{display_name(locations[0])} has shape {states[0].shape}, and a single file needs the "
                "2 or 3 prepared states on its first axis; or give a file for each"
            )
        states = [*states[0], *states[1:]]
    if len(states) > 3:
        raise InputError("give the shots of prepared 0, of prepared 1, and at most of one leaked state")
    return states


def _read(location: Location, real: bool) -> Numbers:
    """Return a file's shots, and the name of each qubit's column, or of its I."""
    values, names = read_array(location, _check_shape, noun="array of shots", complex_too=True)
    if _first_column_counts_shots(values):
        values, names = values[:, 1:], names[1:]
    with errors_in(location):
        paired = paired_columns(values, names)
        if paired is not None and real:
            raise InputError("the header names I and Q, and `real` says that there is no Q; leave it out")
    if paired is not None:
        return Numbers(paired, tuple(names[i] for i, _ in iq_pairs(names)))
    if values.ndim == 2 and len(values) == 1:  # MATLAB writes a vector as one row
        return Numbers(values[0])
    return Numbers(values, names)


def _first_column_counts_shots(values: np.ndarray) -> bool:
    if values.ndim != 2 or len(values) < FEWEST_SHOTS or values.shape[1] < 2:
        return False
    return bool((np.diff(values[:, 0]) == 1).all())


def _check_same_order(headers: list[tuple[str, ...]]) -> None:
    for first, second in combinations(headers, 2):
        if first != second and sorted(first) == sorted(second):
            one, other = next(pair for pair in zip(first, second, strict=True) if pair[0] != pair[1])
            raise InputError(
                f"one header has {one!r} where another has {other!r}; put the qubits in the same order"
            )


def _check_shape(shape: tuple[int, ...]) -> None:
    if not shape or 0 in shape:
        raise InputError(f"the array has shape {shape}, and so holds no shots")
