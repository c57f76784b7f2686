"""Files of numbers that are read whole, such as priors and the shots of a calibration."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..support.errors import InputError
from .arrays import ARRAY_FORMATS, open_arrays, pick_array, refuse_array_name
from .formats import FORMATS, identify, is_table
from .source import Location, open_input
from .table import Table

__all__ = ["Numbers", "read_array", "read_vector"]


class Numbers(NamedTuple):
    values: np.ndarray
    names: tuple[str, ...] = ()
    """Of the columns, if they are those of a table with a header."""


def read_vector(location: Location, size: int) -> np.ndarray:
    """Return the `size` numbers of an array or a table, which holds them in one row or one column."""

    def check_shape(shape: tuple[int, ...]) -> None:
        if shape not in ((size,), (size, 1), (1, size)):
            raise InputError(f"the values have shape {shape}; give {size} of them, in one row or one column")

    return read_array(location, check_shape, noun="vector", length=size).values.ravel().astype(np.float64)


def read_array(
    location: Location,
    check_shape: Callable[[tuple[int, ...]], None],
    *,
    noun: str,
    complex_too: bool = False,
    length: int | None = None,
) -> Numbers:
    """Return an array or a table. `check_shape` may refuse it before it is loaded. `length` is a vector's."""
    with open_input(location) as stream:
        file_format = identify(stream, location)
        if file_format in ARRAY_FORMATS:
            with open_arrays(stream, file_format) as arrays:
                array = pick_array(arrays, location)
                check_shape(array.shape)
                blocks = array.blocks() if complex_too and array.dtype.kind == "c" else array.real_rows()
                return Numbers(np.concatenate(list(blocks), axis=None).reshape(array.shape))
        if not is_table(file_format, stream):
            raise FORMATS[file_format].refusal(noun, "save it as .npy or as text")
        refuse_array_name(location)
        table = Table(stream, length=length)
        values = np.concatenate([block for block, _ in table])
        check_shape(values.shape)
        return Numbers(values, table.names)
