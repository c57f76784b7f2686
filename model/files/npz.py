"""NumPy's .npz archives: the arrays of numpy.savez, or one of SciPy's sparse matrices."""

import contextlib
import zipfile
from collections.abc import Iterator
from typing import IO

import numpy as np
from scipy import sparse

from ..support.errors import InputError
from ..support.limits import MAX_EDGES
from . import npy
from .source import damaged, rewindable
from .stored import StoredArray

__all__ = ["open_npz", "write_npz"]

_MAX_SPARSE_ARRAYS = 8
_MAX_ITEM_BYTES = 16
_ARCHIVE = ".npz archive"


@contextlib.contextmanager
def open_npz(stream: IO[bytes]) -> Iterator[dict[str, StoredArray]]:
    with rewindable(stream) as file:
        with damaged(_ARCHIVE):
            archive = zipfile.ZipFile(file)
            names = archive.namelist()
            if not names or not all(name.endswith(".npy") for name in names):
                raise InputError("this is a zip archive, and not NumPy's .npz; unpack it first")
            if {"format.npy", "shape.npy"} <= set(names) and len(names) <= _MAX_SPARSE_ARRAYS:
                arrays = {"": _sparse_matrix(archive, file)}
            else:
                arrays = {name.removesuffix(".npy"): _member(archive, name) for name in names}
            if all(array.dtype.hasobject for array in arrays.values()):
                npy.refuse_objects(_header(archive, names[0]))
        yield arrays


def write_npz(stream: IO[bytes], matrix: sparse.csr_matrix) -> None:
    sparse.save_npz(stream, matrix)


def _header(archive: zipfile.ZipFile, name: str) -> npy.Header:
    with archive.open(name) as stream:
        return npy.read_header(stream)


def _member(archive: zipfile.ZipFile, name: str) -> StoredArray:
    def blocks() -> Iterator[np.ndarray]:
        with damaged(_ARCHIVE), archive.open(name) as stream:
            yield from npy.read_blocks(stream, npy.read_header(stream))

    header = _header(archive, name)
    return StoredArray(header.shape, header.dtype, blocks)


def _sparse_matrix(archive: zipfile.ZipFile, file: IO[bytes]) -> StoredArray:
    # NumPy allocates whatever a header asks for, so each is first held to the limits.
    for member in archive.infolist():
        header = _header(archive, member.filename)
        npy.refuse_objects(header)
        if header.size > 2 * MAX_EDGES or header.dtype.itemsize > _MAX_ITEM_BYTES:
            raise InputError(f"{member.filename!r} is over the limit of {MAX_EDGES:,} matrix entries")
        if header.nbytes > member.file_size:
            raise EOFError(f"{member.filename} is short")
    shape = _member(archive, "shape.npy")
    if shape.shape != (2,) or shape.dtype.kind not in "iu":
        raise InputError("the sparse array is not two-dimensional; save one of checks by columns")

    def load() -> sparse.spmatrix:
        with damaged("sparse matrix"):
            file.seek(0)
            return sparse.load_npz(file)

    return StoredArray.of_sparse(tuple(next(shape.blocks()).tolist()), load)
