"""Raw shots, however a lab stores them, as complex numbers."""

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import InputError
from ..support.validation import as_array

__all__ = ["as_complex", "is_iq", "shot_array"]


def shot_array(name: str, shots: ArrayLike) -> np.ndarray:
    """Return `shots` as an array of finite numbers, real or complex."""
    array = as_array(name, shots)
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} must be real or complex numbers, not values of type {array.dtype}")
    for place in np.argwhere(~np.isfinite(array))[:1].tolist():
        raise InputError(f"{name} hold {array[tuple(place)]} at index {place}; leave that shot out")
    return array


def is_iq(shots: np.ndarray) -> bool:
    return shots.dtype.kind == "c" or shots.shape[-1:] == (2,)


def as_complex(shots: np.ndarray, *, iq: bool) -> np.ndarray:
    """Return I + iQ. With `iq`, real numbers have I and Q on their last axis; without, they are I alone."""
    if iq and shots.dtype.kind != "c":
        return np.asarray(shots[..., 0] + 1j * shots[..., 1].astype(np.float64), np.complex128)
    return shots.astype(np.complex128, copy=False)
