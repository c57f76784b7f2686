"""Draw curves with their 95% confidence bands."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import sinter
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...model.files.atomic import atomic_output
from ...model.support.errors import InputError, unknown_name
from . import foreign
from .curves import AXES, SETTINGS, Curve, busiest_axis, common_label, curves, select
from .metadata import is_sweep_row
from .statistics import frame_share, mean_iterations, rate, rate_per_round

__all__ = ["check_figure_name", "draw", "new_figure", "plot_rows", "rows_to_draw", "save_figure"]

_FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_LINES = ("-", "--", ":", "-.")
_MARKERS = "osD^P*X"
_LIMIT_MARKER: dict[str, Any] = {"marker": "v", "fillstyle": "none"}
_LEGEND_CHARACTERS = 72


class _Quantity(NamedTuple):
    title: str
    scale: str
    estimate: Callable[[sinter.AnonTaskStats, int], sinter.Fit]
    """From a point's counts and its rounds."""


_QUANTITIES = {
    "failures": _Quantity("failures per shot", "log", lambda stats, _: rate(stats.errors, stats.shots)),
    "per-round": _Quantity("failures per round", "log", rate_per_round),
    "iterations": _Quantity("mean iterations of a frame", "linear", lambda stats, _: mean_iterations(stats)),
    "recovered": _Quantity(
        "frames that end on the true syndrome",
        "linear",
        lambda stats, _: frame_share(stats, "syndrome_recovered"),
    ),
}


def rows_to_draw(rows: list[sinter.TaskStats], wanted: dict[str, list[Any]]) -> list[sinter.TaskStats]:
    """Return the rows, of sweeps or of other programs, that have one of the wanted values for each name."""
    others = foreign.select(rows, {})
    known = [*SETTINGS, "decoder", *(name for row in others for name in foreign.fields_of(row))]
    for name in wanted.keys() - known:
        raise unknown_name("setting", name, known)
    settings = {name: values for name, values in wanted.items() if name != "decoder"}
    ours = select(rows, **settings) if settings.keys() <= set(SETTINGS) else []
    ours = [row for row in ours if row.decoder in wanted.get("decoder", [row.decoder])]
    return ours + foreign.select(others, wanted)


def plot_rows(rows: list[sinter.TaskStats], x: str | None, y: str | None, title: str | None) -> Figure:
    """Return a figure of one panel. Without `x`, take the setting that has the most values.

    Without `y`, draw failures: per round if all the rows are of circuits, and otherwise per shot.
    """
    others = [row for row in rows if not is_sweep_row(row)]
    rows = [row for row in rows if is_sweep_row(row)]
    if y in ("iterations", "recovered"):  # only our decoder tells these
        rows, others = [row for row in rows if not row.json_metadata.get("peer")], []
        if not rows:
            raise InputError(f"only softsyn's own rows count {y}; choose another `y`")
    of_circuits = [row.json_metadata.get("rounds") is not None for row in rows]
    have_rounds = [foreign.rounds_of(row) is not None for row in others]
    if y == "per-round" and not all(have_rounds):
        raise InputError('a row has no "rounds" or "r" in its metadata; draw `y="failures"`')
    if y == "recovered" and any(of_circuits):
        raise InputError("a circuit's decoder revises no syndrome; choose another `y`")
    x = x or (busiest_axis(rows) if rows else foreign.busiest_key(others))
    y = y or ("per-round" if all(of_circuits + have_rounds) else "failures")
    keys = {
        name for row in others for name, value in foreign.fields_of(row).items() if foreign.is_number(value)
    }
    if not rows and x not in {*keys, "p"}:
        raise unknown_name("axis", x, sorted(keys) or ["p"])
    drawn = curves(rows, x) if rows else []
    drawn += foreign.foreign_curves(others, x, name_decoders=bool(rows))
    if title is None:
        title = "" if rows and others else common_label(rows) if rows else foreign.common_words(others)
    figure, (axes,) = new_figure(1)
    draw(axes, drawn, x, y, title=title)
    return figure


def new_figure(panels: int) -> tuple[Figure, list[Axes]]:
    """Return a figure with panels side by side, on one y axis."""
    figure = Figure(figsize=(6 * panels, 4.4))
    grid = figure.subplots(1, panels, sharey=True, squeeze=False, gridspec_kw={"wspace": 0.06})
    return figure, list(grid[0])


def draw(axes: Axes, drawn: list[Curve], x: str, y: str = "failures", *, title: str = "") -> None:
    """Draw curves. With several codes, the colour tells the code and the line tells the rest."""
    if y not in _QUANTITIES:
        raise unknown_name("quantity", y, _QUANTITIES)
    quantity = _QUANTITIES[y]
    axes.set(xlabel=AXES.get(x, x), ylabel=quantity.title, yscale=quantity.scale)
    axes.set_title(title, parse_math=False)
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)
    if all(None in curve.points for curve in drawn):  # only level lines, so the axis would mean nothing
        axes.set(xlabel="", xticks=[])
    elif x in ("bits", "max_iter", "saturation", "rounds", "solutions"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif x == "deadline":
        axes.set_xscale("log")
    elif x == "p":  # a circuit's has four decimals, and more labels would touch
        axes.locator_params(axis="x", nbins=7)

    styles, legend = _styles(drawn)
    any_limits = [
        _draw_curve(axes, curve, quantity, style) for curve, style in zip(drawn, styles, strict=True)
    ]
    if any(any_limits):
        legend["no failures: upper limit"] = {"color": "grey", "linestyle": ""} | _LIMIT_MARKER
    legend.pop("", None)
    if legend:
        _draw_legend(axes, legend)
    axes.label_outer()


def check_figure_name(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(_FORMATS)}")


def save_figure(figure: Figure, path: Path) -> None:
    check_figure_name(path)
    with atomic_output(path, "wb") as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=120, bbox_inches="tight")


def _styles(drawn: list[Curve]) -> tuple[list[dict[str, Any]], dict[str, dict[str, Any]]]:
    """Return the style of each curve, and the entries of the legend."""
    codes = list(dict.fromkeys(curve.code for curve in drawn))
    labels = list(dict.fromkeys(curve.label for curve in drawn))
    lines = {
        label: {"linestyle": _LINES[index % len(_LINES)], "marker": _MARKERS[index % len(_MARKERS)]}
        for index, label in enumerate(labels)
    }
    if len(codes) == 1:
        legend = {label: lines[label] | _colour(index, len(labels)) for index, label in enumerate(labels)}
        return [legend[curve.label] for curve in drawn], legend
    colours = {code: _colour(index, len(codes)) for index, code in enumerate(codes)}
    legend = colours | {label: line | {"color": "0.3"} for label, line in lines.items()}
    return [colours[curve.code] | lines[curve.label] for curve in drawn], legend


def _colour(index: int, count: int) -> dict[str, Any]:
    if count <= len(_COLOURS):
        return {"color": _COLOURS[index]}
    return {"color": matplotlib.colormaps["turbo"](index / (count - 1))}


def _draw_curve(axes: Axes, curve: Curve, quantity: _Quantity, style: dict[str, Any]) -> bool:
    """Draw one curve, and return whether any of its points is only an upper limit."""
    fits = [
        quantity.estimate(stats, curve.rounds or int(place or 1)) for place, stats in curve.points.items()
    ]
    low, best, high = np.array([(fit.low, fit.best, fit.high) for fit in fits]).T
    line: dict[str, Any] = {"markersize": 3.5, "linewidth": 1.3} | style
    common: dict[str, Any] = {"color": style["color"]}
    if None in curve.points:
        # A level line, from one side of the panel to the other.
        places = np.array([0.01, 0.99])
        low, best, high = (np.repeat(values, 2) for values in (low, best, high))
        common["transform"] = axes.get_yaxis_transform()
    else:
        places = np.array(list(curve.points))

    limit = (best == 0) & (quantity.scale == "log")
    axes.plot(places[~limit], best[~limit], **line | common)
    axes.fill_between(places[~limit], low[~limit], high[~limit], alpha=0.18, linewidth=0, **common)
    if np.count_nonzero(~limit) == 1:  # a band of no width
        axes.vlines(places[~limit], low[~limit], high[~limit], **common)
    axes.plot(places[limit], high[limit], linestyle="", **_LIMIT_MARKER | common)
    return bool(limit.any())


def _draw_legend(axes: Axes, legend: dict[str, dict[str, Any]]) -> None:
    """Put the legend below the panel, where it hides no data however long it is."""
    box = axes.legend(
        [Line2D([], [], markersize=4, **style) for style in legend.values()],
        legend,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
        ncols=min(3, max(1, _LEGEND_CHARACTERS // (8 + max(map(len, legend))))),
        frameon=False,
        fontsize="small",
        handlelength=3,
    )
    for text in box.get_texts():
        text.set_parse_math(False)  # a code's name is any file's name
