"""The description of one hardware decoder, and what follows from it."""

from typing import Any, TypeVar, Unpack

import numpy as np
import stim
from amaranth.lib import data
from numpy.typing import ArrayLike

from ..model.calibration.calibration import CalibrationLike
from ..model.codes import Code
from ..model.decoding.fixed_point import FixedPoint
from ..model.decoding.graph import Graph
from ..model.decoding.plan import Plan
from ..model.decoding.settings import DecoderKeywords
from ..model.frames.noise import Conditions, PauliLike
from ..model.support.errors import InputError
from ..model.tasks.choose import make_task
from ..model.tasks.protocol import Task
from .cores.fit import fastest_that_fits
from .cores.front.architecture import front_end_of
from .cores.interface import Architecture, BeatLayout, CoreOptions, RealTime
from .cores.table import build, rivals_of
from .nodes.formats import Formats
from .targets.boards import DEFAULT_BOARD, find_board

__all__ = ["Design", "checked_design", "choose_architecture", "design_around", "loaded_design"]

_Count = TypeVar("_Count", int, np.ndarray)


class _MissingError(InputError, AttributeError):
    """A design lacks something that only designs of another kind have."""


class Design:
    """A code or a circuit, a decoder for it, and how much of that works at once.

    Args:
        code: from `load_code`, a `stim.Circuit`, or a `stim.DetectorErrorModel`, whose core takes detectors.
        parallel: the rows of a circulant that a cycle takes, or "full" for all of them. The folded core
            counts edges. For a circuit it is checks; with symmetry and ports for the priors, 1 takes the
            fewest that the symmetry allows.
            "auto" takes the fastest core that is estimated to fit `board`.
        sector: "x" to decode with Hz, which is the default, or "z" to decode with Hx.
        joint: decode both sectors, as `JointDecoder` does, or both bases of a circuit.
        arithmetic: the number format; the default is `FixedPoint()`.
        architecture: "circulant" for a code, or "stream" for a circuit. Each is the default for its kind.
            "folded" serves any matrix at any parallelism, and takes a prior for each column.
        window, detectors, budget, defer: for a circuit, as in `CircuitDecoder`. The default window is
            (12, 9).
        queue: for a circuit, how many rounds the core can hold; by default 512, or what a deadline needs.
        priors: for a circuit, "ram" for one for each fault, or "ports" for a few that faults share. The
            default is ports for one basis of a memory whose rounds are all alike, and else RAM.
        round_time, deadline, clock: for a circuit, in µs and MHz. A round arrives so often, and an answer is
            due so soon. They set the budget and the queue. The default clock is the board's.
        calibration: a `Calibration` or its file. The core then takes I and Q, through a front end.
        iq_bits, iq_unit: the width of I and of Q, by default 16, and one count in the calibration's units.
        board: the one that `parallel="auto"` must fit. `generate` and `synthesize` take their own.
        decoder: `rule`, `schedule`, `beta`, `cutoff`, `max_iter` and `memory`, as `Decoder` takes them.
            A circuit takes only `max_iter`.

    Raises:
        InputError: if an option does not apply, or the core cannot decode this code or circuit.
        HardwareError: if `parallel` is "auto" and nothing fits the board.

    Example:
        >>> from softsyn.model import load_code
        >>> design = Design(load_code("bb-72"), parallel=2)
        >>> design
        <Design 'bb-72', sector x, parallel=2>
        >>> design.beats, design.latency_cycles(10)  # the input beats, and the cycles for ten iterations
        (3, 74)
    """

    def __init__(
        self,
        code: Code | stim.Circuit | stim.DetectorErrorModel,
        *,
        parallel: int | str = 1,
        sector: str | None = None,
        joint: bool = False,
        arithmetic: FixedPoint | None = None,
        architecture: str | None = None,
        window: tuple[int, int] | None = None,
        detectors: str | None = None,
        queue: int | None = None,
        calibration: CalibrationLike | None = None,
        iq_bits: int | None = None,
        iq_unit: float | None = None,
        board: str = DEFAULT_BOARD,
        priors: str | None = None,
        budget: tuple[int, ...] | None = None,
        defer: bool = False,
        round_time: float | None = None,
        deadline: float | None = None,
        clock: float | None = None,
        **decoder: Unpack[DecoderKeywords],
    ) -> None:
        if not isinstance(code, Code | stim.Circuit | stim.DetectorErrorModel):
            raise InputError(
                f"Design takes a code from load_code or a stim.Circuit, not a {type(code).__name__}"
            )
        if "fallback" in decoder:
            raise InputError(
                "`fallback` runs on the host, and is no part of a design; give it to the decoder"
            )
        chosen = {
            "sector": sector,
            "joint": joint,
            "window": window,
            "detectors": detectors,
            "budget": budget,
            "defer": defer,
        }
        task = make_task(code, arithmetic=arithmetic or FixedPoint(), **chosen, **decoder)
        real_time = RealTime.of(round_time, deadline, find_board(board).clock_mhz if clock is None else clock)
        options = CoreOptions(queue, calibration, iq_bits, iq_unit, priors, real_time)
        self.architecture = choose_architecture(task, parallel, architecture, options, board)

    def __repr__(self) -> str:
        subject, how = self.architecture.name
        manner = {"joint": "both sectors", "stream": "streaming"}.get(how, f"sector {how}")
        manner += ", folded" * (self.architecture.kind == "folded")
        return f"<Design {subject!r}, {manner}, parallel={self.parallel}>"

    def with_parallel(self, parallel: int | str) -> "Design":
        """Return the same decoder at another parallelism: a number, or "full".

        Raises:
            InputError: if the core cannot have that parallelism.
        """
        return design_around(self.architecture.with_parallel(parallel))

    def latency_cycles(self, iterations: _Count) -> _Count:
        """Return the clock edges from a frame's first beat to its result, when neither stream stalls.

        `iterations` is a number or an array, and the result has its shape. For a circuit it is an upper bound
        on one window.
        """
        latency = self.architecture.latency
        return latency.cycles_per_iteration * iterations + latency.fixed_cycles

    @property
    def parallel(self) -> int:
        return self.architecture.parallel

    @property
    def beats(self) -> int | None:
        """How many input beats make a frame; None for a circuit, whose experiments have any length."""
        framing = self.architecture.framing
        return None if framing.open_ended else framing.beats

    @property
    def beat_layout(self) -> BeatLayout:
        return self.architecture.beat_layout

    @property
    def result_layout(self) -> data.StructLayout:
        return self.architecture.result_layout

    @property
    def setup(self) -> Task:
        """What it decodes."""
        return self.architecture.task

    @property
    def settings(self) -> Any:
        return self.setup.settings

    # Only the design of a code has the rest.

    def plan(self, p: PauliLike, sigma: ArrayLike) -> Plan:
        """Return the model of this design at depolarizing probability `p`, or at p = (pX, pY, pZ)."""
        return self.setup.at(Conditions(p, sigma)).plan

    @property
    def code(self) -> Code:
        return self._part(self.setup, "code")

    @property
    def sector(self) -> str | None:
        return self._part(self.setup, "sector")

    @property
    def graph(self) -> Graph:
        return self._part(self.setup, "graph")

    @property
    def lift(self) -> int:
        return self.graph.protograph.lift

    @property
    def formats(self) -> Formats:
        return self._part(self._core, "formats")

    @property
    def floorplan(self) -> Any:
        """The circulant core's schedule. No other core has one."""
        return self._part(self._core, "floorplan")

    @property
    def _core(self) -> Architecture:
        front = front_end_of(self.architecture)
        return front.core if front else self.architecture

    def _part(self, owner: object, name: str) -> Any:
        if not hasattr(owner, name):
            raise _MissingError(f"{self} is for {self.setup.subject}, and its core has no {name}")
        return getattr(owner, name)


def choose_architecture(
    task: Task, parallel: int | str, name: str | None, options: CoreOptions, board: str
) -> Architecture:
    """Return the core that a user's options ask for."""
    target = find_board(board)
    # The search starts from any core that can be built, and the slowest may not keep up.
    first = "full" if options.real_time else 1
    chosen = build(task, first if parallel == "auto" else parallel, name, options)
    if parallel == "auto":
        cores = [chosen, *([] if name else rivals_of(chosen))]
        # The later cores are those that take a prior for each column.
        chosen = fastest_that_fits(cores[-1:] if task.conditions.is_uneven else cores, target)
    return chosen


def design_around(architecture: Architecture) -> Design:
    design = Design.__new__(Design)
    design.architecture = architecture
    return design


def checked_design(design: object) -> Design:
    if not isinstance(design, Design):
        raise InputError(f"a Design is needed, not a {type(design).__name__}; write Design(load_code(...))")
    return design


def loaded_design(design: Design) -> Design:
    """Refuse a design whose RAM would start empty, and so decode wrongly until it is written."""
    if (ram := checked_design(design).architecture.ram) and not ram.loaded:
        raise InputError(f"{design} has no priors in its RAM yet; use OperatingPoint(design, ...).design")
    return design
