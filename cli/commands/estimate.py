"""`softsyn estimate`: cells, RAMs, time and failures over lists of --parallel and --bits."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from ...model.support.reports import Progress, Report
from ..options.common import Json, Seed, count, option
from ..options.decoder import DecoderOptions
from ..options.design import DesignOptions
from ..options.front_end import FrontEndOptions
from ..options.grid import Values, values_of
from ..options.noise import NoiseOptions
from ..output import print_json, print_table, tell, with_interval
from ..progress import progress_bar

__all__ = ["estimate"]


@dataclass(frozen=True)
class _DecoderLists(DecoderOptions):
    bits: Annotated[
        Values, option("Widths of a message, with its sign. Default: 6.", panel="Decoder", metavar="LIST")
    ] = None  # type: ignore[assignment]


@dataclass(frozen=True, kw_only=True)
class _DesignLists(DesignOptions):
    decoder: _DecoderLists
    parallel: Annotated[
        Values,
        option(
            "Numbers, full or auto. Default: all that are worth building.", panel="Hardware", metavar="LIST"
        ),
    ] = None  # type: ignore[assignment]

    def one(self, bits: Any, parallel: Any) -> DesignOptions:
        return replace(self, decoder=replace(self.decoder, bits=bits), parallel=parallel)


def estimate(
    *,
    hardware: _DesignLists,
    front_end: FrontEndOptions,
    noise: NoiseOptions,
    shots: Annotated[
        int | None, count("Shots for each width; 0 for none. Default: two seconds' worth, or 100 failures.")
    ] = None,
    seed: Seed = 0,
    output: Annotated[Path | None, option("Draw it in a .png, .svg or .pdf file.", "--output", "-o")] = None,
    json: Json = False,
) -> None:
    """Estimate cells, RAMs, time and failures, and say which boards fit. No tool runs.

    A LIST is values with commas or spaces between, or FIRST:LAST:STEP.
    """
    from ...sim.rates.plot import check_figure_name, save_figure
    from ...sim.rates.tradeoff_plot import plot_tradeoffs
    from ...sim.rates.tradeoffs import tradeoffs, variants

    if output:  # before the work, which can take minutes
        check_figure_name(output)
    widths = values_of("bits", hardware.decoder.bits) or [None]
    # A range gives floats, and the other commands' --parallel is text.
    words = [str(each).removesuffix(".0") for each in values_of("parallel", hardware.parallel)]
    asked = [hardware.one(None, word).build().parallel for word in words]
    build, rows = hardware.one(None, None).build(), []
    with progress_bar() as progress:
        for done, bits in enumerate(widths):
            # The others are made from this one, and the slowest core may not keep a deadline.
            first = "full" if build.core_options().real_time else None
            design, task = hardware.one(bits, first).design(noise, front_end)
            designs = variants(design, asked, task, build.architecture, build.board)
            show = _part_of(progress, done, len(widths))
            rows += tradeoffs(
                designs, task, board=build.board, clock=build.clock, shots=shots, seed=seed, progress=show
            )

    if output:
        save_figure(plot_tradeoffs(rows, task.name), output)
    if json:
        print_json({"code": task.name, "points": rows, "output": output})
        return
    print(f"{task.name} on {build.board}, if it reaches {rows[0].clock_mhz:g} MHz")
    columns = [*map(_columns, rows)]
    print_table(columns[0], (each.values() for each in columns))
    if output:
        tell(f"The plot is in {output}")


def _part_of(progress: Progress, done: int, parts: int) -> Progress:
    return lambda share, remark: progress((done + (share or 0)) / parts, remark)


def _columns(row: Report) -> dict[str, object]:
    most = "≤ " * row.time_is_bound
    columns = {"bits": row.bits, "core": row.architecture, "parallel": row.parallel}
    columns |= {"cells": f"{row.luts:,}", "flip-flops": f"{row.ffs:,}", "RAMs": row.brams}
    columns["iteration, ns"] = f"{most}{row.iteration_ns:,.0f}"
    if row.shots:
        time, rate = ("round", row.rate_per_round) if "rate_per_round" in row else ("frame", row.rate)
        columns[f"mean µs a {time}"] = f"{most}{row.mean_us:.3g}"
        columns[f"failures a {'round' if time == 'round' else 'shot'}"] = with_interval(rate)
    return columns | {"fits": " ".join(row.boards) or "no board"}
