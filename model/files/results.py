"""Files of decoded frames."""

import contextlib
import itertools
import json
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from ..frames.result import AnyResult, CircuitResult, Result
from ..support.errors import InputError, unknown_name
from . import npy

__all__ = ["RESULT_FORMATS", "result_writer"]

RESULT_FORMATS = ("npy", "csv", "01", "b8", "hits", "dets", "jsonl")
JSON_LINES_VERSION = 1


@contextlib.contextmanager
def result_writer(
    stream: IO[bytes], file_format: str, columns: int, *, posteriors: bool = False
) -> Iterator[Callable[[AnyResult], object]]:
    """Give a function that appends a batch of results to `stream`.

    JSON Lines takes every field. The other formats take the estimate alone, or its `posteriors`, in `columns`
    columns.
    """
    table = _posterior if posteriors else _estimate
    if file_format == "npy":
        with npy.write_rows(stream, columns, np.float64 if posteriors else np.uint8) as write:
            yield lambda result: write(table(result))
    elif file_format == "csv":
        csv = _csv_of_numbers if posteriors else _csv_of_bits
        yield lambda result: stream.write(csv(table(result)))
    elif file_format in _STIM_WRITERS:
        if posteriors:
            raise InputError(
                f"the {file_format} format holds only bits; write posteriors as npy, csv or jsonl"
            )
        yield lambda result: stream.write(_STIM_WRITERS[file_format](result))
    elif file_format == "jsonl":
        numbers = itertools.count()
        yield lambda result: stream.writelines(_json_lines(result, numbers))
    else:
        raise unknown_name("output format", file_format, RESULT_FORMATS)


def _estimate(result: AnyResult) -> np.ndarray:
    if isinstance(result, CircuitResult):
        return result.observables.view(np.uint8)
    return result.error if isinstance(result, Result) else np.hstack([result.x_error, result.z_error])


def _posterior(result: AnyResult) -> np.ndarray:
    parts = (getattr(result, name, None) for name in ("posterior", "x_posterior", "z_posterior"))
    return np.hstack([part for part in parts if part is not None])


def _csv_of_numbers(rows: np.ndarray) -> bytes:
    return "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode()


def _csv_of_bits(bits: np.ndarray) -> bytes:
    text = np.full((len(bits), 2 * bits.shape[1]), ord(","), np.uint8)
    text[:, ::2] = bits + ord("0")
    text[:, -1] = ord("\n")
    return text.tobytes()


def _hits(result: AnyResult) -> bytes:
    return "".join(",".join(map(str, np.flatnonzero(row))) + "\n" for row in _estimate(result)).encode()


def _dets(result: AnyResult) -> bytes:
    """stim calls an observable L, and any other bit M."""
    prefix = " L" if isinstance(result, CircuitResult) else " M"
    shots = ("".join(f"{prefix}{index}" for index in np.flatnonzero(row)) for row in _estimate(result))
    return "".join(f"shot{shot}\n" for shot in shots).encode()


_STIM_WRITERS: dict[str, Callable[[AnyResult], bytes]] = {
    "01": lambda result: _csv_of_bits(_estimate(result)).replace(b",", b""),
    "b8": lambda result: np.packbits(_estimate(result), axis=1, bitorder="little").tobytes(),
    "hits": _hits,
    "dets": _dets,
}


def _json_lines(result: AnyResult, numbers: Iterator[int]) -> Iterator[bytes]:
    fields = dict(vars(result))
    if isinstance(result, CircuitResult):
        fields["observables"] = _estimate(result)
    for row in range(len(result.iterations)):
        record = {"version": JSON_LINES_VERSION, "frame": next(numbers)}
        record |= {name: values[row].tolist() for name, values in fields.items()}
        yield json.dumps(record, separators=(",", ":")).encode() + b"\n"
