"""Files of arrays: opening one of any format, and picking an array from it."""

import contextlib
import io
import math
from collections.abc import Iterator, Mapping

from ..support.errors import InputError, unknown_name
from .hdf5 import open_hdf5
from .mat import open_mat
from .npy import open_npy
from .npz import open_npz
from .source import Location, display_name, split_location
from .stored import StoredArray

__all__ = ["ARRAY_FORMATS", "open_arrays", "pick_array", "refuse_array_name"]

ARRAY_FORMATS = {"npy": open_npy, "npz": open_npz, "mat": open_mat, "hdf5": open_hdf5}
_NAMES_SHOWN = 8


@contextlib.contextmanager
def open_arrays(stream: io.BufferedReader, file_format: str) -> Iterator[Mapping[str, StoredArray]]:
    """Give a file's arrays by their names. One that has no name, as in a .npy file, is under ""."""
    with ARRAY_FORMATS[file_format](stream) as arrays:
        if not arrays:
            raise InputError(
                "the file holds no array of numbers; save one as a variable of its own, "
                "outside any struct, cell or table"
            )
        yield arrays


def pick_array(arrays: Mapping[str, StoredArray], location: Location) -> StoredArray:
    """Return the array that FILE:NAME names, or else the only one that is more than a scalar or a label."""
    path, name = split_location(location)
    if "" in arrays:
        refuse_array_name(location)
    elif name is not None:
        if name.lstrip("/") not in arrays:
            raise unknown_name("array", name, list(arrays))
        return arrays[name.lstrip("/")]
    names = [
        name for name, array in arrays.items() if array.dtype.kind in "biufc" and math.prod(array.shape) != 1
    ] or list(arrays)
    if len(names) > 1:
        listed = ", ".join(names[:_NAMES_SHOWN]) + (" and more" if len(names) > _NAMES_SHOWN else "")
        raise InputError(
            f"the file holds the arrays {listed}; name one, as in {display_name(path)}:{names[0]}"
        )
    return arrays[names[0]]


def refuse_array_name(location: Location) -> None:
    """Refuse FILE:NAME for a file whose content has no names."""
    _, name = split_location(location)
    if name is not None:
        raise InputError(f"the file has no named arrays; leave out ':{name}'")
