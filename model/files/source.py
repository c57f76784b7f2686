"""Input files: opening them, through gzip if need be, and naming them in errors."""

import contextlib
import gzip
import io
import os
import shutil
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, cast

from ..support.errors import InputError
from .guard import note_input
from .scratch import naming, spool

__all__ = [
    "STANDARD_INPUT",
    "Location",
    "damaged",
    "display_name",
    "errors_in",
    "open_input",
    "plain_name",
    "rewindable",
    "share_read",
    "split_location",
]

Location = str | os.PathLike[str]
STANDARD_INPUT = "-"

_GZIP = b"\x1f\x8b\x08"


def split_location(location: Location) -> tuple[str, str | None]:
    """Part FILE:NAME into the file and the name of an array in it. A file's own name may hold colons."""
    text = os.fspath(location)
    for colon in (place for place, mark in enumerate(text) if mark == ":"):
        if os.path.exists(text[:colon]) and not os.path.exists(text):  # noqa: PTH110, as Path raises on long names
            return text[:colon], text[colon + 1 :]
    return text, None


def plain_name(location: Location) -> Path:
    """Return a file's path without the name of an array, and without .gz."""
    path = Path(split_location(location)[0])
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def display_name(path: Location) -> str:
    """Return the name by which a message calls a file: always one printable line."""
    name = os.fspath(path)
    if name == STANDARD_INPUT:
        return "standard input"
    return name if name.isprintable() else repr(name)


@contextlib.contextmanager
def errors_in(*paths: Location) -> Iterator[None]:
    """Put the names of files in front of any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        if not paths:
            raise
        names = " and ".join(map(display_name, paths))
        raise InputError(f"{names}: {' '.join(str(error).split())}") from None


@contextlib.contextmanager
def damaged(what: str) -> Iterator[None]:
    """Blame the file for whatever a library's parser raises in the block; none lists what that may be."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the {what} is truncated or damaged ({str(error)[:100] or type(error).__name__}); "
            "copy or save it again"
        ) from None


@contextlib.contextmanager
def open_input(location: Location) -> Iterator[io.BufferedReader]:
    """Open a file, or standard input for "-", to read bytes. Errors in the block name the file."""
    path, _ = split_location(location)
    stream: io.BufferedReader[Any]
    with errors_in(location), naming(display_name(location)), contextlib.ExitStack() as stack:
        if path == STANDARD_INPUT:
            note_input(sys.stdin)
            # A stand-in for standard input need not be able to peek; a buffer of our own can.
            stream = io.BufferedReader(_Arrivals(cast(io.BufferedIOBase, sys.stdin.buffer).readinto1))
        else:
            try:
                stream = stack.enter_context(Path(path).open("rb"))
            except OSError as error:
                raise InputError(f"cannot be read ({error.strerror}); check the path") from None
            note_input(stream)
        yield _gunzipped(stream) if stream.peek().startswith(_GZIP) else stream


@contextlib.contextmanager
def rewindable(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """Give a stream that can seek: this one, or a copy on disk of what is left in it."""
    if stream.seekable():
        yield stream
        return
    with spool() as copy:
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        yield copy


def share_read(stream: io.BufferedReader) -> float | None:
    """Return how far into its file a stream has come, or None if that cannot be known."""
    return stream.tell() / max(1, os.fstat(stream.fileno()).st_size) if stream.seekable() else None


def _gunzipped(stream: io.BufferedReader) -> io.BufferedReader:
    archive = gzip.GzipFile(fileobj=stream)

    def read_into(buffer: memoryview) -> int:
        try:
            return archive.readinto1(buffer)
        except (gzip.BadGzipFile, zlib.error, EOFError):
            raise InputError("the gzip stream is truncated or damaged; copy or compress it again") from None

    return io.BufferedReader(_Arrivals(read_into))


class _Arrivals(io.RawIOBase):
    """A view of a stream that hands over whatever has arrived, and leaves the stream open."""

    def __init__(self, read_into: Callable[[memoryview], int]) -> None:
        self.readinto = read_into  # type: ignore[assignment]

    def readable(self) -> bool:
        return True
