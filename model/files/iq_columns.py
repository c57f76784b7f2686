"""Which columns a header names as I, and which as Q."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..frames.kinds import PROJECT_IQ
from ..support.errors import InputError

__all__ = ["iq_frames", "iq_pairs", "paired_columns", "real_frames"]

_SPELLINGS = (
    ("i", "q"),
    ("re", "im"),
    ("real", "imag"),
    ("real", "imaginary"),
    ("inphase", "quad"),
    ("inphase", "quadrature"),
)


def iq_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Return the columns of I and Q whose names differ in nothing else, in the order of their I."""
    plain = [re.sub(r"[\W_]", "", name.lower()) for name in names]
    unpaired: dict[str, list[int]] = {}
    for column, name in enumerate(plain):
        unpaired.setdefault(name, []).append(column)
    pairs = []
    for column, name in enumerate(plain):
        partner = next((partner for partner in _names_of_q(name) if unpaired.get(partner)), None)
        if partner and column in unpaired[name]:
            unpaired[name].remove(column)
            pairs.append((column, unpaired[partner].pop(0)))
    return pairs


def _names_of_q(name_of_i: str) -> Iterator[str]:
    for i, q in _SPELLINGS:
        for found in re.finditer(i, name_of_i):
            yield name_of_i[: found.start()] + q + name_of_i[found.end() :]


def paired_columns(values: np.ndarray, names: tuple[str, ...]) -> np.ndarray | None:
    """Return I + iQ for each pair of columns, or None if the header names no pair."""
    if not (pairs := iq_pairs(names)):
        return None
    for column in sorted(set(range(len(names))).difference(*pairs))[:1]:
        raise InputError(
            f"the header names I and Q, but column {names[column]!r} is half of no pair; "
            "remove it, or name it and its partner alike, as in I0,Q0"
        )
    return _side_by_side(values.take(np.ravel(pairs), axis=1))


def iq_frames(values: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
    """Return I + iQ for columns that are known to hold them: as the header pairs them, or side by side."""
    if (paired := paired_columns(values, names)) is not None:
        return paired
    numbers, half = [re.sub(r"\D", "", name) for name in names], len(names) // 2
    if len(set(numbers)) == half > 1 and numbers[:half] == numbers[half:]:
        raise InputError(
            f"the header pairs {names[0]!r} with {names[half]!r}, and does not say which is I; "
            "name the columns as in I0,I1,Q0,Q1"
        )
    return _side_by_side(values)


def real_frames(values: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
    """Return columns that should each hold a value of their own, unless the header pairs them all."""
    if names and 2 * len(iq_pairs(names)) == len(names):
        raise InputError(f"the header names I and Q, and a real value is needed in each column; {PROJECT_IQ}")
    return values


def _side_by_side(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values).view(np.complex128)
