"""Sweep results on disk, with one row for each point."""

import contextlib
import fcntl
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import sinter

from ...model.files.atomic import atomic_output
from ...model.files.guard import check_outputs, guarding_inputs
from ...model.files.source import open_input
from ...model.files.text import read_lines
from ...model.support.errors import InputError
from .metadata import is_sweep_row
from .table import Entry, format_entries, parse_entries

__all__ = ["ResultFile", "read_results"]

_Entries = dict[str, Entry]


class ResultFile:
    """The output of a sweep. It is replaced whole, so at every moment it is complete.

    Any number of processes may share it: each takes up the others' rows and writes under one lock.
    """

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a regular file, so a sweep could not resume from it; name one")
        check_outputs(path)
        self._path = path
        self._entries: _Entries = {}
        self._seen = b""
        self._read_if_changed()

    def row(self, blank: sinter.TaskStats) -> sinter.TaskStats:
        """Return the file's row with the identity of `blank`, or else `blank` itself."""
        return self._entries.get(blank.strong_id, Entry(blank, {})).stats

    def save(self, rows: Iterable[sinter.TaskStats]) -> None:
        with self._locked():
            self._read_if_changed()
            for row in rows:
                _keep_longer(self._entries, Entry(row, {}))
            text = format_entries(list(self._entries.values())).encode()
            with atomic_output(self._path, "wb") as stream:
                stream.write(text)
            self._seen = text

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            with contextlib.suppress(FileExistsError):  # a file in its way is named when ours is opened
                self._path.parent.mkdir(parents=True, exist_ok=True)
            while True:
                with self._path.open("ab") as held:
                    fcntl.flock(held, fcntl.LOCK_EX)
                    # Every save replaces the file, so the one that we waited for may be gone.
                    if os.path.samestat(os.fstat(held.fileno()), self._path.stat()):
                        yield
                        return
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None

    def _read_if_changed(self) -> None:
        # Two versions of the file can share their size, their time and their inode.
        text = self._path.read_bytes() if self._path.exists() else b""
        if text and text != self._seen:
            with guarding_inputs():  # this is the one input that is there to be replaced
                entries = _read([self._path])
            for entry in entries.values():
                _keep_longer(self._entries, entry)
        self._seen = text


def read_results(*paths: Path) -> list[sinter.TaskStats]:
    """Return a row for each point in the files."""
    return [entry.stats for entry in _read(paths).values()]


def _read(paths: Iterable[Path]) -> _Entries:
    entries: _Entries = {}
    for path in paths:
        with open_input(path) as stream:
            for stats, notes in parse_entries(read_lines(stream)):
                if stats.strong_id in entries and not is_sweep_row(stats):
                    stats += entries[stats.strong_id].stats  # sinter's own rows hold separate shots
                _keep_longer(entries, Entry(stats, notes))
    return entries


def _keep_longer(entries: _Entries, entry: Entry) -> None:
    """Every row of a point counts from its first shot, so a longer one holds all that a shorter does."""
    earlier = entries.get(entry.stats.strong_id, entry)
    notes = {
        name: entry.notes.get(name) or earlier.notes.get(name, "") for name in earlier.notes | entry.notes
    }
    entries[entry.stats.strong_id] = Entry(max(earlier.stats, entry.stats, key=lambda row: row.shots), notes)
