"""The whole flow, and its report."""

import hashlib
import json
import os
import time
from dataclasses import asdict
from fractions import Fraction
from importlib import metadata
from pathlib import Path

from ...model.files.atomic import atomic_output
from ...model.files.guard import check_outputs
from ...model.files.scratch import naming
from ...model.support.errors import InputError, unknown_name
from ...model.support.reports import Progress, Report, silent
from ...model.support.validation import output_folder, real_number, whole_number
from ..cores.fit import advice, announce_estimate
from ..design import Design, checked_design
from ..export.manifest import describe
from ..export.verilog import design_name
from ..lib.errors import TooLargeError
from ..lib.resources import Resources
from ..lib.tools import run_tool
from ..link import BAUD
from ..targets.boards import DEFAULT_BOARD, Board, find_board
from ..targets.families import FAMILIES, Pll
from .nextpnr import DEFAULT_PLACER, PLACERS, ROUTED, ROUTED_NETLIST, place_and_route, too_large
from .programs import Program
from .top import BoardTop
from .yosys import synthesize_netlist

__all__ = ["NETLIST_SUFFIX", "REPORT_SUFFIX", "REPORT_VERSION", "Synthesis", "board_pll", "synthesize"]

REPORT_VERSION = 1
REPORT_SUFFIX, NETLIST_SUFFIX = ".report.json", ".netlist.json"
_HOPELESS = 1.3  # an estimate this far over the device is beyond its own error


def board_pll(board: Board, clock_mhz: float | None) -> Pll:
    """Return the PLL for the fastest clock that is not above the wanted one, or the board's default."""
    reference_mhz = Fraction(round(board.platform().default_clk_frequency), 10**6)
    return FAMILIES[board.family].pll.nearest(
        reference_mhz, board.clock_mhz if clock_mhz is None else clock_mhz
    )


class Synthesis(Report):
    """The report on a bitstream. docs/hardware.md has every key."""

    bitstream: Path
    report: Path
    netlist: Path | None
    """For an ECP5: the cells as they were placed and routed."""
    clock_mhz: float
    fmax_mhz: float
    luts: int
    ffs: int
    brams: int
    multipliers: int


def synthesize(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    board: str = DEFAULT_BOARD,
    clock: float | None = None,
    seed: int = 1,
    placer: str = DEFAULT_PLACER,
    time_limit: float = 7200,
    progress: Progress = silent,
) -> Synthesis:
    """Write a bitstream and its report in `folder`, with the tools' files and logs in a folder beside them.

    Args:
        board: such as "ecpix5-85f", "ulx3s-45f" or "icebreaker".
        clock: in MHz; the PLL makes the nearest that is not above it. The default is the one that
            the design's deadline counts on, or else the board's.
        seed: of the placer.
        placer: nextpnr's "heap", or its "static", which is worth a try on a large design.
        time_limit: the seconds after which place and route gives up.

    Returns:
        The report. Its `bitstream` is the file, `luts` the logic cells, and `clock_mhz` the clock.

    Raises:
        InputError: if an option is out of range.
        HardwareError: the design does not fit, or misses timing. An earlier bitstream stays as it was.

    Example:
        A design that fits takes minutes to route. One that is far too large is refused at once:

        >>> from softsyn.hw import Design, HardwareError
        >>> from softsyn.model import load_code
        >>> design = Design(load_code("bb-144"), parallel="full")
        >>> try:
        ...     report = synthesize(design, "build", board="icebreaker")
        ... except HardwareError as error:
        ...     print(error)
        the design does not fit ...
    """
    seed = whole_number("the seed", seed, 0, 2**31 - 1)
    if not isinstance(placer, str) or placer not in PLACERS:
        raise unknown_name("placer", placer, PLACERS)
    time_limit = real_number("the time limit", time_limit, "from 1 to 1e6 s", lambda limit: 1 <= limit <= 1e6)
    target, folder = find_board(board), output_folder(folder)
    real_time = checked_design(design).architecture.options.real_time
    family = FAMILIES[target.family]
    pll = board_pll(target, real_time.clock if real_time and clock is None else clock)
    if real_time and round(float(pll.mhz), 6) < round(real_time.clock, 6):
        raise InputError(
            f"the design keeps its deadline at {real_time.clock:g} MHz, and the PLL of {target.name} would "
            f"make {float(pll.mhz):.9g} MHz; design it for that `clock`"
        )
    name = design_name(design)
    yosys, router, packer = map(Program.find, ("yosys", family.router, family.packer))
    clock_mhz, started = float(pll.mhz), time.monotonic()
    expected = announce_estimate(design.architecture, target, progress)
    work = folder / f"{name}-work"
    bitstream, report_file = folder / (name + family.bitstream_suffix), folder / (name + REPORT_SUFFIX)
    netlist = None if family.can_be_unpacked else folder / (name + NETLIST_SUFFIX)
    check_outputs(bitstream, report_file, *filter(None, [netlist]))
    try:
        if expected.luts > _HOPELESS * target.capacity.luts:
            raise too_large(target, f"about {expected.luts:,} logic cells of {target.capacity.luts:,}")
        if expected.multipliers > target.capacity.multipliers:
            raise too_large(target, f"{expected.multipliers} multipliers of {target.capacity.multipliers}")
        if expected.multipliers:
            family = family.with_multipliers()
        work.mkdir(parents=True, exist_ok=True)
        progress(
            None, "Synthesizing with Yosys (a bundled tool compiles itself at first use, in a minute or two)"
        )
        top = BoardTop(design, family, pll, target.pulled_up_pins)
        files = target.platform().prepare(top, name="top").files
        with naming(work):
            cells = synthesize_netlist(files["top.il"], "top", family, work)
        ffs = sum(count for cell, count in cells.items() if cell.startswith(family.flip_flop_prefix))
        if ffs > target.capacity.ffs:
            raise too_large(target, f"{ffs:,} flip-flops of {target.capacity.ffs:,}")

        progress(None, f"Placing and routing for {clock_mhz:.5g} MHz with nextpnr")
        pins = files[f"top{family.pins_suffix}"]
        routed = place_and_route(
            target,
            work,
            pins,
            clock_mhz=clock_mhz,
            seed=seed,
            placer=placer,
            time_limit=time_limit,
            progress=progress,
        )
    except TooLargeError as error:
        raise TooLargeError(f"{error}; {advice(design.architecture, target)}") from None

    progress(None, "Packing the bitstream")
    run_tool([packer.command, ROUTED, "packed"], folder=work, log=work / "pack.log")
    libraries = {name: metadata.version(name) for name in ("softsyn", "amaranth", "amaranth-boards")}
    report = Synthesis(
        {
            "format": "softsyn-report",
            "version": REPORT_VERSION,
            "bitstream": bitstream,
            "report": report_file,
            "netlist": netlist,
            "bitstream_sha256": hashlib.sha256((work / "packed").read_bytes()).hexdigest(),
            "board": target.name,
            "clock_mhz": clock_mhz,
            "fmax_mhz": routed.fmax_mhz,
            "lut_ram_path_ns": routed.lut_ram_path_ns,
            **asdict(Resources(routed.luts, ffs, routed.brams, cells.get(family.multiplier_cell or "", 0))),
            "capacity": asdict(target.capacity),
            "estimate": asdict(expected),
            "cells": cells,
            "baud": BAUD,
            "seed": seed,
            "placer": placer,
            "seconds": round(time.monotonic() - started),
            "tools": libraries | yosys.version() | router.version(),
            "programs": {program.tool: program.command for program in (yosys, router, packer)},
            **describe(design),
        }
    )
    (work / "packed").replace(report.bitstream)
    if netlist:
        (work / ROUTED_NETLIST).replace(netlist)
    with atomic_output(report.report) as stream:
        stream.write(json.dumps(report, indent=2, default=os.fspath) + "\n")
    return report
