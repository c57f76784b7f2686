"""One line of a table, split into its cells."""

import csv
import re
from typing import NamedTuple

__all__ = ["MARGIN", "Line", "empty_ends", "is_empty_row", "split_cells", "split_line"]

MARGIN = " \t\f,;[]"
# A spreadsheet's errors, such as #N/A and #DIV/0!, are values and not comments.
_COMMENT = re.compile(r"^\s*(%|```).*|(^|\s)(#(?!N/A|[A-Z/0]+[!?])|//).*")
_EMPTY_CELLS = re.compile(r'\s*([,;"][\s,;"]*|\[\s*\][\s,]*)')


class Line(NamedTuple):
    number: int
    text: str
    """Without the comment."""
    comment: str
    cells: list[str]


def split_line(number: int, line: str) -> Line:
    text = _COMMENT.sub("", line) if any(mark in line for mark in "#%/`") else line
    return Line(number, text, line[len(text) :], split_cells(text))


def split_cells(text: str) -> list[str]:
    """Return the cells, without empty ones at the ends. Commas part them only where nothing else does."""
    text = text.strip(MARGIN)
    if not text:
        return []
    if '"' in text:
        return _split_quoted(text)
    if ";" in text:
        return text.split(";")
    if "\t" in text and ",\t" not in text:
        # Two tabs in a row are an empty cell, not a wide gap.
        return re.split(r" *\t *| +", text)
    return text.split(",") if "," in text else text.split()


def _split_quoted(text: str) -> list[str]:
    outside = re.sub(r'"[^"]*"', "", text)
    separator = next((mark for mark in ";\t," if mark in outside), " ")
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [text]
    while cells and not cells[-1]:
        cells.pop()
    if cells and not cells[0]:
        del cells[0]
    return cells


def empty_ends(line: Line) -> tuple[int, int]:
    """Count the empty cells before a line's first value, and after its last."""
    text = line.text.replace('""', "")
    inner = text.strip(MARGIN)
    before, _, after = text.partition(inner or text)
    separator = next((mark for mark in ";\t," if mark in inner), "," if "," in text else ";")
    # A comma outside a bracket parts rows, not cells.
    return before.rpartition("[")[2].count(separator), after.partition("]")[0].count(separator)


def is_empty_row(line: Line, width: int) -> bool:
    """Tell a row of `width` empty cells from a blank line or a comment. With one column, it is blank."""
    if line.cells or line.comment:
        return False
    return bool(_EMPTY_CELLS.fullmatch(line.text)) or line.text.count("\t") >= width - 1
