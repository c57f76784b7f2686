"""The options of a sweep. Each takes several values, and the sweep runs every combination."""

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from typer.core import TyperCommand

from ...model.circuits.settings import DETECTOR_CHOICES
from ...model.decoding.fallback import FALLBACKS
from ...model.decoding.fixed_point import ROUNDINGS, FixedPoint
from ...model.decoding.rules import RULES
from ...model.decoding.schedules import SCHEDULES
from ...model.support.errors import InputError
from .circuit import Defer, FlipsAsReadout, parse_window
from .common import option
from .decoder import Memory
from .noise import Bias, parse_bias

__all__ = ["CircuitGrid", "DecoderGrid", "ListCommand", "NoiseGrid", "Values", "values_of"]

_FLAGS = ("joint", "memory", "floating", "flips_as_readout", "defer")
_MAX_RANGE_VALUES = 10_000

_NAMED_VALUES: dict[str, Collection[str]] = {
    "rule": RULES,
    "schedule": SCHEDULES,
    "fallback": ("none", *FALLBACKS),
    "rounding": ROUNDINGS,
    "basis": ("z", "x", "both"),
    "noise": ("uniform", "si1000"),
    "detectors": DETECTOR_CHOICES,
    "kind": ("bits", "analog"),
}
_NUMBERS = re.compile(r"(,|(inf|whole|full|auto)\b|\.?\d)([-+.,:\deE]|inf|whole|full|auto)*")

Values = list[str] | None


class ListCommand(TyperCommand):
    """A command in which spaces may part the values of a list, as in `--p 0.01 0.02`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        lists = {name for each in self.params if each.metavar == "LIST" for name in each.opts}
        joined: list[str] = []
        for word in args:
            if len(joined) > 1 and joined[-2] in lists and _continues(joined[-2], word):
                joined[-1] = f"{joined[-1].rstrip(',')},{word.lstrip(',')}"
            else:
                name, equals, value = word.partition("=")
                joined += [name, value] if equals and name in lists else [word]
        return super().parse_args(ctx, joined)


def _continues(option_name: str, word: str) -> bool:
    """Tell one more value of an option from the CODE that may follow it."""
    names = _NAMED_VALUES.get(option_name.removeprefix("--"))
    fits = set(word.strip(",").split(",")) <= set(names) if names else _NUMBERS.fullmatch(word)
    return bool(fits) and not Path(word).is_file()


def _values(help: str, *names: str, panel: str = "Decoder") -> Any:
    return option(help, *names, panel=panel, metavar="LIST", show_default=False)


@dataclass(frozen=True)
class NoiseGrid:
    p: Annotated[
        Values,
        _values(
            "Depolarizing probabilities; a circuit's noise is scaled to each. Default: 0.05.",
            "--p",
            panel="Noise",
        ),
    ] = None
    sigma: Annotated[Values, _values("Noises σ on a readout of ±1. Default: 0.3.", panel="Noise")] = None
    bias: Bias = None
    calibration: Annotated[
        list[Path] | None, option("Draw readouts as this file says. It may be repeated.", panel="Noise")
    ] = None
    decay: Annotated[Values, _values("Chances that a 1 decays while it is read.", panel="Noise")] = None
    kinds: Annotated[
        Values,
        _values(
            "Decode analog, bits or both. Default: analog; for a circuit, bits.", "--kind", panel="Noise"
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the arguments of `sweep` that these options give."""
        lists = _lists(p=self.p, sigma=self.sigma, decay=self.decay, kind=self.kinds)
        return lists | {"bias": parse_bias(self.bias), "calibration": self.calibration or None}


@dataclass(frozen=True)
class DecoderGrid:
    joint: Annotated[
        bool, option("Decode both sectors, or a circuit's two bases, together.", "--joint", panel="Decoder")
    ] = False
    rule: Annotated[Values, _values(f"Any of {', '.join(RULES)}.")] = None
    schedule: Annotated[Values, _values(f"Any of {', '.join(SCHEDULES)}.")] = None
    beta: Annotated[Values, _values("Factors β on the checks' messages.")] = None
    cutoff: Annotated[Values, _values("Values of Γ, the largest |γ| in the minimum.")] = None
    max_iter: Annotated[Values, _values("Iteration limits.")] = None
    memory: Memory = None
    fallback: Annotated[Values, _values(f"Any of none, {', '.join(FALLBACKS)}, to finish on the host.")] = (
        None
    )
    bits: Annotated[Values, _values("Widths of a message, with its sign.")] = None
    step: Annotated[Values, _values("LLRs of one unit.")] = None
    rounding: Annotated[Values, _values("Any of nearest and truncate.")] = None
    saturation: Annotated[Values, _values("Largest magnitudes, in units.")] = None
    floating: Annotated[
        bool,
        option("Floating point: alone, or beside the formats that are named.", "--float", panel="Decoder"),
    ] = False

    def keywords(self, base: FixedPoint | None) -> dict[str, Any]:
        """Return the arguments of `sweep` that these options give. The formats amend any `base`."""
        own = {
            name: values for name, values in vars(self).items() if name not in (*_FLAGS, *vars(FixedPoint()))
        }
        flags = {"joint": self.joint or None, "memory": self.memory}
        given = {name: value for name, value in flags.items() if value is not None}
        return _lists(**own) | given | {"arithmetic": self.formats(base)}

    def formats(self, base: FixedPoint | None) -> list[FixedPoint | None]:
        """Return the number formats that these options name, on top of `base` or of the default."""
        named = _lists(**{name: getattr(self, name) for name in vars(FixedPoint())})
        formats: list[FixedPoint | None] = [None] * self.floating
        if named or not self.floating:
            chosen = (dict(zip(named, values, strict=True)) for values in itertools.product(*named.values()))
            formats += [replace(base or FixedPoint(), **fields) for fields in chosen]
        return formats


@dataclass(frozen=True)
class CircuitGrid:
    rounds: Annotated[
        Values, _values("Make memory experiments, with --p 0.003 unless given.", panel="Circuit")
    ] = None
    basis: Annotated[Values, _values("Any of z, x and both.", panel="Circuit")] = None
    readout_error: Annotated[Values, _values("Chances that a check is misread.", panel="Circuit")] = None
    noise: Annotated[Values, _values("For noiseless circuits: uniform or si1000.", panel="Circuit")] = None
    flips_as_readout: FlipsAsReadout = False
    window: Annotated[Values, _values("Windows W:C, or whole.", panel="Circuit")] = None
    defer: Defer = None
    detectors: Annotated[Values, _values("Any of auto, basis and all.", panel="Circuit")] = None
    solutions: Annotated[Values, _values("Numbers of solutions to choose from.", panel="Circuit")] = None

    def keywords(self) -> dict[str, Any]:
        lists = {name: values for name, values in vars(self).items() if name not in _FLAGS}
        flags = {name: value for name, value in vars(self).items() if name in _FLAGS and value is not None}
        return _lists(**lists) | flags


def _lists(**options: Values) -> dict[str, list[Any]]:
    """Return the values of each option that was given."""
    return {name: list(_parse(name, texts)) for name, texts in options.items() if texts}


def values_of(name: str, texts: Values) -> list[Any]:
    return list(_parse(name, texts)) if texts else []


def _parse(name: str, texts: list[str]) -> Iterator[object]:
    for text in ",".join(texts).split(","):
        if name in _NAMED_VALUES:
            yield None if (name, text.strip()) == ("fallback", "none") else text.strip()
            continue
        if name == "parallel" and ":" not in text:
            yield text.strip()
            continue
        if name == "window":
            yield parse_window(text)
            continue
        try:
            yield from _range(text) if ":" in text else [float(text)]
        except (ValueError, ArithmeticError):
            raise InputError(
                f"--{name.replace('_', '-')} takes numbers with commas between, or a rising range "
                f"FIRST:LAST:STEP of at most {_MAX_RANGE_VALUES:,} values, not {text!r}"
            ) from None


def _range(text: str) -> list[float]:
    # In decimal arithmetic 0.1:0.3:0.1 holds 0.3 itself, and so resumes a point that was given as 0.3.
    first, last, step = map(Decimal, text.split(":"))
    if not (step > 0 and 0 <= last - first < step * _MAX_RANGE_VALUES):
        raise ValueError
    return [float(first + index * step) for index in range(int((last - first) / step) + 1)]
