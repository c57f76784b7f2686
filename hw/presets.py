"""Whole designs, each for its board. docs/hardware.md and docs/stream.md have their figures."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..model.circuits.settings import CircuitSettings
from ..model.decoding.fixed_point import FixedPoint
from ..model.decoding.settings import Settings
from ..model.support.errors import unknown_name

if TYPE_CHECKING:
    from .design import Design

__all__ = ["PRESETS", "Preset", "find_preset"]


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

    def design(self, p: float | None = None) -> "Design":
        """Return the design. `p` is for the circuit of a streaming one."""
        # `--help` lists the presets, and should not wait for these.
        from ..model.circuits.load import load_circuit
        from ..model.codes import load_code
        from ..model.tasks.round import Setup
        from .design import StreamSetup, design_of

        if isinstance(self.settings, Settings):
            return design_of(Setup(load_code(self.code), self.settings), self.parallel, self.architecture)
        circuit = load_circuit(self.code, rounds=self.rounds, p=p)
        return design_of(StreamSetup(circuit, self.settings), self.parallel)


# Chosen at p = 0.05, where the step makes λ 3.5 units: a coarse prior halts in fewer iterations.
_QUICK_TO_HALT = Settings(rule="virtual", memory=True, arithmetic=FixedPoint(5, step=1))
_ROLLING = replace(_QUICK_TO_HALT, schedule="rolling", memory=False)
# With 5 bits the rings take 86% of a 25k part's flip-flops, and the placer stalls.
_NARROW = Settings(rule="virtual", memory=True, arithmetic=FixedPoint(4))
# One step for every p keeps the scale of the input fixed.
_STREAMING = CircuitSettings(arithmetic=FixedPoint(step=0.75), window=(15, 12), max_iter=2000)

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
    "gross-stream": Preset("bb-144", 6, _STREAMING, "ecpix5-85f", 138, rounds=120),
    "bb72-stream": Preset("bb-72", 3, _STREAMING, "ulx3s-45f", 90, rounds=120),
}


def find_preset(name: str) -> Preset:
    if name not in PRESETS:
        raise unknown_name("preset", name, PRESETS)
    return PRESETS[name]
