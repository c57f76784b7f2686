"""The boards that a bitstream can be built for."""

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...model.support.errors import unknown_name
from ..lib.resources import Resources

if TYPE_CHECKING:
    from amaranth.build import Platform

__all__ = ["BOARDS", "DEFAULT_BOARD", "Board", "find_board"]

DEFAULT_BOARD = "ecpix5-85f"


@dataclass(frozen=True)
class Board:
    name: str
    platform_path: str
    """The module and class in amaranth-boards."""
    family: str
    device_options: tuple[str, ...]
    """How nextpnr names the part."""
    capacity: Resources
    clock_mhz: float
    """The default clock, which designs of moderate size reach with room to spare."""
    loader_name: str
    """How openFPGALoader names the board."""
    other_cables: tuple[str, ...] = ()
    """How it names the programmers of the board's other revisions."""
    loads_only_from_flash: bool = False
    pulled_up_pins: tuple[str, ...] = ()
    """Pins that the design does not use, and that must not be low."""
    lut_ram_write_ps: int | None = None
    """From the clock edge that writes a LUT RAM to its output: the slowest in Project Trellis's data."""

    def platform(self) -> "Platform":
        module, name = self.platform_path.split(":")
        return getattr(importlib.import_module(f"amaranth_boards.{module}"), name)()


# nextpnr treats a 12F as the 25F whose die it has. Here it has the size that Lattice guarantees.
_ECP5 = {
    12: Resources(12096, 12096, 32, 28),
    25: Resources(24288, 24288, 56, 28),
    45: Resources(43848, 43848, 108, 72),
    85: Resources(83640, 83640, 208, 156),
}


def _ecpix5(size: int) -> Board:
    return Board(
        name=f"ecpix5-{size}f",
        platform_path=f"ecpix5:ECPIX5{size}Platform",
        family="ecp5",
        device_options=(f"--um5g-{size}k", "--package", "CABGA554", "--speed", "8"),
        capacity=_ECP5[size],
        clock_mhz=100,
        lut_ram_write_ps=562,
        loader_name="ecpix5",
        other_cables=("ft4232",),  # revision r03
    )


def _ulx3s(size: int) -> Board:
    return Board(
        name=f"ulx3s-{size}f",
        platform_path=f"ulx3s:ULX3S_{size}F_Platform",
        family="ecp5",
        device_options=(f"--{size}k", "--package", "CABGA381", "--speed", "6"),
        capacity=_ECP5[size],
        clock_mhz=60,
        lut_ram_write_ps=929,
        loader_name="ulx3s",
        # The ESP32 may reboot the FPGA unless its GPIO0 is high. That is L2, and F1 from v3.1.6 of the board.
        pulled_up_pins=("L2", "F1"),
    )


_ICEBREAKER = Board(
    name="icebreaker",
    platform_path="icebreaker:ICEBreakerPlatform",
    family="ice40",
    device_options=("--up5k", "--package", "sg48"),
    capacity=Resources(5280, 5280, 30),
    clock_mhz=24,
    loader_name="ice40_generic",
    loads_only_from_flash=True,
)

BOARDS = {
    board.name: board for board in (*map(_ecpix5, (85, 45)), *map(_ulx3s, (85, 45, 25, 12)), _ICEBREAKER)
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise unknown_name("board", name, BOARDS)
    return BOARDS[name]
