"""Draw what `tradeoffs` returns."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...model.support.reports import Report

__all__ = ["plot_tradeoffs"]


def plot_tradeoffs(rows: list[Report], title: str) -> Figure:
    """Return panels of cells and of RAMs against time, and one of failures if any shots were decoded."""
    first, widths = rows[0], sorted({row.bits for row in rows})
    figure = Figure(figsize=(4.6 * (2 + bool(first.shots)), 4.2), layout="constrained")
    figure.suptitle(f"{title}, at {first.clock_mhz:g} MHz; filled points fit {first.board}", parse_math=False)
    cells, rams, *failures = figure.subplots(1, 2 + bool(first.shots))
    for number, bits in enumerate(widths):
        same, colour = [row for row in rows if row.bits == bits], f"C{number}"
        _draw_cost(cells, same, "luts", colour)
        _draw_cost(rams, same, "brams", colour)
        for axes in failures:
            _draw_failures(axes, same[0], colour)
            axes.set_xticks(widths)

    unit = "mean µs a round" if first.time_is_bound else "mean µs a frame"
    time = (unit if first.shots else "ns an iteration") + ", at most" * first.time_is_bound
    for axes, key, name in (cells, "luts", "logic cells"), (rams, "brams", "block RAMs"):
        axes.axhline(first.capacity[key], color="grey", linestyle="--", label=f"all of {first.board}")
        axes.set(xlabel=time, ylabel=name, xscale="log")
    cells.set_yscale("log")
    cells.legend(frameon=False, title="numbers: parallel")
    for axes in figure.axes:
        axes.grid(alpha=0.4)
    return figure


def _draw_cost(axes: Axes, rows: list[Report], key: str, colour: str) -> None:
    rows = sorted(rows, key=lambda row: row.parallel)
    places = [(row.mean_us or row.iteration_ns, row[key]) for row in rows]
    axes.plot(*zip(*places, strict=True), color=colour, label=f"{rows[0].bits} bits")
    for row, place in zip(rows, places, strict=True):
        axes.plot(*place, "o", color=colour, markerfacecolor=colour if row.fits else "white")
        axes.annotate(str(row.parallel), place, xytext=(4, 4), textcoords="offset points", size="x-small")


def _draw_failures(axes: Axes, row: Report, colour: str) -> None:
    fit, unit = (row.rate_per_round, "round") if "rate_per_round" in row else (row.rate, "shot")
    axes.set(xlabel="bits in a message", ylabel=f"failures per {unit} (▽ upper limit)", yscale="log")
    if fit.best:
        axes.vlines(row.bits, fit.low, fit.high, color=colour)
        axes.plot(row.bits, fit.best, "o", color=colour)
    else:
        axes.plot(row.bits, fit.high, "v", color=colour, fillstyle="none")
