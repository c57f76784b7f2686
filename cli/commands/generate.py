"""`softsyn generate`."""

from pathlib import Path
from typing import Annotated, Any

from ... import sim
from ..options.common import Json, option
from ..options.design import DesignOptions
from ..options.front_end import FrontEndOptions
from ..options.noise import NoiseOptions
from ..output import print_facts, print_json
from ..progress import progress_bar

__all__ = ["generate"]


def generate(
    *,
    hardware: DesignOptions,
    front_end: FrontEndOptions,
    output: Annotated[Path, option("Folder for the files.", "--output", "-o")] = Path("build"),
    interface: Annotated[
        str, option("The ports: plain (valid/ready), or axis (AXI4-Stream and AXI4-Lite).")
    ] = "plain",
    axi_width: Annotated[
        int | None,
        option(
            "Bits of both AXI streams, with TKEEP: 32, 64, 128, 256 or 512. Default: as the core's own.",
            metavar="BITS",
        ),
    ] = None,
    name: Annotated[
        str | None, option("Name of the Verilog module. By default it follows the design.")
    ] = None,
    noise: NoiseOptions,
    json: Json = False,
) -> None:
    """Write stand-alone Verilog, a JSON manifest of its ports and timing, a test bench and a FuseSoC core."""
    (design, task), build = hardware.design(noise, front_end), hardware.build()
    with progress_bar() as progress:
        generated = sim.generate(
            design,
            output,
            interface=interface,
            axi_width=axi_width,
            name=name,
            board=build.board,
            clock=build.clock,
            progress=progress,
            **task.conditions._asdict(),
        )
    if json:
        print_json(generated)
        return
    files = {kind: path for kind, path in generated.items() if isinstance(path, Path)}
    latency = "{} * iterations + {} cycles".format(*design.architecture.latency)
    latency = "a window takes at most " * design.architecture.framing.open_ended + latency
    facts = {"module": generated.module, **files, "latency": latency}
    front: Any = design.architecture.describe()["formats"].get("front_end")
    if front:
        words = "{iq_bits} bits, a count of {iq_unit:g}; {cycles} cycles, at most {multipliers} multipliers"
        facts["front end"] = words.format(**front)
    print_facts(facts)
