"""`softsyn cosim`."""

from pathlib import Path
from typing import Annotated

from ... import sim
from ..options.common import Json, Seed, option
from ..options.design import DesignOptions
from ..options.front_end import FrontEndOptions
from ..options.noise import NoiseOptions
from ..progress import progress_bar
from ..verdict import Frames, give_verdict

__all__ = ["cosim"]


def cosim(
    *,
    hardware: DesignOptions,
    front_end: FrontEndOptions,
    frames: Frames = 200,
    noise: NoiseOptions,
    seed: Seed = 0,
    verilog: Annotated[
        Path | None,
        option("Test this file, which `generate` wrote with the same options, instead of a fresh one."),
    ] = None,
    replay: Annotated[
        int | None, option("Run only this frame and the one before it, and write a waveform.")
    ] = None,
    json: Json = False,
) -> None:
    """Hold the generated Verilog to the model, with cocotb under Verilator. Exits with 1 on a mismatch."""
    design, task = hardware.design(noise, front_end)
    with progress_bar() as progress:
        verdict = sim.cosimulate(
            design,
            frames,
            seed=seed,
            verilog=verilog,
            replay=replay,
            progress=progress,
            **task.conditions._asdict(),
        )
    give_verdict(verdict, json=json, replayed=replay is not None)
