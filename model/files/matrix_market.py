"""The MatrixMarket format. SciPy parses it, once the text is tidied and its claims are checked."""

import io
import re
from collections.abc import Iterator
from typing import IO

import scipy.io
from scipy import sparse

from ..support.errors import InputError
from ..support.limits import check_matrix_size
from .text import content_lines, peek_text

__all__ = ["read_matrix_market", "write_matrix_market"]

_BANNER = re.compile(r"^\s*%+\s*MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_FIELD_REMARK = re.compile(r"^\s*%+\s*Field:\s*(GF\(\S+\))", re.IGNORECASE | re.MULTILINE)
_VALUE = r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?"
_FROM_FORTRAN = str.maketrans("dD", "ee", "+")
_ENTRIES = {"value": _VALUE, "row column": r"\d+ \d+", "row column value": rf"\d+ \d+ {_VALUE}"}


def read_matrix_market(stream: io.BufferedReader) -> sparse.coo_matrix:
    layout, field, symmetry = _read_banner(peek_text(stream))
    lines = content_lines(stream)
    size_line, sizes = _read_sizes(lines, layout, symmetry)
    form = "value" if layout == "array" else "row column" if field == "pattern" else "row column value"
    entry = re.compile(_ENTRIES[form], re.ASCII)

    # As "integer", SciPy would read 1.5 as 1. Empty lines keep the line numbers in its messages true.
    tidy = io.BytesIO()
    tidy.write(
        f"%%MatrixMarket matrix {layout} {field if field == 'pattern' else 'real'} {symmetry}".encode()
    )
    tidy.write(b"\n" * max(1, size_line - 1) + " ".join(map(str, sizes)).encode())
    previous, found = size_line, 0
    for number, words in lines:
        text = " ".join(words)
        if not entry.fullmatch(text):
            raise InputError(f"line {number} is {text[:40]!r}; write an entry as '{form}', in numbers")
        tidy.write(b"\n" * (number - previous) + text.translate(_FROM_FORTRAN).encode())
        previous, found = number, found + 1
    tidy.write(b"\n")

    rows, columns = sizes[:2]
    stored = rows * columns if symmetry == "general" else rows * (rows + 1) // 2
    claimed = stored if layout == "array" else sizes[2]
    if found != claimed:
        raise InputError(
            f"line {size_line} announces {claimed:,} entries, and {found:,} follow; "
            + ("the file is truncated, so copy it again" if found < claimed else "correct the count")
        )
    tidy.seek(0)
    try:
        return sparse.coo_matrix(scipy.io.mmread(tidy, spmatrix=False))
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{str(error).rstrip('.')}; rows run from 1 to {rows} and columns from 1 to {columns}"
        ) from None


def write_matrix_market(stream: IO[bytes], matrix: sparse.csr_matrix) -> None:
    # SciPy's writer swallows the errors of the stream that it is given, a full disk among them.
    text = io.BytesIO()
    scipy.io.mmwrite(text, matrix, field="integer", symmetry="general")
    stream.write(text.getbuffer())


def _read_banner(head: str) -> tuple[str, str, str]:
    banner = _BANNER.search(head)
    remark = _FIELD_REMARK.search(head)
    if remark and remark[1].upper() != "GF(2)":
        raise InputError(
            f"the matrix is over {remark[1]}; only binary codes are read, so give binary Hx and Hz"
        )
    match banner[1].lower().split() if banner else []:
        case ["matrix", _, "complex", _]:
            raise InputError(
                "complex entries stand for a GF(4) or non-CSS code; give binary Hx and Hz instead"
            )
        case [
            "matrix",
            "coordinate" | "array" as layout,
            "integer" | "unsigned-integer" | "real" | "double" | "pattern" as field,
            "general" | "symmetric" as symmetry,
        ] if (layout, field) != ("array", "pattern"):
            return layout, field, symmetry
    raise InputError("line 1 must be a banner such as '%%MatrixMarket matrix coordinate integer general'")


def _read_sizes(lines: Iterator[tuple[int, list[str]]], layout: str, symmetry: str) -> tuple[int, list[int]]:
    names = ["rows", "columns"] if layout == "array" else ["rows", "columns", "entries"]
    number, words = next(lines, (0, []))
    if not words:
        raise InputError("the file is truncated after its banner; copy it again")
    if len(words) != len(names) or not all(word.isdecimal() for word in words):
        raise InputError(f"line {number} must give the size, as '{' '.join(names)}'; start a comment with %")
    sizes = [int(word) for word in words]
    check_matrix_size(*sizes, dense=layout == "array")
    if symmetry == "symmetric" and sizes[0] != sizes[1]:
        raise InputError(f"line {number} gives a matrix that is not square; write 'general' in the banner")
    return number, sizes
