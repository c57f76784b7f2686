"""The options that promise an answer in time."""

from dataclasses import dataclass
from typing import Annotated, Any

from ...hw.presets import Build, Preset
from ...model.support.errors import InputError
from .common import option
from .grid import Values, values_of

__all__ = ["DeadlineGrid", "DeadlineOptions", "RealTimeOptions", "parse_parallel"]


def _real_time(help: str, metavar: str) -> Any:
    return option(help, panel="Real time", show_default=False, metavar=metavar)


def parse_parallel(text: str | None) -> int | str | None:
    if text in (None, "auto", "full"):
        return text
    if not str(text).isdecimal():
        raise InputError(f"--parallel takes a whole number, full or auto, not {text!r}")
    return int(str(text))


@dataclass(frozen=True)
class RealTimeOptions:
    round_time: Annotated[float | None, _real_time("A circuit's rounds arrive this often.", "US")] = None
    deadline: Annotated[
        float | None,
        _real_time("An answer is due this soon after its last readout, for any input; inf for never.", "US"),
    ] = None


@dataclass(frozen=True)
class DeadlineOptions(RealTimeOptions):
    """For a command that runs the model under the budget of a core, and builds none."""

    parallel: Annotated[str | None, _real_time("The checks a cycle of the core that keeps it.", "N")] = None
    clock: Annotated[float | None, _real_time("Its clock. Default: the preset's, or the board's.", "MHZ")] = (
        None
    )

    def build(self, preset: Preset | None) -> Build:
        build = Build.of(preset, **vars(self) | {"parallel": parse_parallel(self.parallel)})
        if build.deadline is None and (self.parallel or self.clock):
            raise InputError("here --parallel and --clock serve a --deadline; give one, or leave them out")
        return build


@dataclass(frozen=True)
class DeadlineGrid(DeadlineOptions):
    deadline: Annotated[Values, _real_time("Deadlines in µs; inf for none.", "LIST")] = None  # type: ignore[assignment]

    def keywords(self, preset: Preset | None) -> dict[str, Any]:
        """Return the arguments of `sweep` that these options and the preset give."""
        deadlines = values_of("deadline", self.deadline)
        build = DeadlineOptions(**vars(self) | {"deadline": next(iter(deadlines), None)}).build(preset)
        if build.deadline is None:
            return {"round_time": build.round_time}
        core = {"parallel": build.parallel, "clock": build.clock_mhz}
        return core | {"round_time": build.round_time, "deadline": deadlines or build.deadline}
