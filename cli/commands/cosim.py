"""`softsyn cosim`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from ... import sim
from ..options.common import Json, Seed, option
from ..options.design import DesignOptions
from ..options.front_end import FrontEndOptions
from ..options.noise import NoiseOptions
from ..options.real_time import RealTimeOptions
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
    """Hold the generated Verilog to the model, with cocotb under Verilator. Exits with 1 on a mismatch.

    With --round-time, a streaming core is also fed at that pace, and its answers are timed.
    """
    build = hardware.build()
    if build.deadline is None:  # a pace alone changes nothing in the design
        hardware = replace(hardware, real_time=RealTimeOptions())
    pace: dict[str, Any] = (
        {} if build.round_time is None else {"round_time": build.round_time, "clock": build.clock_mhz}
    )
    design, task = hardware.design(noise, front_end)
    with progress_bar() as progress:
        verdict = sim.cosimulate(
            design,
            frames,
            seed=seed,
            verilog=verilog,
            replay=replay,
            progress=progress,
            **pace,
            **task.conditions._asdict(),
        )
    give_verdict(verdict, json=json, replayed=replay is not None)
