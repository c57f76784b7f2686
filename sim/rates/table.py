"""The text of sinter's CSV format, also as it comes back from a spreadsheet."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sinter

from ...model.support.errors import InputError

__all__ = ["Entry", "format_entries", "parse_entries"]

_COLUMNS = [column.strip() for column in sinter.CSV_HEADER.split(",")]
_NEEDED = [column for column in _COLUMNS if column != "custom_counts"]  # older sinter did not write that
_SEPARATORS = ",;\t"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)[",;\t ]*', re.IGNORECASE)


class Entry(NamedTuple):
    stats: sinter.TaskStats
    notes: dict[str, str]
    """The cells in columns of someone's own, by their headings."""


def parse_entries(numbered_lines: Iterable[tuple[int, str]]) -> Iterator[Entry]:
    separators, separator, headings = _SEPARATORS, ",", None
    for number, line in numbered_lines:
        if stated := _SEPARATOR_LINE.fullmatch(line):
            separators = stated[1]
            continue
        if not line.strip(f' "{separators}'):
            continue
        try:
            # Files that were joined have a header each.
            likeliest = max(separators, key=line.count)
            if found := _headings(line, likeliest):
                separator, headings = likeliest, found
            elif headings:
                yield _entry(headings, _cells(line, separator))
        except (ValueError, AssertionError, csv.Error) as error:
            cause = str(error) or "its counts are impossible"
            raise InputError(f"line {number} is damaged ({cause}); mend or delete it") from None
        if headings is None:
            raise InputError(
                f"line {number} is not the header of a sweep's results; name another file, "
                f"or start this one with the columns {', '.join(_COLUMNS)}"
            )


def format_entries(entries: list[Entry]) -> str:
    """Return sinter's columns, and after them any of someone's own."""
    own = list(dict.fromkeys(heading for entry in entries for heading in entry.notes))
    rows = [(entry.stats.to_csv_line(), [entry.notes.get(each, "") for each in own]) for entry in entries]
    text = io.StringIO()
    for line, cells in [(sinter.CSV_HEADER, own), *rows]:
        text.write(line)
        csv.writer(text, lineterminator="\n").writerow(["", *cells] if own else [])
    return text.getvalue()


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _headings(line: str, separator: str) -> list[str] | None:
    """Return a name of its own for each column, if this line is a header."""
    cells = [cell.lower() if cell.lower() in _COLUMNS else cell for cell in _cells(line, separator)]
    if not set(_NEEDED) <= set(cells):
        return None
    if repeated := [cell for cell in cells if cell and cells.count(cell) > 1]:
        raise ValueError(f"two columns are called {repeated[0]}")
    return cells


def _entry(headings: list[str], cells: list[str]) -> Entry:
    needed = 1 + max(place for place, heading in enumerate(headings) if heading in _COLUMNS)
    if len(cells) < needed or any(cells[len(headings) :]):
        raise ValueError(f"{len(cells)} columns in place of {len(headings)}")
    named = {heading: cell for heading, cell in zip(headings, cells, strict=False) if heading in _COLUMNS}
    table = io.StringIO()
    csv.writer(table).writerows([named, named.values()])
    table.seek(0)
    (stats,) = sinter.read_stats_from_csv_files(table)
    notes = {
        heading or f"column {place + 1}": cell
        for place, (heading, cell) in enumerate(itertools.zip_longest(headings, cells, fillvalue=""))
        if heading not in _COLUMNS and (heading or cell)
    }
    return Entry(stats, notes)
