"""`softsyn plot`: draw the results of sweeps."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...model.support.errors import InputError
from ..options.common import Given, option

__all__ = ["plot"]


def plot(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Results of `softsyn sweep`, or of sinter.")
    ],
    *,
    given: Given,
    output: Annotated[
        Path | None, option("A .png, .svg or .pdf file. Default: FILE with .png.", "--output", "-o")
    ] = None,
    x: Annotated[
        str | None,
        option("p, sigma, cutoff, bits, rounds or another number. Default: the most varied.", "--x"),
    ] = None,
    y: Annotated[
        str, option("failures, per-round (the default for circuits), iterations or recovered.", "--y")
    ] = "failures",
    where: Annotated[
        list[str] | None,
        option("Keep only such rows, as in rule=soft,hard or bits=float.", metavar="NAME=LIST"),
    ] = None,
    title: Annotated[str | None, option("Default: the settings that all curves share.")] = None,
) -> None:
    """Draw error-rate curves with 95% confidence bands."""
    from ...sim.rates.plot import plot_rows, rows_to_draw, save_figure
    from ...sim.rates.results import read_results

    rows = rows_to_draw(read_results(*files), dict(map(_condition, where or [])))
    if not rows:
        mend = "loosen --where" if where else "run `softsyn sweep` first"
        raise InputError(f"{', '.join(map(str, files))}: no rows to draw; {mend}")
    output = output or files[0].with_suffix(".png")
    save_figure(plot_rows(rows, x, given.value("y"), title), output)
    print(output)


def _condition(text: str) -> tuple[str, list[Any]]:
    """Return a setting's name and the values that it may have, each as text and as what it may stand for."""
    name, equals, listed = text.partition("=")
    if not equals:
        raise InputError(f"--where takes NAME=LIST, such as sigma=0.3 or rule=soft,hard, not {text!r}")
    words = [word.strip() for word in listed.split(",")]
    return name.strip().replace("-", "_"), [*words, *map(_meaning, words)]


def _meaning(word: str) -> Any:
    try:
        return float(word)
    except ValueError:
        return {"true": True, "false": False, "float": None, "none": None}.get(word.lower(), word)
