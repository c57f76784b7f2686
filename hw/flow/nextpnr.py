"""Placing and routing a netlist, and reading nextpnr's verdict."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path

from ...model.files.scratch import naming
from ...model.support.reports import Progress, silent
from ..lib.errors import HardwareError, TooLargeError
from ..lib.tools import ToolTimeoutError, run_tool
from ..targets.boards import Board
from ..targets.families import FAMILIES
from .delays import Delays
from .programs import Program
from .yosys import NETLIST

__all__ = [
    "DEFAULT_PLACER",
    "DELAYS",
    "PLACERS",
    "ROUTED",
    "ROUTED_NETLIST",
    "USABLE_SPEED",
    "Routed",
    "place_and_route",
    "too_large",
]

DEFAULT_PLACER = "heap"
PLACERS = {"heap": ["--placer-heap-timingweight", "30"], "static": ["--placer", "static"]}
DELAYS = "delays.sdf"
ROUTED = "routed.txt"
ROUTED_NETLIST = "routed.json"
USABLE_SPEED = 0.97  # the rest is a margin for jitter
_LOG = "nextpnr.log"


@dataclass(frozen=True)
class Routed:
    fmax_mhz: float
    luts: int
    brams: int
    lut_ram_path_ns: float | None
    """The longest from a LUT RAM's write to a register. `fmax_mhz` allows for it."""


def place_and_route(
    board: Board,
    folder: Path,
    pins: str,
    *,
    clock_mhz: float,
    seed: int,
    time_limit: float,
    placer: str = DEFAULT_PLACER,
    progress: Progress = silent,
) -> Routed:
    """Turn the netlist in `folder` into `ROUTED` and `ROUTED_NETLIST`. It must fit, and meet the clock."""
    family, pins_file = FAMILIES[board.family], f"pins{FAMILIES[board.family].pins_suffix}"
    with naming(folder / pins_file):
        (folder / pins_file).write_text(pins)
    command = [Program.find(family.router).command, *board.device_options]
    command += ["--json", NETLIST, family.pins_option, pins_file]
    command += [family.routed_option, ROUTED, "--report", "timing.json", "--timing-allow-fail"]
    command += ["--write", ROUTED_NETLIST, *(["--sdf", DELAYS] if board.lut_ram_write_ps else [])]
    command += ["--freq", str(clock_mhz), "--seed", str(seed), *PLACERS[placer]]
    try:
        run_tool(command, folder=folder, log=folder / _LOG, time_limit=time_limit, watch=_Narrator(progress))
    except ToolTimeoutError as error:
        raise HardwareError(
            f"{error}; try another `seed` or `placer`, a longer `time_limit`, a lower `parallel` "
            "or a larger `board`"
        ) from None
    except HardwareError:
        if need := _lack_of_room((folder / _LOG).read_text(errors="replace")):
            raise too_large(board, need) from None
        raise

    # --timing-allow-fail lets us say how far off a clock is. But it also makes this a mere warning, and the
    # JSON report leaves it out.
    if "Hold/min time violation" in (folder / _LOG).read_text(errors="replace"):
        raise HardwareError(
            f"the design misses timing: it has a hold violation, which no slower clock mends; "
            f"try another `seed`, and see {folder / _LOG} for the path"
        )
    report = json.loads((folder / "timing.json").read_text())
    (clock,) = report["fmax"].values()
    if abs(clock["constraint"] - clock_mhz) > 0.01 * clock_mhz:
        raise HardwareError(
            f"nextpnr finds that the PLL makes {clock['constraint']:g} MHz, not {clock_mhz:g}"
        )
    lut_ram_path = _lut_ram_path_ns(board, folder)
    fmax = min(clock["achieved"], 1000 / lut_ram_path if lut_ram_path else math.inf)
    if fmax < clock_mhz:
        raise HardwareError(
            f"the design misses timing: it routes at {fmax:.1f} MHz, and its clock is "
            f"{clock_mhz:.5g} MHz; give `clock={math.floor(USABLE_SPEED * fmax)}`, "
            "try another `seed` or `placer`, or lower `parallel`"
        )
    used = {cell: counts["used"] for cell, counts in report["utilization"].items()}
    luts, brams = used[family.logic_cell], used[family.ram_cell]
    if luts > board.capacity.luts or brams > board.capacity.brams:
        raise too_large(
            board,
            f"{luts:,} of {board.capacity.luts:,} logic cells, and {brams} of {board.capacity.brams} RAMs",
        )
    return Routed(fmax, luts, brams, lut_ram_path)


def _lut_ram_path_ns(board: Board, folder: Path) -> float | None:
    if board.lut_ram_write_ps is None:
        return None
    with (folder / DELAYS).open() as lines:
        onward = Delays(lines).after_lut_rams()
    return None if onward is None else (board.lut_ram_write_ps + onward) / 1000


class _Narrator:
    """Turns nextpnr's log into progress. Only the router says how much is left."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._arcs = progress, 0

    def __call__(self, line: str) -> None:
        if found := re.search(r"at iteration #(\d+)(:?).*(?:legal|wirelen) = (\d+)", line):
            stage = "refining the placement" if found[2] else "placing"
            self._progress(0, f"{stage}: step {found[1]}, wire length {int(found[3]):,}")
        elif found := re.search(r"system potential: .* hpwl: (\d+)", line):
            self._progress(0, f"placing: wire length {int(found[1]):,}")
        elif found := re.match(r"Info: Routing (\d+) arcs", line):
            self._arcs = int(found[1])
            self._progress(None, f"Routing {self._arcs:,} connections")
        elif self._arcs and (found := re.match(r"Info: +\d+ \|[\d ]+\|[\d ]+\| +(\d+)\|", line)):
            self._progress(max(0, 1 - int(found[1]) / self._arcs), f"routing: {int(found[1]):,} to go")


def too_large(board: Board, need: str) -> TooLargeError:
    return TooLargeError(f"the design does not fit {board.name}: it needs {need}")


def _lack_of_room(log: str) -> str | None:
    for cell, used, available in re.findall(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s", log, re.MULTILINE):
        if int(used) > int(available):
            return f"{int(used):,} {cell} of {int(available):,}"
    if re.search("ERROR: (Unable to (place|find)|Failed to expand)", log):
        return "more room than the placer found"
    return None
