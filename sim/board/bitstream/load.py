"""From the files that `synthesize` wrote to gates that are ready to run."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from ....hw.flow.synthesize import NETLIST_SUFFIX, REPORT_SUFFIX
from ....hw.targets.boards import Board, find_board
from ....model.support.errors import InputError
from ....model.support.reports import Progress
from .chip import Chip
from .ecp5 import read_ecp5
from .ice40 import read_ice40, unpack_ice40
from .wiring import board_pins, check_clock, check_pins

__all__ = ["Loaded", "load_bitstream", "reply_seconds"]

_BUILD_AGAIN = "keep the files of `softsyn synth` together, or build them again"
# A reply of 1 KiB is 10 ms of the chip's time, and one core simulates at least this much in a second.
_REPLY_MICROSECONDS, _CELL_CYCLES_A_SECOND = 10_000, 2e7


class Loaded(NamedTuple):
    gates: bytes
    """Their inputs are the UART's `rx` and the PLL's lock, and their output is `tx`."""
    clock_mhz: float


def load_bitstream(bitstream: Path, progress: Progress) -> Loaded:
    """Read a bitstream back, and check its pins against its board's and its PLL against its report."""
    if not bitstream.is_file():
        raise InputError(f"{bitstream} is not a file; name the bitstream that `softsyn synth` wrote")
    match report := _beside(bitstream, REPORT_SUFFIX):
        case {"format": "softsyn-report", "board": str(name), "clock_mhz": float(clock_mhz) | int(clock_mhz)}:
            board = find_board(name)
        case _:
            raise InputError(f"{bitstream.with_suffix(REPORT_SUFFIX)} is not a report; {_BUILD_AGAIN}")

    chip, pins = _READERS[board.family](bitstream, board, report, progress), board_pins(board)
    check_pins(chip, board, pins)
    check_clock(chip, board, pins, clock_mhz)
    progress(
        None,
        f"The pins are those of {board.name}, and the PLL's dividers make the report's {clock_mhz:.5g} MHz",
    )
    progress(
        None, "Stubbed: the PLL is an ideal clock that locks, the pads are wires, and nothing has a delay"
    )
    return Loaded(
        chip.gates.to_bytes([chip.inputs[pins.rx], chip.locked], [chip.outputs[pins.tx]]), clock_mhz
    )


def reply_seconds(bitstream: Path) -> float:
    """Return how long the simulation of a bitstream may take over a reply, on a slow or busy machine."""
    match _beside(bitstream, REPORT_SUFFIX):
        case {"luts": int(cells), "clock_mhz": float(clock_mhz) | int(clock_mhz)}:
            return cells * clock_mhz * _REPLY_MICROSECONDS / _CELL_CYCLES_A_SECOND
    raise InputError(f"{bitstream.with_suffix(REPORT_SUFFIX)} is not a report; {_BUILD_AGAIN}")


def _unpacked(bitstream: Path, board: Board, report: dict[str, Any], progress: Progress) -> Chip:
    progress(None, f"Unpacking {bitstream}, to simulate the logic that it configures")
    package = board.device_options[board.device_options.index("--package") + 1]
    return read_ice40(unpack_ice40(bitstream, package))


def _as_routed(bitstream: Path, board: Board, report: dict[str, Any], progress: Progress) -> Chip:
    netlist, path = _beside(bitstream, NETLIST_SUFFIX), bitstream.with_suffix(NETLIST_SUFFIX)
    # The file's own bits are not simulated, so a pass must not vouch for a file that has changed.
    if hashlib.sha256(bitstream.read_bytes()).hexdigest() != report.get("bitstream_sha256"):
        raise InputError(f"{bitstream} is not the bitstream that its report describes; {_BUILD_AGAIN}")
    progress(
        None, f"Simulating {path}, which nextpnr placed and routed; an ECP5's own bits are not read back"
    )
    match netlist:
        case {"modules": {"top": {"cells": dict(), "ports": dict()} as module}}:
            return read_ecp5(module)
    raise InputError(f"{path} is not a netlist; {_BUILD_AGAIN}")


def _beside(bitstream: Path, suffix: str) -> Any:
    path = bitstream.with_suffix(suffix)
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path} is missing; {_BUILD_AGAIN}") from None
    except ValueError:
        raise InputError(f"{path} is damaged; {_BUILD_AGAIN}") from None


_READERS = {"ice40": _unpacked, "ecp5": _as_routed}
