"""Tables of numbers in text: CSV and its relatives, as programs and spreadsheets write them."""

import io
import itertools
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..support.errors import InputError
from .cells import Line, empty_ends, is_empty_row, split_line
from .cut_numbers import has_cut_numbers, rejoined
from .header import Header, column_numbers_or_data, find_header, is_heading, may_be_column_numbers
from .numerals import DecimalMarks, parse_row
from .text import read_line_chunks

__all__ = ["Table"]

# How many rows show how a table is written, if it is read whole. Otherwise those that have arrived must do.
_SAMPLE_ROWS = 1000
_MOST_LINES_ABOVE = 1000


class Table:
    """The rows of a stream. Comments, blank lines, and titles or headers above the first row are passed over.

    With a `width`, each row is a frame of that many values, a `noun` each, and none may be left empty.
    Without one, each has as many values as the first.

    Args:
        misfit: what to do if the first row already has another width.
        bits: the values should be 0 or 1, so every digit is one of them.
        length: the table should be a vector of so many values.
    """

    def __init__(
        self,
        stream: io.BufferedReader,
        width: int | None = None,
        noun: str = "check",
        misfit: str = "",
        *,
        bits: bool = False,
        length: int | None = None,
    ) -> None:
        self._stream = stream
        self._width = self._frame_width = width
        self._bits, self._length = bits, length
        self._wanted = f"{width} are needed, one for each {noun}"
        self._misfit = misfit
        self._header = Header()
        self._digits_are_values = bits or width not in (None, 1)
        self._has_cut_numbers = False
        self._indent: int | None = None  # the empty cells before the first row's values
        self._empty_row: int | None = None
        self.open_ended = True
        """Whether every row has an empty cell at one end, and no header says that it is not a column."""

    @property
    def names(self) -> tuple[str, ...]:
        """What the header calls each column of values, if it does. They are known with the first rows."""
        names = tuple(self._header.names[column].strip() for column in self._header.value_columns)
        return names if len(names) == self._width else ()

    def __iter__(self) -> Iterator[tuple[np.ndarray, list[int]]]:
        """Yield blocks of rows as they arrive: a two-dimensional float array, and each row's line number."""
        chunks = ([split_line(*line) for line in chunk] for chunk in read_line_chunks(self._stream))
        marks = DecimalMarks()
        for lines in itertools.chain([self._start(chunks)], chunks):
            if rows := list(self._rows(lines)):
                marks.check(rows)
                yield np.array([self._values(row) for row in rows]), [row.number for row in rows]

    def _start(self, chunks: Iterator[list[Line]]) -> list[Line]:
        """Learn how the table is written from its opening, and return the lines that follow the header."""
        above, lines = self._opening(chunks)
        rows = [line for line in lines if line.cells][: self._sample_rows]
        if self._starts_with_column_numbers(rows, above):
            above.append(lines.pop(0))
            del rows[0]
        else:
            # An empty row above the first is a missing frame, unless a heading follows it.
            since_heading = itertools.takewhile(lambda line: not line.cells, reversed(above))
            lines = [*reversed(list(since_heading)), *lines]
        self._header = find_header(above, rows, self._frame_width)

        if not self._bits and not self._header.parts_columns(len(rows[0].cells)):
            self._has_cut_numbers = has_cut_numbers(rows, self._expected_width(len(rows)))
        if self._frame_width is None and self._length is None:
            self._digits_are_values |= _are_strings_of_bits(rows)
        return lines

    @property
    def _sample_rows(self) -> int:
        return _SAMPLE_ROWS + (self._length or 0)

    def _expected_width(self, rows: int) -> int | None:
        if self._length is None:
            return self._frame_width
        return 1 if rows > 1 else self._length

    def _opening(self, chunks: Iterator[list[Line]]) -> tuple[list[Line], list[Line]]:
        """Return the lines above the first row, and some lines from it on."""
        above: deque[Line] = deque(maxlen=_MOST_LINES_ABOVE)
        lines: list[Line] = []
        enough = 1 if self._frame_width or self._bits else self._sample_rows
        for chunk in chunks:
            for line in chunk:
                if lines or (line.cells and not is_heading(line, self._frame_width)):
                    lines.append(line)
                elif line.text.strip(" ") or line.comment:
                    above.append(line)
            if len(lines) >= enough:
                break
        if not lines:
            raise InputError(
                "no row of numbers was found; check that this is the right file, and that it is whole"
            )
        return list(above), lines

    def _starts_with_column_numbers(self, rows: list[Line], above: list[Line]) -> bool:
        if any(line.cells for line in above) or not may_be_column_numbers(rows):
            return False
        if empty_ends(rows[0])[0]:
            return True
        if len(rows) == self._length:
            return False
        # Among shots a bare 0 is a header. In a frame or a vector it is also a value that people write.
        if self._frame_width or self._length or self._bits:
            raise column_numbers_or_data(rows[0])
        return True

    def _rows(self, lines: list[Line]) -> Iterator[Line]:
        """Yield the lines that hold values, with a cell for each value and no other."""
        for line in lines:
            if line.cells and self._empty_row:
                raise InputError(
                    f"line {self._empty_row} is an empty row, and to skip it would shift every later frame; "
                    "fill it in, or delete it"
                )
            if line.cells:
                yield self._value_cells(rejoined(line) if self._has_cut_numbers else line)
            elif self._frame_width and is_empty_row(line, self._frame_width):
                # Only a row that follows makes this an error: spreadsheets leave empty ones at the end.
                self._empty_row = self._empty_row or line.number

    def _value_cells(self, line: Line) -> Line:
        cells, header = line.cells, self._header
        before, after = empty_ends(line)
        if header.labelled and not before:
            cells = cells[1:]
        elif self._digits_are_values and len(cells) == 1 and cells[0].isdecimal() and after < 2:
            cells = self._digits(line)
        self._check_ends(line.number, len(cells), before, after)
        if len(cells) == len(header.names):
            cells = [cells[column] for column in header.value_columns]
        return line if cells is line.cells else line._replace(cells=cells)

    def _digits(self, line: Line) -> list[str]:
        """Split a row of bits that has no separators. Other digits make one number."""
        digits = line.cells[0]
        from_first_other = digits.lstrip("01")
        if self._bits or not from_first_other:
            return list(digits)
        if len(digits) != self._frame_width:
            return line.cells
        raise InputError(
            f"line {line.number}, value {len(digits) - len(from_first_other) + 1} is {from_first_other[0]}; "
            f"hard bits are 0 or 1, and if {digits[:30]} is one number, {self._wanted}"
        )

    def _check_ends(self, number: int, found: int, before: int, after: int) -> None:
        """Refuse an empty cell at either end of a row, where the header or another row has a column."""
        if self._indent is None:
            self._indent = before
        if before != self._indent:
            raise InputError(
                f"line {number} starts with {before} empty cells, and the first row with {self._indent}; "
                "fill in every cell"
            )
        named = len(self._header.names)
        # A frame's width shows that a cell is missing, unless the shot's number takes its place.
        loses_column = self._frame_width is None and named <= found + before + after
        if found < named and (loses_column or len(self._header.value_columns) < named):
            place = 1 if before and not after else found + 1
            raise InputError(f"line {number}, value {place} is empty, and the header names it; fill it in")
        self.open_ended &= before + after > 0 and found != named

    def _values(self, row: Line) -> np.ndarray:
        values = parse_row(row)
        if self._width is None:
            self._width, self._wanted = len(values), f"line {row.number} has {len(values)}"
        if len(values) != self._width:
            mend = self._misfit or _mend(len(values), self._width)
            raise InputError(f"line {row.number} has {len(values)} values, and {self._wanted}; {mend}")
        self._misfit = ""
        return values


def _are_strings_of_bits(rows: list[Line]) -> bool:
    """Tell rows such as 0110 from counts, which have other digits too, and no leading zero."""
    strings = {" ".join(row.cells) for row in rows}
    if any(string.strip("01") for string in strings) or len({*map(len, strings)}) > 1:
        return False
    return any(string.startswith("0") for string in strings)


def _mend(found: int, width: int) -> str:
    if {found, width} == {1, 2}:
        return (
            "write decimal points and no thousands separators, head a column that numbers the rows 'shot', "
            "and give I and Q in every row or in none"
        )
    if found == 2 * width:
        return "if commas are decimal marks, put semicolons between the values; project any I and Q"
    if found == width + 1:
        return "remove any column that numbers the rows or head it 'shot', and fill in any empty cell"
    return "check that the file is whole and is for this code, with a whole row on each line"
