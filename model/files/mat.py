"""MATLAB's .mat files up to version 7, through SciPy. Version 7.3 is HDF5."""

import contextlib
import io
import struct
import zlib
from collections.abc import Iterator
from typing import IO

import numpy as np
from scipy import sparse

from ..support.errors import InputError
from ..support.limits import MAX_MATLAB_BYTES
from .source import damaged, rewindable
from .stored import StoredArray, row_slices

__all__ = ["open_mat"]

_MATLAB = "MATLAB file"
_HEADER_BYTES = 128
_COMPRESSED = 15
_NUMBER_TAGS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}
_SPARSE_CLASS, _COMPLEX_FLAG = 5, 0x800
_DTYPES = {"logical": "bool", "sparse": "double"} | {
    name: name
    for name in ("double", "single", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))
}


@contextlib.contextmanager
def open_mat(stream: IO[bytes]) -> Iterator[dict[str, StoredArray]]:
    from scipy.io import matlab

    with rewindable(stream) as file, damaged(_MATLAB):
        variables = {
            name: (*matlab.whosmat(alone)[0][1:], alone) for name, alone in matlab.varmats_from_mat(file)
        }
        arrays = {
            name: _variable(name, shape, np.dtype(_DTYPES[kind]), alone.getvalue())
            for name, (shape, kind, alone) in variables.items()
            if kind in _DTYPES and name
        }
    yield arrays


def _variable(name: str, shape: tuple[int, ...], dtype: np.dtype, content: bytes) -> StoredArray:
    """Describe the one variable of a file."""
    from scipy.io import loadmat

    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    (flags,) = struct.unpack_from(f"{order}I", _element(content, order, 20), 16)
    is_sparse, is_complex = flags & 0xFF == _SPARSE_CLASS, bool(flags & _COMPLEX_FLAG)

    def load() -> np.ndarray | sparse.spmatrix:
        with damaged(_MATLAB):
            element = _element(content, order, MAX_MATLAB_BYTES)
            if len(element) >= MAX_MATLAB_BYTES:
                raise InputError(
                    f"{name} is over the limit of {MAX_MATLAB_BYTES:,} bytes; save it with -v7.3"
                )
            # Flags, sizes and name; a sparse matrix's indices and pointers; the real and imaginary parts.
            _check_parts(element, order, 3 + 2 * is_sparse + 1 + is_complex)
            return loadmat(io.BytesIO(content[:_HEADER_BYTES] + element), spmatrix=False)[name]

    def blocks() -> Iterator[np.ndarray]:
        values = load()
        return (values[rows] for rows in row_slices(shape))

    if is_sparse:
        return StoredArray.of_sparse(shape, load)
    return StoredArray(shape, np.dtype(complex) if is_complex else dtype, blocks)


def _element(content: bytes, order: str, most: int) -> bytes:
    """Return the start of a file's first variable, without its compression."""
    (tag,) = struct.unpack_from(f"{order}I", content, _HEADER_BYTES)
    if tag != _COMPRESSED:
        return content[_HEADER_BYTES : _HEADER_BYTES + most]
    return zlib.decompressobj().decompress(content[_HEADER_BYTES + 8 :], most)


def _check_parts(element: bytes, order: str, parts: int) -> None:
    """SciPy allocates whatever size a part claims, and crashes on a type that it does not know."""
    place = 24  # past the variable's tag, and its flags, whose own tag SciPy does not read
    for _ in range(parts - 1):
        tag, size = struct.unpack_from(f"{order}II", element, place)
        if tag >> 16:  # a part of four bytes or fewer shares its tag's eight
            tag, size = tag & 0xFFFF, 0
        if tag not in _NUMBER_TAGS or place + 8 + size > len(element):
            raise ValueError(f"a part of type {tag} and {size:,} bytes")
        place += 8 + size + -size % 8
