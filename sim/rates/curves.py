"""Sort the rows of sweeps into curves, and name each by what sets it apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import sinter

from ...model.support.errors import unknown_name
from .metadata import BLANK, VERSION_KEY, is_sweep_row, with_current_keys

__all__ = [
    "AXES",
    "SETTINGS",
    "Curve",
    "Fields",
    "busiest_axis",
    "common_label",
    "curves",
    "labels",
    "select",
]

AXES = {
    "p": "error probability p",
    "sigma": "readout noise σ",
    "cutoff": "cutoff Γ",
    "bits": "bits in a message",
    "step": "LLR of one unit",
    "beta": "factor β",
    "max_iter": "iteration limit",
    "saturation": "largest magnitude, in units",
    "rounds": "rounds",
    "readout_error": "readout error",
    "decay": "chance of a decay",
    "solutions": "solutions",
    "deadline": "deadline, µs",
}

# How each setting reads in a label.
_WORDS = {
    "code": "{}",
    "rounds": "{} rounds",
    "basis": "basis {}",
    "noise": "{} noise",
    "flips_as_readout": "flips as readout error",
    "peer": "{}",
    "joint": "{}",
    "rule": "{}",
    "kind": "{}",
    "window": "window {}",
    "defer": "deferring",
    "detectors": "detectors {}",
    "solutions": "best of {}",
    "trusted_iterations": "after {} iterations",
    "schedule": "{}",
    "bits": "{} bits",
    "headroom": "{} bits of headroom",
    "heralds": "{} heralds",
    "step": "step {}",
    "rounding": "{}",
    "saturation": "saturation {}",
    "cutoff": "Γ = {}",
    "beta": "β = {}",
    "memory": "{}",
    "max_iter": "≤ {} iterations",
    "budget": "budget {}",
    "round_time": "a round every {} µs",
    "deadline": "within {} µs",
    "parallel": "parallel {}",
    "clock": "{} MHz",
    "fallback": "then {}",
    "p": "p = {}",
    "bias": "X:Y:Z = {}",
    "sigma": "σ = {}",
    "readout_error": "readout error {}",
    "decay": "decay {}",
    "calibration": "calibration {}",
    "matrices": "matrices {}",
    "circuit": "circuit {}",
    VERSION_KEY: "metadata version {}",
}
SETTINGS = (*_WORDS, "seed")
_FLAGS = {"joint": ("separate", "joint"), "memory": ("no memory", "memory")}
_SPECIAL = {("kind", "bits"): "hard", ("window", "whole"): "whole shots", ("solutions", 1): "first solution"}
_UNSET = {
    "bits": "float",
    "step": "step follows λ",
    "saturation": "full range",
    "fallback": "no fallback",
    "deadline": "no deadline",
    "decay": "",
    "noise": "",
    "peer": "softsyn",
    "flips_as_readout": "",
    "defer": "",
    "calibration": "",
}
_ON_AXIS = object()

Fields = dict[str, Any]


class Curve(NamedTuple):
    code: str
    """The code's name, if the curves differ in it."""
    label: str
    """The other settings in which the curves differ."""
    points: dict[float | None, sinter.AnonTaskStats]
    """By rising x. The key None marks a decoder that has no x, such as float on an axis of bits."""
    rounds: int | None = 1
    """Of a shot; None where they are x."""


def select(rows: Iterable[sinter.TaskStats], **wanted: Any) -> list[sinter.TaskStats]:
    """Return the rows of sweeps in which each named setting has the value, or one in the list, given."""
    for name in wanted.keys() - SETTINGS:
        raise unknown_name("setting", name, SETTINGS)
    allowed = {name: value if isinstance(value, list) else [value] for name, value in wanted.items()}
    ours = [with_current_keys(row) for row in rows if is_sweep_row(row) and row.shots]
    return [row for row in ours if all(row.json_metadata.get(name) in allowed[name] for name in allowed)]


def busiest_axis(rows: list[sinter.TaskStats]) -> str:
    """Return the setting that takes the most values."""
    return max(AXES, key=lambda name: len({row.json_metadata.get(name) for row in rows} - {None}))


def curves(rows: list[sinter.TaskStats], x: str) -> list[Curve]:
    """Return the curves along `x`. Rows that differ only in their seeds are pooled, and no others."""
    if x not in AXES:
        raise unknown_name("axis", x, AXES)
    groups: dict[tuple[Any, ...], dict[float | None, sinter.AnonTaskStats]] = defaultdict(dict)
    for row, fields in zip(rows, _completed([row.json_metadata for row in rows]), strict=True):
        place = fields[x] if isinstance(fields[x], int | float) else None
        others = fields if place is None else fields | {x: _ON_AXIS}
        points = groups[tuple(others[name] for name in _WORDS)]
        points[place] = points.get(place, sinter.AnonTaskStats()) + row.to_anon_stats()

    settings = [dict(zip(_WORDS, values, strict=True)) for values in groups]
    varying = _varying(settings)
    named = [
        Curve(
            fields["code"] if "code" in varying else "",
            _label(fields, [name for name in varying if name != "code"]),
            dict(sorted(points.items())),
            None if fields["rounds"] is _ON_AXIS else fields["rounds"] or 1,
        )
        for fields, points in zip(settings, groups.values(), strict=True)
    ]
    return sorted(named, key=lambda curve: sinter.better_sorted_str_terms(curve.code))


def labels(settings: Sequence[Fields]) -> list[str]:
    """Name each point by its code, its noise and the other settings in which the points differ."""
    settings = _completed(settings)
    shown = {"code", "p", "sigma", *_varying(settings)}
    return [_label(fields, [name for name in _WORDS if name in shown]) for fields in settings]


def common_label(rows: list[sinter.TaskStats]) -> str:
    """Name the main settings that all the rows share."""
    first = BLANK | rows[0].json_metadata
    main = [
        "code",
        "rounds",
        "noise",
        *["joint"] * first["joint"],
        "rule",
        *["peer"] * bool(first["peer"]),
        "kind",
        "bits",
        "round_time",
        *["fallback"] * bool(first["fallback"]),
        "p",
        "sigma",
        "readout_error",
        "decay",
        "calibration",
    ]
    return _label(
        first, [name for name in main if all(row.json_metadata.get(name) == first[name] for row in rows)]
    )


def _completed(settings: Sequence[Fields]) -> list[Fields]:
    """Fill in the keys that a point lacks.

    A circuit's digest changes along a curve, so it stays only where nothing else tells two circuits apart.
    """
    settings, digests = [BLANK | fields for fields in settings], defaultdict(set)
    if any(fields["kind"] for fields in settings):
        settings = [fields | {"kind": fields["kind"] or "analog"} for fields in settings]
    for fields in settings:
        # A deadline says more than the budget that follows from it.
        budget = None if fields["deadline"] else fields["budget"]
        fields["budget"] = budget and ":".join(map(str, budget))
        digests[_experiment(fields)].add(fields["circuit"])
    return [
        fields | ({} if len(digests[_experiment(fields)]) > 1 else {"circuit": None}) for fields in settings
    ]


def _experiment(fields: Fields) -> tuple[Any, ...]:
    return tuple(
        fields[name]
        for name in ("code", "rounds", "basis", "p", "readout_error", "noise", "flips_as_readout")
    )


def _varying(settings: Sequence[Fields]) -> list[str]:
    def values(name: str) -> set[Any]:
        return {fields[name] for fields in settings if _applies(name, fields)}

    varying = [name for name in _WORDS if len(values(name)) > 1]
    if len({(fields["code"], fields["matrices"]) for fields in settings}) == len(values("code")):
        return [name for name in varying if name != "matrices"]
    return varying


def _applies(name: str, fields: Fields) -> bool:
    """Tell a None that is a choice, such as a step that follows λ, from one that means "has no effect"."""
    if fields["peer"] and name in ("bits", "joint", "fallback", "deadline"):
        return False
    if name in ("step", "saturation"):
        return fields["bits"] is not None
    return name in _UNSET or fields[name] is not None


def _label(fields: Fields, names: list[str]) -> str:
    return ", ".join(
        filter(None, (_in_words(name, fields[name]) for name in names if _applies(name, fields)))
    )


def _in_words(name: str, value: Any) -> str:
    if name in _FLAGS:
        return _FLAGS[name][value]
    if value is _ON_AXIS:
        return "fixed point" if name == "bits" else ""
    if value is None:
        return _UNSET[name]
    return _SPECIAL.get((name, value)) or _WORDS[name].format(
        f"{value:g}" if isinstance(value, float) else value
    )
