"""`softsyn synth`."""

from pathlib import Path
from typing import Annotated

from ... import hw
from ..options.common import Json, option
from ..options.design import DesignOptions
from ..options.front_end import FrontEndOptions
from ..options.noise import ColumnRates
from ..output import print_facts, print_json
from ..progress import progress_bar

__all__ = ["synth"]


def synth(
    *,
    hardware: DesignOptions,
    front_end: FrontEndOptions,
    output: Annotated[Path, option("Folder for the files.", "--output", "-o")] = Path("build"),
    seed: Annotated[int | None, option("Seed of the placer. Default: the preset's, or 1.")] = None,
    placer: Annotated[str | None, option("heap or static. Default: the preset's, or heap.")] = None,
    time_limit: Annotated[float, option("Seconds after which place and route gives up.")] = 7200,
    rates: ColumnRates,
    json: Json = False,
) -> None:
    """Build a bitstream and its report. Exits with 1 if the design does not fit or misses timing.

    A bitstream serves any noise. With --error-rate, the core must be one that can take those rates.
    """
    (design, _), build = (
        hardware.design(rates, front_end),
        hardware.build(seed=seed, placer=placer),
    )
    with progress_bar() as progress:
        report = hw.synthesize(
            design,
            output,
            board=build.board,
            clock=build.clock,
            seed=build.seed,
            placer=build.placer,
            time_limit=time_limit,
            progress=progress,
        )
    if json:
        print_json(report)
        return

    def used(resource: str) -> str:
        return f"{report[resource]:,} of {report['capacity'][resource]:,}"

    nanoseconds = 1000 * report["timing"]["cycles_per_iteration"] / report["clock_mhz"]
    print_facts(
        {
            "bitstream": report["bitstream"],
            "report": report["report"],
            "clock": f"{report['clock_mhz']:.5g} MHz; routed for up to {report['fmax_mhz']:.1f} MHz",
            "an iteration": f"{'at most ' * design.architecture.framing.open_ended}{nanoseconds:.1f} ns",
            "logic cells": used("luts"),
            "flip-flops": used("ffs"),
            "block RAMs": used("brams"),
        }
        | ({"multipliers": used("multipliers")} if report["multipliers"] else {})
    )
