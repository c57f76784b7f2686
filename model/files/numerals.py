"""The number in a cell, whichever marks it has for decimals and for thousands."""

import re
from collections.abc import Sequence

import numpy as np

from ..frames.kinds import PROJECT_IQ
from ..support.errors import InputError
from .cells import Line

__all__ = ["COMPLEX", "DecimalMarks", "is_integer", "parse_cell", "parse_row"]

COMPLEX = re.compile(r"\(?[-+.\de]*\d[ij]\)?")

_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(("na", "n/a", "#n/a", "null", "none"), np.nan)
_FORTRAN = re.compile(r"[-+]?\d*\.\d+d[-+]\d+")
_LEADING_GROUP = r"[-+]?[1-9]\d{0,2}"
# Thousands beyond doubt: a second mark follows, or the first is never a decimal one.
_GROUPED = re.compile(_LEADING_GROUP + r"(?P<mark>[,.'\u2019])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[,.]\d+)?")
_THOUSANDS_OR_DECIMALS = re.compile(_LEADING_GROUP + r"[,.]\d{3}")
_SPACED_THOUSANDS = re.compile(_LEADING_GROUP + r"(\s\d{3})+([,.]\d+)?")
_HUNDREDS = re.compile(r"[-+]?[1-9]\d\d")


def is_integer(cell: str) -> bool:
    return cell.strip().lstrip("+-").isdecimal()


def parse_cell(cell: str) -> float | None:
    """Return a cell's number, if it has one. A lone comma or point is taken as the decimal mark."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        word = cell.strip().lower()
    if grouped := _GROUPED.fullmatch(word):
        return float(word.replace(grouped["mark"], "").replace(",", "."))
    word = word.replace(",", ".")
    return float(word.replace("d", "e")) if _FORTRAN.fullmatch(word) else _WORDS.get(word)


def parse_row(row: Line) -> np.ndarray:
    cells = row.cells
    if "," in (joined := "\n".join(cells)):
        cells = joined.replace(",", ".").split("\n")
    try:
        return np.array(cells, np.float64)
    except ValueError:
        values = [parse_cell(cell) for cell in row.cells]
    if None in values:
        column = values.index(None)
        raise _not_a_number(f"line {row.number}, value {column + 1}", row.cells[column].strip())
    return np.array(values)


def _not_a_number(place: str, cell: str) -> InputError:
    if not cell:
        return InputError(f"{place} is empty; fill it in")
    if COMPLEX.fullmatch(cell):
        return InputError(f"{place} is complex, as IQ data is; write I and Q as two columns, {PROJECT_IQ}")
    mend = "correct it"
    if _SPACED_THOUSANDS.fullmatch(cell):
        mend = "remove any thousands separators, put semicolons between values with decimal commas"
    elif re.fullmatch(r"\d+ +[-+]?\d+", cell):
        mend = "put semicolons between values with decimal commas"
    return InputError(
        f"{place}: {cell[:30]!r} is not a number; {mend}, or start the line with # if it is not data"
    )


class DecimalMarks:
    """Refuses 1,234 and 1.234 where the mark may part thousands. One value such as 0,5 settles a mark."""

    def __init__(self) -> None:
        self._settled: set[str] = set()

    def check(self, rows: Sequence[Line]) -> None:
        doubts = {mark: self._first_doubt(rows, mark) for mark in ",." if mark not in self._settled}
        for mark, doubt in doubts.items():
            if doubt and self._may_part_thousands(rows, mark, doubt[0]):
                row, column = doubt
                cell = row.cells[column].strip()
                decimal = cell.replace(",", ".") if mark == "," else f"{cell}0"
                raise InputError(
                    f"line {row.number}, value {column + 1}: {cell!r} could have a decimal mark or a "
                    f"thousands separator; write such values as {decimal} or as {cell.replace(mark, '')}"
                )

    def _first_doubt(self, rows: Sequence[Line], mark: str) -> tuple[Line, int] | None:
        """Return the first row and column where `mark` has two readings, unless another cell settles it."""
        first = None
        for row in rows:
            if mark not in "".join(row.cells):
                continue
            for column, cell in enumerate(map(str.strip, row.cells)):
                grouped = _GROUPED.fullmatch(cell)
                if mark in cell and not (grouped and grouped["mark"] == mark):
                    self._settled.add(mark)
                    return None
                if mark in cell and not first and _THOUSANDS_OR_DECIMALS.fullmatch(cell):
                    first = row, column
        return first

    def _may_part_thousands(self, rows: Sequence[Line], mark: str, first: Line) -> bool:
        is_usual_decimal_mark = mark == "." or ";" in first.text
        other_mark_is_decimal = bool(self._settled)
        if other_mark_is_decimal or not is_usual_decimal_mark:
            return True
        # 987 and 1.023 in one column are counts on both sides of a thousand.
        columns = zip(*(map(str.strip, row.cells) for row in rows), strict=False)
        return any(
            any(map(_HUNDREDS.fullmatch, column)) and any(mark in cell for cell in column)
            for column in columns
        )
