"""The error for bad input, and the warning for doubtful input."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

__all__ = ["InputError", "ReadoutWarning", "unknown_name", "warn"]


class ReadoutWarning(UserWarning):
    """Readouts are probably not of the kind that they are said to be. The message names the cure."""


class InputError(ValueError):
    """An argument or a file is at fault. The message says how, and what to change."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error to raise when `name` is none of the `known` names of a `kind`, such as "board"."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.5)
    mend = f"did you mean {by_folded[nearest[0]]!r}?" if nearest else f"choose from {', '.join(names)}"
    return InputError(f"unknown {kind} {name!r}; {mend}")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Give a warning that points at the user's line, and not at one of ours."""
    package = __name__.partition(".")[0]
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
