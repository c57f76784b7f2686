"""From whatever names a code to the `Code` itself."""

import os
import tomllib
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, TypeAlias

from scipy import sparse

from ..files.matrices import read_matrices
from ..files.qc import BaseMatrix
from ..files.source import (
    STANDARD_INPUT,
    Location,
    display_name,
    errors_in,
    open_input,
    plain_name,
    split_location,
)
from ..files.text import read_text
from ..support.errors import InputError, unknown_name
from .code import Code
from .definition import build_matrices, parse_definition
from .matrix import MatrixLike, as_check_matrix

__all__ = ["CodeLike", "builtin_codes", "load_code"]

CodeLike: TypeAlias = Code | Location | MatrixLike

_NICKNAMES = {"gross": "bb-144", "two-gross": "bb-288"}


def builtin_codes() -> dict[str, str]:
    """Return the name of each built-in code, with its family."""
    return {name: definition["family"] for name, definition in _builtin_definitions().items()}


def load_code(source: CodeLike, hz: CodeLike | None = None, *, transpose: bool = False) -> Code:
    """Return the code that `source` stands for: a built-in name, a file, a matrix or a `Code`.

    Args:
        source: a matrix is (checks, qubits), dense or sparse. If there is only one, it is Hx. FILE:NAME picks
            one array of a file that holds several.
        hz: the other matrix, or its file.
        transpose: swap the rows and columns of matrix files.

    Raises:
        InputError: if the name is unknown, a file cannot be read, or the matrices are no CSS code.

    Example:
        >>> code = load_code("bb-144")
        >>> code.n, code.k, code.hz.shape
        (144, 12, (72, 144))
        >>> load_code([[1, 1, 1, 1]], hz=[[1, 1, 1, 1]]).k
        2
    """
    if isinstance(source, Code) and hz is None and not transpose:
        return source
    parts: list[Any] = [source] if hz is None else [source, hz]
    if transpose and not any(map(_is_matrix_file, parts)):
        raise InputError("`transpose` applies to matrix files, and none was given; leave it out")

    matrices, notes = [], []
    for part in parts:
        more_matrices, more_notes = _load_part(part, transpose)
        matrices += more_matrices
        notes += more_notes
    with errors_in(*filter(_is_text, parts)):
        if len(matrices) > 2:
            raise InputError("one of these already holds both Hx and Hz; leave out `hz`")
        return Code(*matrices, name=_name(source), notes=tuple(notes))


def _load_part(part: Any, transpose: bool) -> tuple[list[sparse.csr_matrix], list[str]]:
    if isinstance(part, Code):
        return [matrix for matrix in (part.hx, part.hz) if matrix is not None], list(part.notes)
    if not _is_text(part):
        return [part], []
    if name := _builtin_name(part):
        return build_matrices(_builtin_definitions()[name]), []
    if not _is_matrix_file(part):
        with open_input(part) as stream:
            return build_matrices(parse_definition(read_text(stream))), []
    if _is_mistyped_name(part):
        raise unknown_name("code", os.fspath(part), [*_builtin_definitions(), *_NICKNAMES])
    notes: list[str] = []
    stored = read_matrices(
        part, lambda note: notes.append(f"{display_name(part)}: {note}"), transposed=transpose
    )
    with errors_in(part):
        matrices = [_lift(each) if isinstance(each, BaseMatrix) else each for each in stored]
        return [as_check_matrix(matrix.T if transpose else matrix) for matrix in matrices], notes


def _lift(base: BaseMatrix) -> sparse.csr_matrix:
    (matrix,) = build_matrices({"family": "quasi-cyclic", "lift": base.lift, "base": base.shifts})
    return matrix


def _name(source: Any) -> str:
    if isinstance(source, Code):
        return source.name
    if not _is_text(source):
        return "code"
    return _builtin_name(source) or display_name(plain_name(source).stem)


def _is_text(part: Any) -> bool:
    return isinstance(part, str | os.PathLike)


def _builtin_name(name: Location) -> str | None:
    """Return the built-in code that a name stands for. A file goes before a nickname."""
    if not isinstance(name, str):
        return None
    if name in _builtin_definitions():
        return name
    return _NICKNAMES[name.lower()] if name.lower() in _NICKNAMES and not Path(name).is_file() else None


def _is_matrix_file(part: Any) -> bool:
    return _is_text(part) and not _builtin_name(part) and plain_name(part).suffix.lower() != ".toml"


def _is_mistyped_name(name: Location) -> bool:
    """Tell whether a name is neither a file's nor shaped like one."""
    if not isinstance(name, str) or name == STANDARD_INPUT or "." in name or os.sep in name:
        return False
    return not name or not Path(split_location(name)[0]).exists()


@cache
def _builtin_definitions() -> dict[str, dict[str, Any]]:
    return tomllib.loads(resources.files(__package__).joinpath("builtin.toml").read_text(encoding="utf-8"))
