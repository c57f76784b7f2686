"""Synthesis to a netlist of the FPGA's cells."""

import json
from importlib import resources
from pathlib import Path

from ..lib.tools import run_tool
from ..targets.families import Family
from .programs import Program

__all__ = ["NETLIST", "synthesize_netlist"]

NETLIST = "netlist.json"
# Yosys's own script without &dc2, which tangles a check node's comparators and costs it a tenth more cells.
_MAPPING = "+&scorr;&sweep;&dch,-f,-r;&if,{C},{W},{D},{R},-v;&mfs"


def synthesize_netlist(rtlil: str, top: str, family: Family, folder: Path) -> dict[str, int]:
    """Write `NETLIST` in `folder`, and return how many cells of each type it has."""
    (folder / "design.il").write_text(rtlil)
    (folder / "compare_map.v").write_text((resources.files(__package__) / "compare_map.v").read_text())
    script = [
        "read_rtlil design.il",
        f'scratchpad -set abc9.script "{_MAPPING}"',
        f"hierarchy -top {top}",
        "proc",
        # Amaranth marks the wire of a replicated register, but it is the flip-flop that must not be merged.
        "setattr -set keep 1 a:keep %a %ci1 t:$dff %i",
        "setattr -unset keep w:*",
        "techmap -map compare_map.v",
        # Amaranth's alias for an array's element, `x[0]`, would collide in ABC9 with bit 0 of `x`.
        "opt_clean -purge",
        *_until_flip_flops(family, top),
        # The flip-flops of a tile share their reset and enable, so one with few loads wastes a tile.
        "dfflegalize -cell $_DFF_?_ 01 -cell $_DFFE_??_ 01 -cell $_DFF_???_ 01 -cell $_SDFF_???_ r"
        " -cell $_SDFFE_????_ r -cell $_SDFFCE_????_ r -mince 8 -minsrst 16",
        f"{family.synthesis} -top {top} -run map_ffs:check",  # the last step only renames cells, slowly
        "delete t:$scopeinfo",
        "check -assert",
        "tee -q -o cells.json stat -json",
        "blackbox =A:whitebox",
        f"write_json {NETLIST}",
    ]
    (folder / "synthesis.ys").write_text("\n".join(script) + "\n")
    # The bundled tools are WebAssembly, and see only relative paths.
    command = [Program.find("yosys").command, "-q", "-l", "yosys.log", "synthesis.ys"]
    run_tool(command, folder=folder, log=folder / "yosys.out")

    netlist = json.loads((folder / NETLIST).read_text())
    family.restore_rams(netlist["modules"][top], folder)
    family.tidy_netlist(netlist["modules"][top])
    (folder / NETLIST).write_text(json.dumps(netlist))
    return dict(json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"])


def _until_flip_flops(family: Family, top: str) -> list[str]:
    steps = f"{family.synthesis} -top {top} -run"
    if not family.map_rams:
        return [f"{steps} :map_ffs"]
    return [f"{steps} :map_ram", *family.map_rams, f"{steps} map_ffram:map_ffs"]
