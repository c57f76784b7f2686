"""An iCE40's bitstream, unpacked by Project IceStorm's tools, and models of the cells that come out."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ....hw.flow.programs import Program
from ....hw.lib.errors import HardwareError
from ....hw.lib.tools import find_tool, run_tool
from ....hw.targets.families.family import Netlist
from ....model.files.scratch import scratch_folder
from ....model.support.errors import InputError
from .chip import Cell, Chip, FoundPll, bits_of_number, read_chip
from .gates import LOW, WIRE, Logic, Net, RamPort, multiplexer

__all__ = ["read_ice40", "unpack_ice40"]

_DECOMPILER = "icebox_vlog"
# A PLL takes its reference straight from one pad, which therefore is not among the decompiled ports.
_PLL_PINS = {"PLL_12_31": "35"}  # of the UP5K in its SG48 package
_ROWS, _ROW_BITS = 256, 16


def unpack_ice40(bitstream: Path, package: str | None) -> Netlist:
    """Return the logic that the file configures, as simple gates.

    Its ports are named for the package's pins, or with no package for their places on the die.
    """
    try:
        find_tool(_DECOMPILER)
    except HardwareError as missing:
        raise HardwareError(
            f"{missing}. It turns an iCE40's bitstream back into logic, and is part of Project IceStorm, "
            "which Debian and Ubuntu call fpga-icestorm"
        ) from None
    unpacker, yosys = (Program.find(tool).command for tool in ("iceunpack", "yosys"))
    with scratch_folder() as folder:
        shutil.copyfile(bitstream, folder / "chip.bin")
        try:
            run_tool([unpacker, "chip.bin", "chip.asc"], folder=folder, log=folder / "log")
        except HardwareError as error:
            raise InputError(f"{bitstream} is damaged, or is not an iCE40's bitstream: {error}") from None
        naming = ["-l", "-d", package] if package else []
        run_tool([_DECOMPILER, "-s", *naming, "chip.asc"], folder=folder, log=folder / "chip.v")
        script = "read_verilog chip.v; proc; tribuf; simplemap; opt_expr; opt_clean; write_json chip.json"
        run_tool([yosys, "-q", "-p", script], folder=folder, log=folder / "log")
        return json.loads((folder / "chip.json").read_text())["modules"]["chip"]


def read_ice40(module: Netlist) -> Chip:
    chip = read_chip(module, _MODELS)
    for name, port in module["ports"].items():
        pins, (wire,) = chip.inputs if port["direction"] == "input" else chip.outputs, port["bits"]
        pins[name.removeprefix("pin_")] = wire if isinstance(wire, int) else LOW
    return chip


def _gate(logic: Logic, inputs: str) -> Callable[[Chip, Cell], Net]:
    return lambda chip, cell: chip.gates.table(logic, *map(cell.input, inputs), output=cell.output("Y"))


def _flip_flop(chip: Chip, cell: Cell) -> None:
    chip.clocks.add(cell.input("C"))
    chip.gates.flip_flop(WIRE, cell.input("D"), output=cell.output("Q"))


def _block_ram(chip: Chip, cell: Cell) -> None:
    gates = chip.gates
    # A RAM that is never written needs no clock for that.
    chip.clocks |= {cell.input("RCLK"), cell.input("WCLK")} - {LOW}
    pins, places = _ram_layout(cell.number("READ_MODE"))
    outputs = [cell.nets("RDATA")[pin] for pin in pins]
    gates.start_high(outputs)  # the part promises no value before the first read, so not zeros
    reading = RamPort(
        address=cell.nets("RADDR")[: len(places).bit_length() - 1],
        places=places,
        outputs=outputs,
        reads=gates.all_of(cell.input("RE"), cell.input("RCLKE")) if cell.input("RCLK") != LOW else LOW,
    )

    pins, places = _ram_layout(cell.number("WRITE_MODE"))
    enable = gates.all_of(cell.input("WE"), cell.input("WCLKE")) if cell.input("WCLK") != LOW else LOW
    masks = cell.nets("MASK") if len(pins) == _ROW_BITS else [LOW] * len(pins)
    writing = RamPort(
        address=cell.nets("WADDR")[: len(places).bit_length() - 1],
        places=places,
        data=[cell.nets("WDATA")[pin] for pin in pins],
        writes=[gates.all_of(enable, gates.inverse(mask)) for mask in masks],
    )
    lines = [bits_of_number(cell.number(f"INIT_{line:X}"), 256) for line in range(16)]
    gates.ram(np.concatenate(lines), [reading, writing])


def _ram_layout(mode: int) -> tuple[range, np.ndarray]:
    """Return the data pins that a mode uses, and its places. Narrow words are interleaved in a row."""
    words = 1 << mode
    word, row, bit = np.ogrid[:words, :_ROWS, : _ROW_BITS // words]
    places = (row * _ROW_BITS + bit * words + word).reshape(words * _ROWS, -1)
    return range(max(0, words // 2 - 1), _ROW_BITS, words), places


def _pll(chip: Chip, cell: Cell) -> None:
    cell.require(FEEDBACK_PATH="SIMPLE", PLLOUT_SELECT="GENCLK", ENABLE_ICEGATE="0", TEST_MODE="0")
    gates, reference = chip.gates, chip.gates.net()
    chip.inputs[_PLL_PINS.get(cell.name, f"the pad of {cell.name}")] = reference
    dividers = cell.number("DIVR") + 1, cell.number("DIVF") + 1, 1 << cell.number("DIVQ")
    chip.plls.append(FoundPll(reference, cell.output("PLLOUTGLOBAL"), *dividers))
    running = cell.input("RESETB"), gates.inverse(cell.input("BYPASS"))
    gates.table(WIRE, gates.all_of(chip.locked, *running), output=cell.output("LOCK"))


_MODELS: dict[str, Callable[[Chip, Cell], object]] = {
    "$_NOT_": _gate(0b01, "A"),
    "$_AND_": _gate(0b1000, "AB"),
    "$_OR_": _gate(0b1110, "AB"),
    "$_MUX_": _gate(multiplexer, "ABS"),
    "$_TBUF_": _gate(0b1000, "AE"),  # a pin that floats is taken as low, which on a UART is a broken line
    "$_DFF_P_": _flip_flop,
    "SB_RAM40_4K": _block_ram,
    "SB_PLL40_PAD": _pll,
}
