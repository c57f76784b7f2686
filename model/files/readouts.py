"""Files of measurements, a frame a row, read as they arrive."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from ..frames.kinds import BIT_KINDS, PROJECT_IQ, is_bit, out_of_range
from ..support.errors import InputError, ReadoutWarning, unknown_name, warn
from .arrays import ARRAY_FORMATS, open_arrays, pick_array, refuse_array_name
from .formats import FORMATS, identify, is_table
from .iq_columns import iq_frames, real_frames
from .packed_width import TypicalShots, better_width, sample_bytes
from .shots import SHOT_READERS, Shape, unpack_bits
from .source import Location, display_name, open_input, plain_name, share_read, split_location
from .stored import StoredArray
from .table import Table

__all__ = ["BIT_ORDERS", "READOUT_FORMATS", "Reached", "ReadoutFile"]

_STIM_FORMATS = ("01", *SHOT_READERS)
_UNMARKED = ("b8", "ptb64")  # nothing in them says where a shot ends
READOUT_FORMATS = (*ARRAY_FORMATS, "csv", "text", *_STIM_FORMATS)
BIT_ORDERS = ("little", "big")

# How many values are held back while a file of unstated kind may still be hard bits.
_MAX_UNDECIDED_VALUES = 1 << 25
_RANGES = {
    "bits": "hard bits are 0 or 1, so correct it or choose another `kind`",
    "measurements": "raw bits are 0 or 1, so correct it or choose another `kind`",
    "probability": "a probability is from 0 to 1, and 0.5 for a measurement that is missing",
}

# Frames, and where each stands in the file: "line" or "row", and its number.
_Block = tuple[np.ndarray, str, Sequence[int]]
_Note = Callable[[str], None]
Reached = Callable[[int, float | None], None]
"""Takes how many frames have been read, and what share of the file that is, if it is known."""


@dataclass(frozen=True)
class ReadoutFile:
    """A file, FILE:NAME for one of its arrays, or "-" for standard input, with `width` values in each frame.

    Attributes:
        stated_kind: without one, stim's formats and packed bits hold bits, and the others analog values.
        stated_format: without one, the content decides where it can, and the extension where it cannot.
        bit_order: says that an array holds eight bits in each byte, the first in its "little" or "big" end.
        noun: what one value is: a "check", a "detector", a "measurement", an "observable" or a "sweep bit".
        iq: each value is I and Q: complex, on a last axis of 2, or in two columns side by side.
        typical: draws frames that start like the file's own, to tell whether it has another width.
    """

    path: Location
    width: int
    stated_kind: str | None = None
    stated_format: str | None = None
    bit_order: str | None = None
    noun: str = "check"
    iq: bool = False
    typical: TypicalShots | None = None

    def __post_init__(self) -> None:
        if self.stated_format not in (None, *READOUT_FORMATS):
            raise unknown_name("readout format", self.stated_format, READOUT_FORMATS)
        if self.bit_order not in (None, *BIT_ORDERS):
            raise unknown_name("bit order", self.bit_order, BIT_ORDERS)
        if self.stated_kind not in (None, *BIT_KINDS) and (self._stim_format or self.bit_order):
            raise InputError(
                f"{display_name(self.path)}: the {self._stim_format or 'packed'} format holds bits; "
                f'use `kind="{self._bit_kind}"`'
            )

    @property
    def kind(self) -> str:
        return self.stated_kind or (self._bit_kind if self._stim_format or self.bit_order else "analog")

    @property
    def _bit_kind(self) -> str:
        return "measurements" if self.noun == "measurement" else "bits"

    @cached_property
    def _stim_format(self) -> str | None:
        """Which of stim's formats the file is in, as far as can be known without using up a pipe."""
        name = self.stated_format or plain_name(self.path).suffix.lower().removeprefix(".")
        if (
            not self.stated_format
            and name not in _STIM_FORMATS
            and Path(split_location(self.path)[0]).is_file()
        ):
            with open_input(self.path) as stream:
                name = identify(stream, self.path)
        return name if name in _STIM_FORMATS else None

    @property
    def _shape(self) -> Shape:
        return Shape(self.width, self.noun)

    def read(self, note: _Note, reached: Reached | None = None) -> Iterator[np.ndarray]:
        """Yield (frames, width) arrays, of uint8, float64 or complex128, and `note` what was assumed."""
        with open_input(self.path) as stream:
            blocks: Iterator[_Block] = map(self._checked, self._blocks(stream, note))
            if self.kind == "analog" and self.stated_kind is None:
                blocks = _unless_bits(blocks, self._bit_kind)
            dtype = np.uint8 if self.kind in BIT_KINDS else np.complex128 if self.iq else np.float64
            count = 0
            for frames, _, _ in blocks:
                count += len(frames)
                if reached:
                    reached(count, share_read(stream))
                yield np.asarray(frames, dtype)

    def _blocks(self, stream: io.BufferedReader, note: _Note) -> Iterator[_Block]:
        # Raw bits may look like anything, so a name for their format goes before the content.
        file_format = self._stim_format if self._stim_format in SHOT_READERS else self.stated_format
        if file_format not in ARRAY_FORMATS | SHOT_READERS:
            file_format = identify(stream, "" if file_format else self.path)
        if file_format in ARRAY_FORMATS:
            with open_arrays(stream, file_format) as arrays:
                yield from _numbered(self._array_frames(pick_array(arrays, self.path), note))
            return

        if file_format not in SHOT_READERS and not is_table(file_format, stream):
            raise FORMATS[file_format].refusal(
                "readout", "give a table or an array, with a frame in each row"
            )
        refuse_array_name(self.path)
        if self.bit_order:
            raise InputError("`bit_order` is for arrays of packed bits, and this is none; leave it out")
        if file_format not in SHOT_READERS:
            noun = f"I and Q of a {self.noun}" if self.iq else self.noun
            is_01 = self._stim_format == "01"
            misfit = self._shape.misfit if is_01 or self.noun == "detector" else ""
            # With a width of 1, a line of two bits would otherwise be read as one number.
            table = Table(stream, self.width << self.iq, noun, misfit, bits=is_01 and self.width == 1)
            for values, lines in table:
                yield (iq_frames if self.iq else real_frames)(values, table.names), "line", lines
        elif not stream.peek():
            raise InputError("there are no shots; check that this is the right file, and that it is whole")
        elif self.kind in BIT_KINDS:
            shots = SHOT_READERS[file_format](stream, self._shape)
            yield from _numbered(
                self._counted(shots, file_format, note) if file_format in _UNMARKED else shots
            )
        else:
            raise InputError(f'stim\'s {file_format} format holds bits; use `kind="{self._bit_kind}"`')

    def _counted(self, batches: Iterator[np.ndarray], file_format: str, note: _Note) -> Iterator[np.ndarray]:
        """Pass shots on. At their end, say how many there were, and warn if they have another width."""
        name, width = display_name(self.path), self._shape.packed_bytes
        shots, start = 0, []
        for frames in batches:
            if shots * width < sample_bytes(width):
                start.append(np.packbits(frames, axis=1, bitorder="little").ravel())
            shots += len(frames)
            yield frames
        note(f"{name}: read as {shots:,} shots of {self._shape}")
        # Sweep bits follow a plan, and need not look random.
        if file_format != "b8" or self.noun == "sweep bit":
            return
        draw = self.typical
        typical = draw and (lambda count: draw(count)[:, : self.width])
        if better := better_width(np.concatenate(start), shots * width, width, typical):
            warn(
                f"{name} looks like {shots * width // better:,} shots of {better} bytes, and was read as "
                f"{shots:,} of {width}; {self._shape.misfit}",
                ReadoutWarning,
            )

    def _array_frames(self, array: StoredArray, note: _Note) -> Iterator[np.ndarray]:
        shape, width = array.shape, self.width
        if self.iq:
            return self._iq_frames(array)
        if array.dtype.kind == "c" or (len(shape) == 3 and shape[1:] == (width, 2)):
            raise InputError(f"the array, of type {array.dtype} and shape {shape}, is IQ data; {PROJECT_IQ}")
        is_frames = len(shape) in (1, 2)
        if is_frames and shape[-1] == width and not self.bit_order:
            return array.real_rows()
        if is_frames and shape[-1] == self._shape.packed_bytes and array.dtype == np.uint8:
            return self._unpacked(array, note)
        if self.bit_order:
            raise InputError(
                f"the array is {array.dtype} of shape {shape}, and {self._shape} pack into uint8 of shape "
                f"(frames, {self._shape.packed_bytes}); leave out `bit_order`, or {self._shape.misfit}"
            )
        mend = "transpose it" if is_frames and shape[0] == width else self._shape.misfit
        if len(shape) > 2:
            mend = "reshape it, and give `calibration` for I and Q"
        raise InputError(f"the array has shape {shape}, and (frames, {width}) is needed; {mend}")

    def _iq_frames(self, array: StoredArray) -> Iterator[np.ndarray]:
        shape, width = array.shape, self.width
        if array.dtype.kind == "c" and shape[-1:] == (width,) and len(shape) <= 2:
            return map(np.atleast_2d, array.blocks())
        if array.dtype.kind != "c" and shape[1:] in ((width, 2), (2 * width,)):
            pairs = (np.ascontiguousarray(rows, np.float64) for rows in array.real_rows())
            return (rows.view(np.complex128).reshape(-1, width) for rows in pairs)
        raise InputError(
            f"the calibration is for I and Q, and the array is {array.dtype} of shape {shape}; give complex "
            f"values of shape (frames, {width}), or real ones of shape (frames, {width}, 2)"
        )

    def _unpacked(self, array: StoredArray, note: _Note) -> Iterator[np.ndarray]:
        orders = '`bit_order="little"` if stim packed it, or big if numpy.packbits did by default'
        if self.kind not in BIT_KINDS:
            raise InputError(
                f"the array of shape {array.shape} looks like {self._shape}, bit-packed; say {orders}"
            )
        if not self.bit_order:
            note(f"{display_name(self.path)}: read as bit-packed in stim's order; to be sure, say {orders}")
        order: Literal["little", "big"] = "big" if self.bit_order == "big" else "little"
        for packed, _, rows in _numbered(array.real_rows()):
            yield unpack_bits(np.asarray(packed, np.uint8), self._shape, order, rows[0] - 1)

    def _checked(self, block: _Block) -> _Block:
        if (wrong := out_of_range(block[0], self.kind)).any():
            mend = _RANGES.get(self.kind, "write 0 for a measurement that is missing")
            raise InputError(f"{_first(block, wrong)}; {mend}")
        return block


def _first(block: _Block, wrong: np.ndarray) -> str:
    """Name the first of a block's `wrong` values."""
    frames, unit, places = block
    row, column = np.argwhere(wrong)[0]
    return f"{unit} {places[row]}, value {column + 1} is " + f"{frames[row, column]:g}".replace("nan", "NaN")


def _unless_bits(blocks: Iterator[_Block], bit_kind: str) -> Iterator[_Block]:
    """Pass frames on once they have shown that they are not hard bits, even with a few stray counts."""
    held: list[_Block] = []
    values = strays = 0
    first_stray = ""
    for block in blocks:
        frames, stray = block[0], ~is_bit(block[0])
        others = frames[stray].astype(np.float64)
        values, strays = values + frames.size, strays + others.size
        if 3 * strays > values or not (np.isfinite(others) & (others > 1) & (others == others.round())).all():
            yield from held
            yield block
            yield from blocks
            return
        first_stray = first_stray or (_first(block, stray) if strays else "")
        held.append((frames if others.size else frames.astype(bool), *block[1:]))
        if values > _MAX_UNDECIDED_VALUES:
            break
    choice = 'say `kind="bits"` if 1 is an unsatisfied check, or `kind="analog"` if +1 is a satisfied one'
    if bit_kind == "measurements":
        choice = 'say `kind="measurements"` if they are raw bits, or `kind="analog"` if +1 stands for 0'
    if strays:
        raise InputError(f"{first_stray}, among values that are mostly 0 and 1; correct it and {choice}")
    if held:
        raise InputError(f"the values are only 0 and 1; {choice}")


def _numbered(batches: Iterable[np.ndarray]) -> Iterator[_Block]:
    first = 1
    for frames in batches:
        yield frames, "row", range(first, first + len(frames))
        first += len(frames)
