"""Matrix files: which reader or writer takes each format."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

from scipy import sparse

from ..support.errors import InputError
from .alist import read_alist, read_weight_lists, write_alist
from .arrays import ARRAY_FORMATS, open_arrays, pick_array, refuse_array_name
from .dense import read_dense_text, read_stored_matrix
from .formats import FORMATS, identify
from .json_code import read_json_code
from .matrix_market import read_matrix_market, write_matrix_market
from .npz import write_npz
from .pairs import find_pair
from .paulis import read_paulis
from .qc import BaseMatrix, read_qc
from .source import Location, display_name, open_input, split_location

__all__ = ["matrix_writer", "read_matrices"]

_Matrices = Sequence[sparse.spmatrix | BaseMatrix]
_Note = Callable[[str], None]

_WRITERS = {".npz": write_npz, ".mtx": write_matrix_market, ".alist": write_alist}
_COLUMNS_FIRST = {"alist": read_alist, "weight-lists": read_weight_lists}
_TEXT_READERS: dict[str, Callable[[io.BufferedReader, _Note], _Matrices]] = {
    "mtx": lambda stream, _: [read_matrix_market(stream)],
    "paulis": read_paulis,
    "qc": read_qc,
    "text": read_dense_text,
    "01": read_dense_text,
}


def read_matrices(location: Location, note: _Note, *, transposed: bool = False) -> _Matrices:
    """Return a file's matrix, or its Hx and Hz, and `note` what had to be assumed.

    `transposed` says that the caller will flip them.
    """
    _, name = split_location(location)
    with open_input(location) as stream:
        file_format = identify(stream, location)
        if file_format in ARRAY_FORMATS:
            with open_arrays(stream, file_format) as arrays:
                pair = [arrays[each] for each in find_pair(arrays) if name is None]
                return [read_stored_matrix(array) for array in pair or [pick_array(arrays, location)]]
        if file_format == "json":
            return read_json_code(stream, note, name)
        if file_format not in _COLUMNS_FIRST | _TEXT_READERS:
            raise FORMATS[file_format].refusal("matrix", "give a code's name, or a file of its checks")
        refuse_array_name(location)
        if file_format in _TEXT_READERS:
            return _TEXT_READERS[file_format](stream, note)
        matrix = _COLUMNS_FIRST[file_format](stream)
        note(f"{file_format} {_orientation(matrix, transposed)}")
        return [matrix]


def matrix_writer(path: Location) -> Callable[[IO[bytes], sparse.csr_matrix], None]:
    """Return the function that writes a matrix in the format of this file's extension."""
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{display_name(path)}: the extension picks the format; use {', '.join(_WRITERS)}")
    return _WRITERS[suffix]


def _orientation(matrix: sparse.csr_matrix, transposed: bool) -> str:
    rows, columns = matrix.shape
    if transposed:
        return f"read rows first (transposed), as {columns} checks x {rows} columns"
    return f"read columns first, as {rows} checks x {columns} columns; `transpose` flips it"
