"""`softsyn cosim`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from .design_options import DesignOptions
from .options import Json, NoiseOptions, Seed, option
from .output import print_facts, print_json, tell

__all__ = ["Frames", "cosim"]

Frames = Annotated[int, option("How many frames of the channel to run.")]
_MISMATCHES_SHOWN = 5


def cosim(
    *,
    hardware: DesignOptions,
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
    from ..sim.cosim import cosimulate

    design, waveform = hardware.build(), Path(f"frame-{replay}.vcd")
    report = cosimulate(
        design,
        frames,
        p=noise.pauli,
        sigma=noise.sigma,
        seed=seed,
        verilog=verilog.read_text() if verilog else None,
        replay=None if replay is None else (replay, waveform),
        progress=tell,
    )

    for mismatch in report.mismatches[:_MISMATCHES_SHOWN]:
        tell(f"Mismatch in {mismatch}")
    if replay is not None:
        tell(f"The waveform is in {waveform}")
    elif report.mismatches:
        command = ["softsyn", *sys.argv[1:], "--replay", str(report.mismatches[0].frame)]
        tell(f"Replay it with a waveform: {shlex.join(command)}")

    summary = report.summary()
    if json:
        print_json(summary)
    else:
        facts = {
            "frames": f"{summary['frames']:,} of the channel; {summary['stress_frames']} with corners, stalls or resets",
            "mismatches": summary["mismatches"],
        }
        if summary["frames"]:
            facts["mean iterations"] = f"{summary['mean_iterations']:.2f}"
            facts["latency"] = "mean {mean:.1f} cycles, 99th percentile {p99}, longest {max}".format(
                **summary["latency_cycles"]
            )
        print_facts(facts)
    if report.mismatches:
        raise typer.Exit(1)
