"""The options that choose a circuit and its decoder."""

from dataclasses import dataclass
from typing import Annotated, Any

from ...model.support.errors import InputError
from .common import count, option

__all__ = [
    "Basis",
    "CircuitOptions",
    "Defer",
    "FlipsAsReadout",
    "NoiseModel",
    "ReadoutError",
    "SolutionOptions",
    "parse_window",
]


def _circuit(help: str, **more: Any) -> Any:
    return option(help, panel="Circuit", show_default=False, **more)


Basis = Annotated[str | None, _circuit("Of the memory experiment: z (the default), x or both.")]
ReadoutError = Annotated[float | None, _circuit("The chance that a check is misread. Default: p.")]
NoiseModel = Annotated[
    str | None, _circuit("Put uniform or si1000 noise of strength --p on a noiseless circuit.")
]
FlipsAsReadout = Annotated[
    bool,
    option(
        "Turn an X_ERROR before a measurement into M(p), so that it has analog values.",
        "--flips-as-readout",
        panel="Circuit",
    ),
]
Defer = Annotated[
    bool | None,
    option(
        "A window that stops unsolved passes what it leaves on to the next.",
        "--defer/--no-defer",
        panel="Circuit",
        show_default=False,
    ),
]


def parse_window(text: str) -> tuple[int, int] | None:
    if text.strip() == "whole":
        return None
    try:
        size, commit = map(int, text.split(":"))
    except ValueError:
        raise InputError(f"--window takes W:C, such as 12:9, or the word whole, not {text!r}") from None
    return size, commit


@dataclass(frozen=True)
class CircuitOptions:
    """With the command's own --p, the first three turn a code into its memory experiment."""

    rounds: Annotated[
        int | None,
        count("Make a code's memory experiment, with --p 0.003 unless given.", panel="Circuit"),
    ] = None
    basis: Basis = None
    readout_error: ReadoutError = None
    noise: NoiseModel = None
    flips_as_readout: FlipsAsReadout = False
    window: Annotated[
        str | None,
        _circuit(
            "Decode W rounds at a time, and commit C. Default: whole; in hardware, 12:9.", metavar="W:C"
        ),
    ] = None
    defer: Defer = None
    detectors: Annotated[
        str | None, _circuit("all, or basis for the observables' own. Default: auto, by the problem's size.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the options that were given, as a task takes them."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        return given | ({} if self.window is None else {"window": parse_window(self.window)})


@dataclass(frozen=True)
class SolutionOptions(CircuitOptions):
    """Only software looks for several solutions."""

    solutions: Annotated[int | None, _circuit("Search this often, and keep the likeliest. Default: 1.")] = (
        None
    )
