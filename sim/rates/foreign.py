"""Curves from the rows that sinter, or any other program, wrote. Their metadata may be anything."""

import contextlib
import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import sinter

from .curves import Curve, Fields
from .metadata import is_sweep_row

__all__ = ["busiest_key", "common_words", "fields_of", "foreign_curves", "is_number", "rounds_of", "select"]

_ROUNDS = ("rounds", "r")


def fields_of(row: sinter.TaskStats) -> Fields:
    """Return a row's decoder, and its metadata as numbers and text."""
    metadata = row.json_metadata
    if not isinstance(metadata, dict):
        metadata = {} if metadata is None else {"metadata": metadata}
    elif metadata.keys() == {"path"}:  # all that `sinter collect` writes by default
        with contextlib.suppress(ValueError, TypeError, AttributeError):
            metadata = sinter.comma_separated_key_values(metadata["path"])
    plain = {
        name: json.dumps(value) if isinstance(value, list | dict) else value
        for name, value in metadata.items()
    }
    return plain | {"decoder": row.decoder}


def select(rows: Iterable[sinter.TaskStats], wanted: dict[str, list[Any]]) -> list[sinter.TaskStats]:
    """Return the rows of other programs that have kept a shot, and one of the values for each name."""
    others = (row for row in rows if not is_sweep_row(row) and row.shots > row.discards)
    return [row for row in others if all(fields_of(row).get(name) in wanted[name] for name in wanted)]


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def rounds_of(row: sinter.TaskStats) -> int | None:
    stated = map(fields_of(row).get, _ROUNDS)
    return next((int(each) for each in stated if is_number(each) and each and each >= 1), None)


def busiest_key(rows: list[sinter.TaskStats]) -> str:
    """Return "p" if it varies, and else the number that takes the most values."""
    values = defaultdict(set)
    for name, value in (item for row in rows for item in fields_of(row).items()):
        if is_number(value):
            values[name].add(value)
    return "p" if len(values["p"]) > 1 else max(values, key=lambda name: len(values[name]))


def common_words(rows: list[sinter.TaskStats]) -> str:
    first, *others = map(fields_of, rows)
    return _words({name: value for name, value in first.items() if all(o.get(name) == value for o in others)})


def foreign_curves(rows: list[sinter.TaskStats], x: str, *, name_decoders: bool) -> list[Curve]:
    """Return a curve for each decoder and each value of the other keys. Discarded shots do not count."""
    settings = [*map(fields_of, rows)]
    names = dict.fromkeys(name for fields in settings for name in fields if name not in (x, "decoder"))
    varying = [name for name in names if len({fields.get(name) for fields in settings}) > 1]
    name_decoders |= len({row.decoder for row in rows}) > 1

    curves: dict[tuple[Any, ...], Curve] = {}
    for row, fields in zip(rows, settings, strict=True):
        place = fields[x] if is_number(fields.get(x)) else None
        shown = [*varying, *[x] * (place is None)]
        code = _words({name: fields[name] for name in shown if name in fields})
        rounds = None if x in _ROUNDS and place else rounds_of(row) or 1
        blank = Curve(code, row.decoder * name_decoders, {}, rounds)
        points = curves.setdefault((code, row.decoder, place is None), blank).points
        kept = sinter.AnonTaskStats(shots=row.shots - row.discards, errors=row.errors)
        points[place] = points.get(place, sinter.AnonTaskStats()) + kept
    ordered = sorted(curves.values(), key=lambda curve: sinter.better_sorted_str_terms(curve.code))
    return [curve._replace(points=dict(sorted(curve.points.items()))) for curve in ordered]


def _words(fields: Fields) -> str:
    return ", ".join(value if name == "decoder" else f"{name} = {value}" for name, value in fields.items())
