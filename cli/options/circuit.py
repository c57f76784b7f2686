"""The options that choose a circuit and its decoder."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from ...hw.presets import Preset, find_preset
from ...model.circuits.settings import CircuitSettings
from ...model.decoding.fixed_point import FixedPoint
from ...model.support.errors import InputError
from .code import CodeOptions
from .common import count, option
from .decoder import DecoderOptions

if TYPE_CHECKING:
    from ...model.circuits.load import NamedCircuit

__all__ = [
    "Basis",
    "CircuitOptions",
    "Given",
    "MemoryOptions",
    "ReadoutError",
    "SolutionOptions",
    "parse_window",
]

_FOR_CIRCUITS = (
    "basis",
    "readout_error",
    "window",
    "detectors",
    "solutions",
    "appended_observables",
    "sweep_bits",
    "queue",
)
_FOR_ONE_ROUND = ("joint", "rule", "schedule", "beta", "cutoff", "memory", "sector", "posteriors")
_FOR_ONE_ROUND_NOISE = ("bias", "error_rate")


def _circuit(help: str, **more: Any) -> Any:
    return option(help, panel="Circuit", show_default=False, **more)


Basis = Annotated[str | None, _circuit("Of the memory experiment: z (the default) or x.")]
ReadoutError = Annotated[float | None, _circuit("The chance that a check is misread. Default: p.")]


def parse_window(text: str) -> tuple[int, int] | None:
    if text.strip() == "whole":
        return None
    try:
        size, commit = map(int, text.split(":"))
    except ValueError:
        raise InputError(f"--window takes W:C, such as 12:9, or the word whole, not {text!r}") from None
    return size, commit


@dataclass(frozen=True)
class Given:
    """Which options the command line names. One with a default cannot tell that by its value."""

    context: typer.Context

    def value(self, name: str) -> Any:
        """Return an option's value, or None if it was left out."""
        source = self.context.get_parameter_source(name)
        return None if source is None or source.name == "DEFAULT" else self.context.params[name]

    @property
    def streaming_preset(self) -> Preset | None:
        name = self.value("preset")
        return find_preset(name) if name and find_preset(name).rounds else None

    @property
    def base(self) -> CircuitSettings:
        """The settings that the options amend."""
        preset = self.streaming_preset
        return cast(CircuitSettings, preset.settings) if preset else CircuitSettings(arithmetic=FixedPoint())

    def asks_for_circuit(self, code: str) -> bool:
        """Tell whether CODE and the options make a circuit, and refuse those options that do not apply."""
        from ...model.files.circuits import is_circuit_file

        if is_circuit_file(code):
            self._refuse(("hz", "transpose"), "is for matrix files, and this is a circuit; leave it out")
        elif self.value("rounds") is None and not self.streaming_preset:
            self._refuse(_FOR_CIRCUITS, "is for circuits; give --rounds or a .stim file, or leave it out")
            return False
        misplaced = _FOR_ONE_ROUND + _FOR_ONE_ROUND_NOISE + ("preset",) * (not self.streaming_preset)
        self._refuse(misplaced, "is for one round, and not for a circuit; leave it out")
        return True

    def _refuse(self, names: tuple[str, ...], reason: str) -> None:
        for parameter in self.context.command.params:
            if parameter.name in names and self.value(parameter.name) is not None:
                raise InputError(f"{parameter.opts[0]} {reason}")


@dataclass(frozen=True)
class MemoryOptions(Given):
    """With the command's own --p, these turn a code into its memory experiment."""

    rounds: Annotated[
        int | None,
        count("Make a bicycle code's memory experiment, with --p 0.003 unless given.", panel="Circuit"),
    ] = None
    basis: Basis = None
    readout_error: ReadoutError = None

    def load(self, code: str, source: CodeOptions) -> "NamedCircuit":
        from ...model.circuits.load import is_circuit, load_circuit

        preset = self.streaming_preset
        return load_circuit(
            code if is_circuit(code) else source.load(code),
            rounds=preset.rounds if preset and self.rounds is None else self.rounds,
            p=self.value("p"),
            basis=self.basis,
            readout_error=self.readout_error,
        )


@dataclass(frozen=True)
class CircuitOptions(MemoryOptions):
    window: Annotated[
        str | None,
        _circuit(
            "Decode W rounds at a time, and commit C. Default: whole; in hardware, 12:9.", metavar="W:C"
        ),
    ] = None
    detectors: Annotated[
        str | None, _circuit("all, or basis for the observables' own. Default: auto, by the problem's size.")
    ] = None

    def settings(self, decoder: DecoderOptions, *, floating: bool = False) -> CircuitSettings:
        chosen = {
            "detectors": self.detectors,
            "solutions": self.value("solutions"),
            "max_iter": decoder.max_iter,
        }
        return replace(
            self.base,
            arithmetic=decoder.arithmetic(floating=floating, base=self.base.arithmetic),
            window=self.base.window if self.window is None else parse_window(self.window),
            **{name: value for name, value in chosen.items() if value is not None},
        )


@dataclass(frozen=True)
class SolutionOptions(CircuitOptions):
    """Only software looks for several solutions."""

    solutions: Annotated[int | None, _circuit("Search this often, and keep the likeliest. Default: 1.")] = (
        None
    )
