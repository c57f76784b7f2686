"""The options that choose a code."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from ...model.support.errors import InputError
from ..output import tell
from .common import option

if TYPE_CHECKING:
    from ...model import Code
    from ...model.circuits.load import CircuitLike

__all__ = ["CodeName", "CodeOptions", "Hx", "code_or_hx"]

_Loaded = TypeVar("_Loaded")

CodeName = Annotated[str | None, typer.Argument(metavar="[CODE]", help="A built-in code, or a file.")]
Hx = Annotated[str | None, option("Instead of CODE: the file of Hx.", metavar="FILE")]


def code_or_hx(code: str | None, hx: str | None) -> str | None:
    if hx is not None and code not in (None, hx):
        raise InputError(f"--hx stands in for CODE; leave out {code}, or --hx")
    return code if hx is None else hx


@dataclass(frozen=True)
class CodeOptions:
    hz: Annotated[Path | None, option("File of the second matrix, when CODE holds Hx.")] = None
    transpose: Annotated[bool, option("Swap the rows and columns of matrix files.", "--transpose")] = False

    def load(self, code: str) -> "Code":
        from ...model import load_code

        return _with_notes(load_code(code, hz=self.hz, transpose=self.transpose))

    def load_any(self, source: str) -> "CircuitLike":
        from ...model.tasks.choose import load_source

        return _with_notes(load_source(source, hz=self.hz, transpose=self.transpose))


def _with_notes(loaded: _Loaded) -> _Loaded:
    for note in getattr(loaded, "notes", ()):
        tell(note)
    return loaded
