"""What stands above a table's first row: titles, a header, or a row that was damaged."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..support.errors import InputError
from .cells import MARGIN, Line, empty_ends, split_cells
from .iq_columns import iq_pairs
from .numerals import COMPLEX, is_integer, parse_cell, parse_row

__all__ = ["Header", "column_numbers_or_data", "find_header", "is_heading", "may_be_column_numbers"]

# The name of a column that numbers the rows.
_COUNTER = re.compile(
    r"\s*((shot|frame)s?([ _]?(id|index|idx|no|number))?|index|idx|unnamed: 0)\s*", re.IGNORECASE
)
# A first row that counts 0, 1, 2, ... over this many columns is a header beyond reasonable doubt.
_SURELY_COLUMN_NUMBERS = 6
_DAMAGED_NUMBER = re.compile(
    r"""[^\w\s|=]* \d [\d\W]* ([^\W\d]{1,2} [\d\W]*)?  # 19O3, 0.9.5, ~0.9, 0.905 V
      | [Ool] \d{2,} | [-+]? [^\W\dvV] \d* [.,] \d+     # l903, O.905, but no version such as v1.2
      | \#[A-Z/0]+[!?] | \?                             # what stands for a value that is missing
    """,
    re.VERBOSE,
)
_DATE_OR_TIME = re.compile(
    r"\d{1,4}([-/])\d\d?\1\d{1,4}|\d\d?\.\d\d?\.\d{4}|\d{4}\.\d\d\.\d\d|\d:\d\d|\d(st|nd|rd|th)\b"
)
_UNIT = re.compile(r" +(\([^)]*\)|\[[^]]*\])")


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...] = ()
    labelled: bool = False
    """Whether each row starts with a label, for which the header has no name."""

    @cached_property
    def value_columns(self) -> list[int]:
        """The named columns, but for those that number the rows."""
        columns = [column for column, name in enumerate(self.names) if not _COUNTER.fullmatch(name)]
        return columns or list(range(len(self.names)))

    def parts_columns(self, count: int) -> bool:
        """Tell whether it names `count` columns. A comma with a space is prose, as in "Signal, mV"."""
        is_prose = any(name.startswith(" ") for name in self.names) and not iq_pairs(self.names)
        return self.labelled or (len(self.names) == count > 1 and not is_prose)


def is_heading(line: Line, width: int | None) -> bool:
    """Tell a title or a header from a first row, which a typing error must not make vanish."""
    cells = line.cells
    if len(cells) > 1 and _COUNTER.fullmatch(cells[0]):
        return True
    if len(cells) > 2 and (_counts_from(0, cells) or _counts_from(1, cells)):
        if len(cells) < _SURELY_COLUMN_NUMBERS and not line.text.startswith((",", ";", '""')):
            raise column_numbers_or_data(line)
        return True
    if cells[0][:3].isalpha() and parse_cell(cells[0]) is None:
        # A title with figures in it, such as "Code 144 12", which would not do for a row of this table.
        fits = len(cells) in (width, width + 1) if width else {*map(parse_cell, cells)} <= {None, 0, 1}
        if not fits:
            return True
    if "\t" in line.text.strip():
        cells = list(_names(line))  # between tabs, "Qubit 0" is one name
    return 2 * sum(map(_resembles_data, cells)) < len(cells)


def may_be_column_numbers(rows: Sequence[Line]) -> bool:
    """Tell whether the first row, 0 or 0,1, is unlike the others, as the header that pandas writes is."""
    first, *others = rows
    if not others or not _counts_from(0, first.cells):
        return False
    if empty_ends(first)[0] == 1:
        return _has_labels(others, len(first.cells))
    return not any(is_integer(cell) for row in others for cell in row.cells)


def column_numbers_or_data(line: Line) -> InputError:
    return InputError(
        f"line {line.number} could be column numbers or data; start a header with #, "
        "or write data with decimal points"
    )


def find_header(above: Sequence[Line], rows: Sequence[Line], width: int | None) -> Header:
    """Return what the lines `above` the first `rows` say of their columns."""
    headings = [line for line in above if line.cells]
    # Below a header, a dash is a unit.
    is_lone_dash = [line.cells for line in headings] == [["-"]] and len(rows[0].cells) == 1
    if is_lone_dash or (headings and _is_damaged_row(headings[-1], rows)):
        parse_row(headings[-1]._replace(cells=_as_damaged_cells(headings[-1], rows)))
    labelled = bool(headings) and _heads_labels(headings[-1], rows, width)
    count = len(rows[0].cells) - (labelled and not empty_ends(rows[0])[0])

    # Names of I and Q count wherever they stand, as above a row of units.
    for line in reversed(above):
        if len(names := _names(line)) == count and iq_pairs(names):
            return Header(names, labelled)
    for line in reversed(above):
        names = _names(line)
        # Words between spaces are a title or a remark, unless they are just enough for a shot and its frame.
        if len(names) - 1 == width or any(mark in line.text for mark in ",;\t" if line.cells):
            return Header(names, labelled)
        if line.cells:
            break
    return Header(labelled=labelled)


def _names(line: Line) -> tuple[str, ...]:
    # numpy.savetxt writes its header as a comment.
    text = (line.text if line.cells else line.comment.lstrip("#% ")).strip(" \t,;")
    if "\t" in text and not any(mark in text for mark in '";,'):
        return tuple(name.strip() for name in text.split("\t"))
    return tuple(split_cells(text if any(mark in text for mark in '";,') else _UNIT.sub("", text)))


def _heads_labels(heading: Line, rows: Sequence[Line], width: int | None) -> bool:
    """pandas and R leave the first name empty when they write a column of row labels."""
    if not heading.text.startswith((",", ";", "\t", '""')):
        return False
    if (named := len(_names(heading))) > 1:
        return any(len(row.cells) > named for row in rows)
    return width != 2 and _has_labels(rows, 1)


def _has_labels(rows: Sequence[Line], values: int) -> bool:
    labels = [row.cells[0] for row in rows]
    starts_a_count = parse_cell(labels[0]) is None or labels[0] in ("0", "1")
    return len(rows[0].cells) == values + 1 and starts_a_count and len(set(labels)) == len(labels)


def _counts_from(first: int, cells: Sequence[str]) -> bool:
    return all(cell.strip() == str(count) for count, cell in enumerate(cells, first))


def _resembles_data(cell: str) -> bool:
    words = cell.split()
    numbers = sum(parse_cell(word) is not None or bool(COMPLEX.fullmatch(word)) for word in words)
    mostly_bits = len(cell) > 3 and 4 * (cell.count("0") + cell.count("1")) >= 3 * len(cell)
    return mostly_bits or 2 * numbers > len(words)


def _as_damaged_cells(line: Line, rows: Sequence[Line]) -> list[str]:
    return line.cells if len(line.cells) == len(rows[0].cells) else [line.text.strip(MARGIN)]


def _is_damaged_row(line: Line, rows: Sequence[Line]) -> bool:
    """Tell whether a line that passed for a heading is like the `rows` below it, but for some damage."""
    cells = _as_damaged_cells(line, rows)
    if iq_pairs(cells) or _COUNTER.fullmatch(cells[0]) or _DATE_OR_TIME.search(line.text):
        return False
    if len(rows[0].cells) <= 2 and all(_DAMAGED_NUMBER.fullmatch(cell.strip()) for cell in cells):
        return True
    columns = zip(*(row.cells for row in rows), strict=False)
    alike = sum(_belongs_in(cell, column) for cell, column in zip(cells, columns, strict=False))
    return len(cells) == len(rows[0].cells) and 2 * alike >= len(cells)


def _belongs_in(cell: str, column: Sequence[str]) -> bool:
    *remark, cell = cell.split() or [""]
    if remark and (len(cell) < 3 or len(cell) not in map(len, column)):  # "Run 3", but not "about 0.905"
        return False
    value = parse_cell(cell)
    below = [parse_cell(other) for other in column if is_integer(other) == is_integer(cell)]
    numbers = [number for number in below if number is not None]
    if value is None or 2 * len(numbers) <= len(column):
        return False
    spread = max(numbers) - min(numbers)
    return min(numbers) - spread <= value <= max(numbers) + spread
