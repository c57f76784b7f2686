"""Temporary files, and errors of the system that say which file they concern."""

import contextlib
import io
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

__all__ = ["naming", "scratch_folder", "spool"]


@contextlib.contextmanager
def naming(name: str | os.PathLike[str]) -> Iterator[None]:
    """Give this name to an OSError that has none. A failed read or write does not know its file."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.strerror:
            error.filename = os.fspath(name)
        raise


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give an empty folder, which goes when the block ends."""
    with tempfile.TemporaryDirectory(prefix="softsyn-") as folder, naming(_temporary_file()):
        yield Path(folder)


@contextlib.contextmanager
def spool() -> Iterator[io.BufferedRandom]:
    """Give an empty file to write and read, which goes when the block ends."""
    with (
        tempfile.TemporaryFile(buffering=0) as file,
        io.BufferedRandom(_NamedWrites(file.fileno(), "r+b", closefd=False)) as stream,
    ):
        yield stream


class _NamedWrites(io.FileIO):
    """A block that holds a spool also writes its real output, so only the spool's own writes are named."""

    def write(self, data: Any, /) -> int:
        with naming(_temporary_file()):
            return super().write(data)


def _temporary_file() -> str:
    return f"a temporary file in {tempfile.gettempdir()} (TMPDIR chooses the folder)"
