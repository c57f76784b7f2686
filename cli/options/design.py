"""The options that choose a hardware design."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from ...hw.presets import Preset
from ...hw.targets.boards import BOARDS, DEFAULT_BOARD, Board, find_board
from ...model.frames.noise import Conditions
from ...model.support.errors import InputError
from .circuit import CircuitOptions
from .code import CodeName, CodeOptions
from .common import Sector, option
from .decoder import DecoderOptions
from .front_end import FrontEndOptions
from .noise import ColumnRates, ErrorRateOptions
from .preset import PresetOption

if TYPE_CHECKING:
    from ...hw.design import Design, StreamSetup
    from ...model.tasks.round import Setup

__all__ = ["Clock", "DesignOptions"]

Clock = Annotated[float | None, option("Clock in MHz. Default: the preset's, or the board's.")]


def _hardware(help: str) -> Any:
    return option(help, panel="Hardware", show_default=False)


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    code: CodeName = None
    source: CodeOptions
    sector: Sector = None
    named: PresetOption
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
        int | None, _hardware("Rounds that a streaming core can hold: a power of two. Default: 512.")
    ] = None
    board: Annotated[str | None, _hardware(f"{', '.join(BOARDS)}. Default: {DEFAULT_BOARD}.")] = None
    decoder: DecoderOptions
    circuit: CircuitOptions

    @property
    def chosen_board(self) -> Board:
        preset = self.named.chosen
        return find_board(self.board or (preset.board if preset else DEFAULT_BOARD))

    @property
    def _own_preset(self) -> Preset | None:
        """The preset, unless another core was asked for. Its parallelism and clock are those of its own."""
        preset = self.named.chosen
        folded = preset and (self.architecture or preset.architecture) == "folded"
        return preset if preset and folded == (preset.architecture == "folded") else None

    @property
    def routed_preset(self) -> Preset | None:
        """The preset, if its clock, its seed and its placer apply."""
        preset = self._own_preset
        return preset if preset and preset.board == self.chosen_board.name else None

    def clock(self, given: float | None) -> float | None:
        return self.routed_preset.clock_mhz if given is None and self.routed_preset else given

    def noise_keywords(self, noise: ErrorRateOptions, design: "Design") -> dict[str, Any]:
        """Return the noise for a call on the design. A circuit is built with its p."""
        if self.circuit.asks_for_circuit(self.named.code(self.code)):
            return {"sigma": self.circuit.value("sigma")}
        rates = noise.error_rates(design.code.n)
        return ({"p": noise.pauli} if rates is None else {"error_rate": rates}) | {"sigma": noise.sigma}

    def build(
        self, front_end: FrontEndOptions | None = None, *, rates: ColumnRates | None = None
    ) -> "Design":
        """Return the design. It must be able to take `rates`."""
        from ...hw.cores.fit import fastest_that_fits
        from ...hw.design import FrontOptions, design_of, folded_instead

        preset, board = self.named.chosen, self.chosen_board
        architecture = self.architecture or (preset.architecture if preset else None)
        design = design_of(
            self._setup(), 1, architecture, FrontOptions(**vars(front_end or FrontEndOptions()))
        )

        parallel = self.parallel or str(self._own_preset.parallel if self._own_preset else 1)
        if parallel == "auto":
            folded = None if architecture else folded_instead(design)
            if folded and rates and rates.differ(design.code.n):
                design = folded
            design = fastest_that_fits(design, board, may_fold=architecture is None)
        elif parallel == "full" or parallel.isdecimal():
            design = design.with_parallel(parallel if parallel == "full" else int(parallel))
        else:
            most = design.architecture.parallelisms[-1]
            raise InputError(f"--parallel takes a number from 1 to {most}, full or auto, not {parallel!r}")
        if rates and rates.error_rate is not None:
            _check_rates(design, rates)
        return design

    def _setup(self) -> "Setup | StreamSetup":
        from ...hw.design import StreamSetup
        from ...model.tasks.round import Setup

        code = self.named.code(self.code)
        if not self.circuit.asks_for_circuit(code):
            settings = self.decoder.settings(base=self.named.settings)
            return Setup(self.source.load(code), settings, self.sector)
        if self.circuit.window == "whole":
            raise InputError("the streaming core decodes in a window; give --window W:C, such as 12:9")
        return StreamSetup(
            self.circuit.load(code, self.source), self.circuit.settings(self.decoder), self.queue
        )


def _check_rates(design: "Design", rates: ColumnRates) -> None:
    from ...hw.operating_point import plan_at
    from ...model.files.source import errors_in

    conditions = Conditions(error_rate=rates.error_rates(design.code.n))
    with errors_in(str(rates.error_rate)):
        design.architecture.parameter_values(plan_at(design, conditions))
