"""The guard that keeps a command from writing over a file that it has read."""

import contextlib
import os
import stat
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from ..support.errors import InputError

__all__ = ["check_outputs", "guarding_inputs", "note_input"]

# By device and inode, since a file can have many names.
_inputs: ContextVar[set[tuple[int, int]] | None] = ContextVar("inputs", default=None)


@contextlib.contextmanager
def guarding_inputs() -> Iterator[None]:
    """Refuse, until the block ends, to write to any file that is read in it. An inner block starts anew."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(stream: IO[Any]) -> None:
    if (inputs := _inputs.get()) is not None:
        with contextlib.suppress(OSError):  # a stand-in for standard input has no file
            status = os.fstat(stream.fileno())
            if stat.S_ISREG(status.st_mode):
                inputs.add((status.st_dev, status.st_ino))


def check_outputs(*paths: str | os.PathLike[str]) -> None:
    """Refuse outputs that would replace an input or each other. Check a group before writing any of it."""
    places = [Path(path).resolve() for path in paths]
    for path, place in zip(paths, places, strict=True):
        if places.count(place) > 1:
            raise InputError(f"{path} is named for two outputs; each needs a file of its own")
        with contextlib.suppress(OSError):
            status = place.stat()
            if (status.st_dev, status.st_ino) in (_inputs.get() or ()):
                raise InputError(f"{path} is an input of this command; write to another file")
