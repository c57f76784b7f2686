"""NumPy's .npy format, a block of rows at a time. The header is checked first, and nothing is unpickled."""

import contextlib
import io
import math
import shutil
import tokenize
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from ..support.errors import InputError
from .scratch import spool
from .stored import StoredArray, row_slices

__all__ = ["Header", "open_npy", "read_blocks", "read_header", "refuse_objects", "write_rows"]

_MAX_HEADER_BYTES = 10_000


@dataclass(frozen=True)
class Header:
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize


@contextlib.contextmanager
def open_npy(stream: IO[bytes]) -> Iterator[dict[str, StoredArray]]:
    header = read_header(stream)
    refuse_objects(header)
    yield {"": StoredArray(header.shape, header.dtype, lambda: read_blocks(stream, header))}


def read_header(stream: IO[bytes]) -> Header:
    """Read the header, and leave the stream at the first value."""
    try:
        first_version = npy_format.read_magic(stream) == (1, 0)
        length = stream.read(2 if first_version else 4)
        text = stream.read(min(int.from_bytes(length, "little"), _MAX_HEADER_BYTES))
        parse = npy_format.read_array_header_1_0 if first_version else npy_format.read_array_header_2_0
        header = Header(*parse(io.BytesIO(length + text)))
    except InputError:
        raise
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError):
        raise InputError("the .npy header is truncated or damaged; save the array again") from None
    if any(size < 0 for size in header.shape):
        raise InputError(f"the .npy header gives the shape {header.shape}; save the array again")
    return header


def refuse_objects(header: Header) -> None:
    if header.dtype.hasobject:
        raise InputError(
            "the file holds pickled Python objects, which are never loaded; "
            "save a numeric array with numpy.save, or a sparse matrix with scipy.sparse.save_npz"
        )


def read_blocks(stream: IO[bytes], header: Header) -> Iterator[np.ndarray]:
    """Yield the array that follows a header, in pieces along its first axis."""
    shape, dtype = header.shape, header.dtype
    if header.fortran_order and header.size:
        # A row is spread over the whole stream, so the stream goes to disk first.
        with spool() as copy:
            shutil.copyfileobj(stream, copy)
            _check_length(copy.tell(), header)
            copy.flush()
            array = np.memmap(copy, dtype, "r", shape=shape, order="F")
            yield from (np.array(array[rows], order="C") for rows in row_slices(shape))
        return

    if isinstance(stream, io.BufferedReader) and stream.seekable():
        first = stream.tell()
        _check_length(stream.seek(0, io.SEEK_END) - first, header)
        stream.seek(first)
    row_bytes = math.prod(shape[1:]) * dtype.itemsize
    for rows in row_slices(shape):
        size = (rows.stop - rows.start) * row_bytes
        data = stream.read(size)
        if len(data) < size:
            _check_length(rows.start * row_bytes + len(data), header)
        yield np.frombuffer(data, dtype).reshape(-1, *shape[1:])
    _check_length(header.nbytes + len(stream.read(1)), header)


@contextlib.contextmanager
def write_rows(stream: IO[bytes], width: int, dtype: type) -> Iterator[Callable[[np.ndarray], object]]:
    """Give a function that takes rows of `width` values. When the block ends, they go to `stream`."""
    item = np.dtype(dtype)
    # The header counts the rows, and a pipe cannot be rewound to put it in afterwards.
    with spool() as copy:
        yield lambda rows: copy.write(np.asarray(rows, item).tobytes())
        shape = (copy.tell() // (width * item.itemsize), width)
        npy_format.write_array_header_1_0(stream, {"descr": item.str, "fortran_order": False, "shape": shape})
        copy.seek(0)
        shutil.copyfileobj(copy, stream)


def _check_length(found: int, header: Header) -> None:
    if found < header.nbytes:
        raise InputError(
            f"the file is truncated: an array of shape {header.shape} takes {header.nbytes:,} bytes, "
            f"and there are {found:,}; copy or save it again"
        )
    if found > header.nbytes:
        raise InputError(f"data follows the array of shape {header.shape}; save one array to a file")
