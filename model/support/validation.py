"""Checks on scalar and vector arguments, with errors that name the allowed and the received value."""

import numbers
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError

__all__ = [
    "as_array",
    "as_batch",
    "output_folder",
    "real_array",
    "real_number",
    "real_vector",
    "truth_value",
    "whole_number",
]


def whole_number(name: str, value: object, lowest: int, highest: int) -> int:
    """Return `value` as an int, if it is a whole number from `lowest` to `highest`."""
    if not (_is_real(value) and lowest <= value <= highest and value == int(value)):
        raise InputError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}")
    return int(value)


def real_number(name: str, value: object, allowed: str, holds: Callable[[Any], Any]) -> float:
    """Return `value` as a float, if the condition `holds`, which `allowed` puts in words."""
    if not (_is_real(value) and holds(value)):
        raise InputError(f"{name} must be {allowed}, not {value!r}")
    return float(value)


def truth_value(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_array(name: str, value: object) -> np.ndarray:
    """Return `value` as an array of any type, without a copy where it is one."""
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length; give them all the same") from None


def real_array(name: str, value: object) -> np.ndarray:
    """Return `value` as a boolean, integer or floating-point array, without a copy where it is one."""
    array = as_array(name, value)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not values of type {array.dtype}")
    return array


def real_vector(name: str, value: object, size: int, allowed: str, holds: Callable[[Any], Any]) -> np.ndarray:
    """Return one number, or `size` of them, as a new float vector of that size."""
    array = real_array(name, value).astype(np.float64)
    if array.shape not in ((), (size,)):
        raise InputError(f"{name} must be one number or {size} of them, not an array of shape {array.shape}")
    wrong = np.flatnonzero(~holds(array))
    if wrong.size:
        place = f"[{wrong[0]}]" if array.ndim else ""
        raise InputError(f"{name}{place} must be {allowed}, not {array.flat[wrong[0]]:g}")
    return np.broadcast_to(array, size).copy()


def as_batch(name: str, frame: ArrayLike) -> np.ndarray:
    values = real_array(name, frame)
    if values.ndim != 1:
        raise InputError(f"{name} must be one frame, not an array of shape {values.shape}; use decode_batch")
    return values[np.newaxis]


def output_folder(path: str | os.PathLike[str]) -> Path:
    """Return the folder's full path. It need not exist, but no file may be in its way."""
    folder = Path(path).resolve()
    existing = next(each for each in (folder, *folder.parents) if each.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, and the output needs a folder there; choose another")
    return folder


def _is_real(value: object) -> TypeGuard[float]:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
