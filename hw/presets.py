"""Whole designs, each for its board. docs/hardware.md and docs/stream.md have their figures."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from ..model.circuits.settings import CircuitSettings
from ..model.decoding.fixed_point import FixedPoint
from ..model.decoding.settings import Settings
from ..model.support.errors import InputError, unknown_name
from .targets.boards import DEFAULT_BOARD, find_board

if TYPE_CHECKING:
    from ..model.tasks.protocol import Task
    from .cores.interface import CoreOptions
    from .design import Design

__all__ = ["PRESETS", "Build", "Preset", "find_preset"]


@dataclass(frozen=True)
class Preset:
    code: str
    parallel: int | str
    settings: Settings | CircuitSettings
    board: str
    clock_mhz: float
    seed: int = 1
    rounds: int | None = None
    """With `CircuitSettings`: the length of the code's memory experiment, unless another is asked for."""
    architecture: str | None = None
    placer: str = "heap"
    round_time: float | None = None
    deadline: float | None = None
    basis: str | None = None
    priors: str | None = None

    def keywords(self, rounds: int | None = None) -> dict[str, Any]:
        """Return the options of its task. `rounds` amends the length of a streaming one."""
        if rounds is not None and self.rounds is None:
            raise InputError("`preset` is for one round, and not for a circuit; leave it out")
        keywords = {**self.settings.keywords(), "rounds": self.rounds if rounds is None else rounds}
        return keywords | ({"basis": self.basis} if self.basis else {})

    def design(self, p: float | None = None) -> "Design":
        """Return the design. `p` is for the circuit of a streaming one."""
        # `--help` lists the presets, and should not wait for these.
        from ..model.tasks.choose import make_task
        from .design import choose_architecture, design_around

        task, options = make_task(self.code, p=p, **self.keywords()), Build.of(self).core_options()
        return design_around(choose_architecture(task, self.parallel, self.architecture, options, self.board))


class Build(NamedTuple):
    """Which core to build, and how to place it. A clock of None is the board's."""

    architecture: str | None = None
    parallel: int | str = 1
    board: str = DEFAULT_BOARD
    clock: float | None = None
    seed: int = 1
    placer: str = "heap"
    queue: int | None = None
    priors: str | None = None
    round_time: float | None = None
    deadline: float | None = None

    @property
    def clock_mhz(self) -> float:
        return find_board(self.board).clock_mhz if self.clock is None else self.clock

    def core_options(self) -> "CoreOptions":
        from .cores.interface import CoreOptions, RealTime

        real_time = RealTime.of(self.round_time, self.deadline, self.clock_mhz)
        return CoreOptions(self.queue, priors=self.priors, real_time=real_time)

    def budgeted(self, task: "Task") -> "Task":
        """Return the task with the window and the budget of work with which this core keeps its deadline."""
        if self.round_time is None and self.deadline is None:
            return task
        from .design import choose_architecture

        if (options := self.core_options()).real_time is None:
            return task
        in_hardware = task.with_settings(arithmetic=task.settings.arithmetic or FixedPoint())
        core = choose_architecture(in_hardware, self.parallel, self.architecture, options, self.board)
        return task.with_settings(window=core.task.settings.window, budget=core.task.settings.budget)

    @classmethod
    def of(cls, preset: Preset | None, **given: Any) -> Self:
        """Return the options that are not None, on top of those of the preset that still apply."""
        given = {name: value for name, value in given.items() if value is not None}
        if preset is None:
            return cls(**given)
        chosen: dict[str, Any] = {"architecture": preset.architecture, "board": preset.board}
        chosen |= {"round_time": preset.round_time, "deadline": preset.deadline, "priors": preset.priors}
        chosen |= given
        # A preset's parallelism is that of its own core, and its clock that of its own board too.
        if (chosen["architecture"] == "folded") == (preset.architecture == "folded"):
            chosen = {"parallel": preset.parallel} | chosen
            if chosen["board"] == preset.board:
                chosen = {"clock": preset.clock_mhz, "seed": preset.seed, "placer": preset.placer} | chosen
        return cls(**chosen)


# Chosen at p = 0.05, where the step makes λ 3.5 units: a coarse prior halts in fewer iterations.
_QUICK_TO_HALT = Settings(rule="virtual", memory=True, arithmetic=FixedPoint(5, step=1))
_ROLLING = replace(_QUICK_TO_HALT, schedule="rolling", memory=False)
# With 5 bits the rings take 86% of a 25k part's flip-flops, and the placer stalls.
_NARROW = Settings(rule="virtual", memory=True, arithmetic=FixedPoint(4))
# One step for every p keeps the scale of the input fixed.
_STREAMING = CircuitSettings(arithmetic=FixedPoint(step=0.75), window=(15, 12), max_iter=2000)
# A long window shares each iteration's overhead among more rounds, and fills RAMs that were half empty.
_BOTH_BASES = CircuitSettings(arithmetic=FixedPoint(step=0.875), joint=True, window=(29, 26), defer=True)
# A window leaves about as many rounds as the code's distance, or strings are cut short at its end.
_SURFACE_5 = CircuitSettings(arithmetic=FixedPoint(), joint=True, window=(14, 9))
_SURFACE_7 = replace(_SURFACE_5, window=(16, 9))

PRESETS = {
    "tanner-fastest": Preset("lp-tanner", 4, _ROLLING, "ecpix5-85f", 139.3, placer="static"),
    "tanner-fast": Preset("lp-tanner", 4, _QUICK_TO_HALT, "ecpix5-85f", 138.9, placer="static"),
    "tanner-small": Preset("lp-tanner", 1, _NARROW, "ulx3s-25f", 125),
    "gross-full": Preset("bb-144", "full", Settings(arithmetic=FixedPoint()), "ecpix5-85f", 145),
    "tiny": Preset("bb-72", 1, Settings(schedule="layered", arithmetic=FixedPoint()), "icebreaker", 39.75),
    "joint-544": Preset(
        "lp118-544", 1, Settings.create(joint=True, arithmetic=FixedPoint()), "ecpix5-85f", 140.625
    ),
    "hgp-folded": Preset(
        "hgp-400", 12, Settings(arithmetic=FixedPoint()), "ulx3s-45f", 125, architecture="folded"
    ),
    "gross-stream": Preset("bb-144", 6, _STREAMING, "ecpix5-85f", 137.5, rounds=120),
    "bb72-stream": Preset("bb-72", 3, _STREAMING, "ulx3s-45f", 90, rounds=120),
    "gross-joint": Preset(
        "bb-144",
        12,
        _BOTH_BASES,
        "ecpix5-85f",
        120,
        seed=2,
        rounds=48,
        placer="static",
        round_time=1,
        deadline=300,
        basis="both",
        priors="ports",
    ),
    "surface5": Preset("surface-5", 2, _SURFACE_5, "ecpix5-85f", 148, rounds=120, round_time=1, deadline=300),
    "surface7": Preset(
        "surface-7", 3, _SURFACE_7, "ecpix5-85f", 125, rounds=120, round_time=1, deadline=1000
    ),
}


def find_preset(name: str) -> Preset:
    if name not in PRESETS:
        raise unknown_name("preset", name, PRESETS)
    return PRESETS[name]
