"""The options that choose a hardware design."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from ...hw.presets import Build
from ...hw.targets.boards import BOARDS, DEFAULT_BOARD
from ...model.files.source import errors_in
from ...model.support.errors import InputError
from .circuit import CircuitOptions
from .code import CodeName
from .common import Sector, option
from .front_end import FrontEndOptions
from .noise import ColumnRates
from .real_time import RealTimeOptions, parse_parallel
from .task import TaskOptions

if TYPE_CHECKING:
    from ...hw.design import Design
    from ...model.tasks.protocol import Task

__all__ = ["DesignOptions"]


def _hardware(help: str) -> Any:
    return option(help, panel="Hardware", show_default=False)


@dataclass(frozen=True, kw_only=True)
class DesignOptions(TaskOptions):
    code: CodeName = None
    sector: Sector = None
    parallel: Annotated[
        str | None,
        _hardware(
            "Rows of a circulant a cycle, the folded core's edges, or a circuit's checks: a number "
            "(default: 1, the fewest), full, or auto for the fastest core that fits the board."
        ),
    ] = None
    architecture: Annotated[
        str | None,
        _hardware("circulant (the default for a code), folded for any matrix, or stream for a circuit."),
    ] = None
    queue: Annotated[
        int | None,
        _hardware("Rounds that a streaming core can hold. Default: 512, or what a deadline needs."),
    ] = None
    priors: Annotated[
        str | None,
        _hardware("Where a streaming core keeps them: ram, or ports. Default: ports for a plain memory."),
    ] = None
    clock: Annotated[float | None, _hardware("Clock in MHz. Default: the preset's, or the board's.")] = None
    board: Annotated[str | None, _hardware(f"{', '.join(BOARDS)}. Default: {DEFAULT_BOARD}.")] = None
    circuit: CircuitOptions
    real_time: RealTimeOptions

    def build(self, **placing: Any) -> Build:
        """Return what the options and the preset choose, with any seed or placer."""
        parallel = parse_parallel(self.parallel)
        given = {name: getattr(self, name) for name in ("architecture", "board", "clock", "queue", "priors")}
        return Build.of(self.named.chosen, parallel=parallel, **given, **vars(self.real_time), **placing)

    def design(
        self, noise: ColumnRates, front_end: FrontEndOptions | None = None, *, fallback: str | None = None
    ) -> "tuple[Design, Task]":
        """Return the design, and its task at the command line's noise."""
        from ...hw.design import choose_architecture, design_around

        if self.circuit.window == "whole":
            raise InputError("the streaming core decodes in a window; give --window W:C, such as 12:9")
        task, build = (
            self.task(self.code, self.circuit, noise, sector=self.sector, fallback=fallback),
            self.build(),
        )
        options = build.core_options()._replace(**vars(front_end or FrontEndOptions()))
        core = choose_architecture(task, build.parallel, build.architecture, options, build.board)
        if noise.error_rate is not None:
            with errors_in(noise.error_rate):
                core.parameter_values(task.plan)
        return design_around(core), core.task.at(task.conditions)
