"""Telling two columns from one number that a split has cut in two, such as 0,905 or 1 903."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ..support.errors import InputError
from .cells import MARGIN, Line
from .numerals import is_integer

__all__ = ["has_cut_numbers", "rejoined"]

_WHOLE = re.compile(r"[-+]?(0|[1-9]\d*|[1-9]\d{0,2}([.\s]\d{3})+)")
_REST = re.compile(r"\d+([eE][-+]?\d+)?|\d{3}\.\d+")
_LEADING_ZERO = re.compile(r"0\d")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[^\S\t]\d{3}([.,]\d+)?")

# The cells on both sides of a separator, in each row.
_Halves = Sequence[tuple[str, str]]


def has_cut_numbers(rows: Sequence[Line], width: int | None) -> bool:
    """Tell whether each line is one number, in a table that has no header. Raise if that cannot be known.

    Args:
        rows: the first rows.
        width: how many columns there should be, if that is known.
    """
    most = max(len(row.cells) for row in rows)
    if most > 2 and width is None:
        _refuse_cut_columns(rows)
    if most != 2:
        return False
    pairs = [row for row in rows if len(row.cells) == 2]
    halves = [(row.cells[0], row.cells[1]) for row in pairs]
    if not all(_is_cut_at(row, 0) for row in pairs) or not _may_be_one_number(halves):
        return False
    are_below_ten = all(len(whole.lstrip("+-")) == 1 for whole, _ in halves)
    if _is_surely_one_number(halves) or (width == 1 and are_below_ten):
        return True
    if width is None and len(rows) > 1:
        raise _ambiguous(pairs[0], 0)
    return False


def rejoined(row: Line) -> Line:
    return row._replace(cells=[row.text.strip(MARGIN)]) if len(row.cells) == 2 else row


def _is_cut_at(row: Line, column: int) -> bool:
    """Tell whether a cell, its separator and the next cell spell one number."""
    whole, rest = row.cells[column : column + 2]
    if not (_WHOLE.fullmatch(whole) and _REST.fullmatch(rest.replace(",", "."))):
        return False
    both = _both_cells(row, column)
    return bool(both) and (both[len(whole)] == "," or bool(_THOUSANDS.fullmatch(both)))


def _both_cells(row: Line, column: int) -> str:
    """Return two cells as the line has them, or nothing if more than one character parts them."""
    found = re.search(".".join(map(re.escape, row.cells[column : column + 2])), row.text)
    return found[0] if found else ""


def _may_be_one_number(halves: _Halves) -> bool:
    wholes, rests = {whole for whole, _ in halves}, {rest for _, rest in halves}
    are_bits = wholes | rests <= {"0", "1"} and set(halves) != {("0", "1")}
    if are_bits:
        return False
    if len(wholes) <= 2 or any(map(_LEADING_ZERO.match, rests)) or not all(map(is_integer, wholes)):
        return True
    if not any(map(is_integer, rests)):
        return True
    # Decimals that range over several whole numbers show a leading zero, unless they have only one digit.
    return {"0", "9"} <= rests and all(len(rest) == 1 for rest in rests)


def _is_surely_one_number(halves: _Halves) -> bool:
    is_padded = len({len(half) for pair in halves for half in pair}) == 1 and len(halves[0][0]) > 1
    return not is_padded and any(
        whole == "-0" or (_LEADING_ZERO.match(rest) and "e" not in rest.lower()[:2]) for whole, rest in halves
    )


def _refuse_cut_columns(rows: Sequence[Line]) -> None:
    columns = zip(*(row.cells for row in rows), strict=False)
    for column, (wholes, rests) in enumerate(pairwise(columns)):
        if len(rows) == 1 or not all(_is_cut_at(row, column) for row in rows):
            continue
        halves = list(zip(wholes, rests, strict=True))
        # Small counts of photons, in columns of their own, are too common to be doubted.
        if _is_surely_one_number(halves) or (len(set(wholes)) <= 2 and max(map(len, rests)) >= 3):
            raise _ambiguous(rows[0], column)


def _ambiguous(row: Line, column: int) -> InputError:
    return InputError(
        f"line {row.number}: {_both_cells(row, column)!r} could be two values, or one with a decimal comma "
        "or a thousands separator; write decimal points and no thousands separators, or name the columns "
        "in a header, such as I,Q"
    )
