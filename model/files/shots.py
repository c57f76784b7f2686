"""stim's formats for shots of bits, read as they arrive.

stim reads only whole files, so each run of whole shots goes to it through a temporary one.
"""

import io
import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..support.errors import InputError
from .scratch import scratch_folder
from .stored import rows_in_block
from .text import read_line_chunks

__all__ = ["SHOT_READERS", "Shape", "unpack_bits"]

_READ_BYTES = 1 << 16
_OBSERVABLE = re.compile(r" L\d+")
_NOT_OBSERVABLE = re.compile(r" [DM]\d+")
_MISFITS = {
    "check": "check the code and the sector",
    "detector": "check that it is this circuit's; "
    'raw bits need `kind="measurements"`, and detectors with observables after them `appended_observables`',
    "measurement": "check that it is this circuit's",
    "observable": "check that it is this circuit's, and holds only its observables",
    "sweep bit": "check that it is this circuit's",
}
_PREFIXES = {"detector": "D", "measurement": "M", "observable": "L"}
_STIMS_COUNTS = {"D": "num_detectors", "M": "num_measurements", "L": "num_observables"}


class Shape(NamedTuple):
    """How many values a frame holds, and what one is called: a check, a detector, and so on."""

    width: int
    noun: str

    def __str__(self) -> str:
        return f"{self.width} {self.noun}s"

    @property
    def packed_bytes(self) -> int:
        return -(-self.width // 8)

    @property
    def misfit(self) -> str:
        """The cure for frames of another width."""
        return _MISFITS[self.noun]


def unpack_bits(packed: np.ndarray, shape: Shape, order: Literal["little", "big"], done: int) -> np.ndarray:
    """Return frames from rows of bytes, which follow `done` others."""
    bits = np.unpackbits(packed, axis=1, bitorder=order)
    for row in np.flatnonzero(bits[:, shape.width :].any(axis=1))[:1]:
        raise InputError(f"row {done + row + 1} has a bit set past its {shape}; {shape.misfit}")
    return bits[:, : shape.width]


def _read_b8(stream: io.BufferedReader, shape: Shape) -> Iterator[np.ndarray]:
    # stim would drop the padding unseen, where a set bit shows that the file is for another code.
    done = 0
    for data in _records(stream, shape.packed_bytes, 1, shape):
        packed = np.frombuffer(data, np.uint8).reshape(-1, shape.packed_bytes)
        yield unpack_bits(packed, shape, "little", done)
        done += len(packed)


def _read_ptb64(stream: io.BufferedReader, shape: Shape) -> Iterator[np.ndarray]:
    for data in _records(stream, 8 * shape.width, 64, shape):
        yield _through_stim(data, "ptb64", shape.width)


def _records(stream: io.BufferedReader, size: int, shots: int, shape: Shape) -> Iterator[bytes]:
    """Yield runs of whole records, each of `size` bytes for some `shots`."""
    data, done = b"", 0
    while more := stream.read1(_READ_BYTES):
        data += more
        if count := len(data) // size:
            yield data[: count * size]
            data, done = data[count * size :], done + count * shots
    if data:
        raise InputError(
            f"row {done + 1} has {len(data)} of the {size} bytes that {shape} take; "
            f"the file may be truncated, or else {shape.misfit}"
        )


def _read_r8(stream: io.BufferedReader, shape: Shape) -> Iterator[np.ndarray]:
    """A byte counts the zeros before a one, or is 255 for that many alone. A one past its end ends a shot."""
    data, done, span = b"", 0, shape.width + 1
    while more := stream.read1(_READ_BYTES // 8):
        data += more
        runs = np.frombuffer(data, np.uint8)
        bits = np.cumsum(runs + (runs != 255), dtype=np.int64)
        ends = np.flatnonzero((bits % span == 0) & (runs != 255))
        overrun = np.flatnonzero(bits[ends] != span * np.arange(1, len(ends) + 1))
        if overrun.size or bits[-1] // span > len(ends):
            row = done + (overrun[0] if overrun.size else len(ends)) + 1
            raise InputError(f"row {row} runs past its {shape}; {shape.misfit}")
        if ends.size:
            yield _through_stim(data[: ends[-1] + 1], "r8", shape.width)
            data, done = data[ends[-1] + 1 :], done + len(ends)
    if data:
        raise InputError(
            f"row {done + 1} is short of its {shape}; the file may be truncated, or else {shape.misfit}"
        )


def _read_hits(stream: io.BufferedReader, shape: Shape) -> Iterator[np.ndarray]:
    example = f"indices below {shape.width}, as in '0,2', and nothing for a shot with none"
    for chunk in read_line_chunks(stream):
        yield from _parse_lines([(number, line.strip()) for number, line in chunk], "hits", shape, example)


def _read_dets(stream: io.BufferedReader, shape: Shape) -> Iterator[np.ndarray]:
    """A line may hold observables beside its other bits, and whichever are not wanted are passed over.

    Checks may be written as detectors or as measurements, but not as both.
    """
    prefix = _PREFIXES.get(shape.noun)
    unwanted = _NOT_OBSERVABLE if prefix == "L" else _OBSERVABLE
    for chunk in read_line_chunks(stream):
        words = ((number, line.partition("#")[0].split()) for number, line in chunk)
        lines = [(number, unwanted.sub("", " ".join(each))) for number, each in words if each]
        prefix = prefix or next((line[5] for _, line in lines if line.startswith(("shot D", "shot M"))), None)
        letter = prefix or "D"
        example = f"'shot', and then any of {letter}0 to {letter}{shape.width - 1}"
        yield from _parse_lines(lines, "dets", shape, example, letter)


def _parse_lines(
    lines: Sequence[tuple[int, str]], file_format: str, shape: Shape, example: str, prefix: str = "M"
) -> Iterator[np.ndarray]:
    def parse(some: Sequence[tuple[int, str]]) -> np.ndarray:
        try:
            return _through_stim(
                "".join(f"{line}\n" for _, line in some).encode(), file_format, shape.width, prefix
            )
        except (ValueError, RuntimeError, IndexError):
            if len(some) > 1:  # stim names no line, so find it by halves
                return np.vstack([parse(some[: len(some) // 2]), parse(some[len(some) // 2 :])])
            ((number, line),) = some
            raise InputError(
                f"line {number} is {line[:40]!r}, and not a shot of {shape} in stim's {file_format} format; "
                f"write {example}, or {shape.misfit}"
            ) from None

    step = rows_in_block(shape.width)
    return (parse(lines[start : start + step]) for start in range(0, len(lines), step))


def _through_stim(data: bytes, file_format: str, width: int, prefix: str = "M") -> np.ndarray:
    import stim

    count = {_STIMS_COUNTS[prefix]: width}
    with scratch_folder() as folder:
        path = folder / "shots"
        path.write_bytes(data)
        return stim.read_shot_data_file(path=str(path), format=file_format, **count).view(np.uint8)


SHOT_READERS = {"b8": _read_b8, "r8": _read_r8, "ptb64": _read_ptb64, "hits": _read_hits, "dets": _read_dets}
