"""HDF5 files through h5py, and so netCDF-4 and MATLAB's version 7.3 too."""

import contextlib
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..support.errors import InputError
from ..support.limits import MAX_EDGES
from .source import damaged, rewindable
from .stored import StoredArray, row_slices

if TYPE_CHECKING:
    import h5py

__all__ = ["open_hdf5"]

_HDF5 = "HDF5 file"


@contextlib.contextmanager
def open_hdf5(stream: IO[bytes]) -> Iterator[dict[str, StoredArray]]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "HDF5, netCDF-4 and MATLAB 7.3 files need h5py; install it with pip install 'softsyn[hdf5]'"
        ) from None

    arrays: dict[str, StoredArray] = {}

    def add(name: str, item: h5py.HLObject) -> None:
        if "MATLAB_sparse" in item.attrs:
            arrays[name] = _matlab_sparse(item)
        elif isinstance(item, h5py.Dataset) and item.shape and _holds_data(item):
            arrays[name] = _dataset(item)

    with rewindable(stream) as source, contextlib.ExitStack() as stack:
        with damaged(_HDF5):
            stack.enter_context(h5py.File(source)).visititems(add)
        yield arrays


def _holds_data(dataset: "h5py.Dataset") -> bool:
    """Tell an array from netCDF's coordinates, and from MATLAB's text and inner workings."""
    inner = "MATLAB_sparse" in dataset.parent.attrs or dataset.name.startswith("/#")
    return not (inner or dataset.is_scale or dataset.attrs.get("MATLAB_class") == b"char")


def _dataset(dataset: "h5py.Dataset") -> StoredArray:
    turned = "MATLAB_class" in dataset.attrs  # MATLAB stores columns first
    shape = dataset.shape[::-1] if turned else dataset.shape

    def blocks() -> Iterator[np.ndarray]:
        with damaged(_HDF5):
            _check_storage(dataset)
            for rows in row_slices(shape):
                yield _unpacked(dataset[..., rows].T if turned else dataset[rows], dataset)

    is_complex = dataset.dtype.names == ("real", "imag")
    return StoredArray(shape, np.dtype(complex) if is_complex else dataset.dtype, blocks)


def _check_storage(dataset: "h5py.Dataset") -> None:
    """HDF5 reads what was never written as zeros, however much of it a header claims."""
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} keeps its values in other files; copy them into one")
    if dataset.chunks:
        needed = np.prod(np.ceil(np.divide(dataset.shape, dataset.chunks)))
        whole = dataset.id.get_num_chunks() >= needed
    else:
        whole = dataset.id.get_storage_size() >= dataset.nbytes
    if not whole:
        raise InputError(f"some of {dataset.name} was never written; cut it to the rows that were")


def _unpacked(values: np.ndarray, dataset: "h5py.Dataset") -> np.ndarray:
    """Apply netCDF's conventions for missing and for scaled values."""
    attributes = dataset.attrs
    if values.dtype.names == ("real", "imag"):
        return values["real"] + 1j * values["imag"]
    fills = [attributes[key] for key in ("_FillValue", "missing_value") if key in attributes]
    if "DIMENSION_LIST" in attributes and values.dtype.itemsize > 1 and dataset.fillvalue:
        fills.append(dataset.fillvalue)
    for fill in fills:
        values = np.where(np.isin(values, fill), np.nan, values)
    if "scale_factor" in attributes or "add_offset" in attributes:
        values = values * attributes.get("scale_factor", 1.0) + attributes.get("add_offset", 0.0)
    return values


def _matlab_sparse(group: "h5py.Group") -> StoredArray:
    shape = int(group.attrs["MATLAB_sparse"]), len(group["jc"]) - 1

    def load() -> sparse.csc_matrix:
        with damaged(_HDF5):
            parts = [group.get(key, np.empty(0, int)) for key in ("data", "ir", "jc")]
            if max(part.size for part in parts) > MAX_EDGES:
                raise InputError(f"{group.name} is over the limit of {MAX_EDGES:,} matrix entries")
            return sparse.csc_matrix(tuple(part[:] for part in parts), shape=shape)

    return StoredArray.of_sparse(shape, load)
