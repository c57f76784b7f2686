"""AFF3CT's .qc format: "columns rows lift", the base matrix of shifts, and perhaps a row for puncturing."""

import io
from collections.abc import Callable
from typing import NamedTuple

from ..support.errors import InputError
from .text import integer_lines

__all__ = ["BaseMatrix", "read_qc"]


class BaseMatrix(NamedTuple):
    lift: int
    shifts: list[list[int]]
    """-1 stands for a zero block."""


def read_qc(stream: io.BufferedReader, note: Callable[[str], None]) -> list[BaseMatrix]:
    (first, sizes), *lines = list(integer_lines(stream, least=-1)) or [(1, [])]
    if len(sizes) != 3 or min(sizes) < 1:
        raise InputError(f"line {first} must give the block columns, block rows and lift, as in '24 12 27'")
    columns, rows, lift = sizes
    for number, shifts in lines:
        if len(shifts) != columns:
            raise InputError(
                f"line {number} has {len(shifts)} shifts, and line {first} announces {columns}; "
                "write -1 for a zero block"
            )
    base, rest = [shifts for _, shifts in lines[:rows]], [shifts for _, shifts in lines[rows:]]
    if len(base) < rows or len(rest) > 1 or (rest and not set(rest[0]) <= {0, 1}):
        raise InputError(
            f"line {first} announces {rows} block rows, and {len(lines)} follow; give that many, "
            "and at most one more of 0 and 1 for the puncturing"
        )
    if rest and 0 in rest[0]:
        note(f"the puncturing on line {lines[-1][0]} is ignored, and all {columns * lift} columns are kept")
    return [BaseMatrix(lift, base)]
