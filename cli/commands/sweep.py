"""`softsyn sweep`: error rates over a grid of codes, noises and decoders."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from ... import sim
from ...model.support.errors import InputError
from ..options.code import CodeOptions
from ..options.common import Json, Peers, Seed, count, option, peer_names
from ..options.grid import CircuitGrid, DecoderGrid, NoiseGrid
from ..options.preset import PresetOption
from ..options.real_time import DeadlineGrid
from ..output import print_json, print_table, tell, with_interval
from ..progress import progress_bar

__all__ = ["sweep"]

_INTERRUPTED = 130


def sweep(
    codes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CODE...]", help="Built-in codes, or files of codes or circuits."),
    ] = None,
    *,
    output: Annotated[Path, option("The CSV file to write, or to go on with.", "--output", "-o")],
    source: CodeOptions,
    named: PresetOption,
    noise: NoiseGrid,
    decoder: DecoderGrid,
    circuit: CircuitGrid,
    real_time: DeadlineGrid,
    peers: Peers = None,
    max_errors: Annotated[int | None, count("End a point at this many failures.")] = None,
    max_shots: Annotated[int | None, count("End a point at this many shots.")] = None,
    seed: Seed = 0,
    workers: Annotated[int | None, option("Local processes. Default: one for each core.", min=1)] = None,
    scheduler: Annotated[str | None, option("Run on this Dask scheduler.", metavar="ADDRESS")] = None,
    json: Json = False,
) -> None:
    """Measure error rates over a grid. The same command run again resumes.

    A LIST is values with commas or spaces between, or FIRST:LAST:STEP. The defaults are those of `compare`.

    With neither limit given, a point ends at 100 failures or a million shots.
    """
    from ...sim.rates.curves import labels
    from ...sim.rates.workers import usable_cores

    if scheduler:  # Dask logs a traceback for each attempt to reach a lost one, which would bury our message
        logging.disable(logging.ERROR)
    codes = [named.code(code) for code in codes] if codes else [named.code(None)]
    if source.hz and len(codes) > 1:
        raise InputError("--hz belongs to one CODE; sweep the codes one by one into the same file")
    preset = named.keywords(circuit.rounds)
    settings = preset | decoder.keywords(preset.get("arithmetic")) | circuit.keywords()
    try:
        with progress_bar() as progress:
            swept = sim.sweep(
                [source.load_any(code) for code in codes],
                output,
                peers=peer_names(peers),
                max_errors=max_errors,
                max_shots=max_shots,
                seed=seed,
                workers=workers or (None if scheduler else usable_cores()),
                scheduler=scheduler,
                progress=progress,
                **noise.keywords(),
                **real_time.keywords(named.chosen),
                **settings,
            )
    except KeyboardInterrupt:
        tell(f"Interrupted. {output} holds the finished batches; the same command resumes.")
        raise typer.Exit(_INTERRUPTED) from None

    if json:
        print_json(swept)
    else:
        headings = (
            "point",
            "shots",
            "failures",
            "rate (95% interval)",
            *["a round"] * ("rate_per_round" in swept.points[0]),
            "mean iterations",
        )
        print_table(headings, map(_row, labels(swept.points), swept.points))


def _row(label: str, summary: dict[str, Any]) -> tuple[object, ...]:
    rates = [with_interval(summary[key]) for key in ("rate", "rate_per_round") if key in summary]
    iterations = "" if summary.get("peer") else f"{summary['mean_iterations']:.2f}"
    return label, f"{summary['shots']:,}", summary["failures"], *rates, iterations
