"""Whether a chip suits its board: its pins, and the clock that its PLL makes."""

from fractions import Fraction
from typing import Any, NamedTuple

from ....hw.lib.errors import HardwareError
from ....hw.targets.boards import Board
from .chip import Chip

__all__ = ["BoardPins", "board_pins", "check_clock", "check_pins"]

# From the data sheets, and so apart from the narrower ranges that the flow chooses in.
_VCO_MHZ = {"ecp5": (400, 800), "ice40": (533, 1066)}
_LEAST_PHASE_DETECTOR_MHZ = 10


class BoardPins(NamedTuple):
    oscillator: str
    rx: str
    tx: str
    oscillator_mhz: Fraction


def board_pins(board: Board) -> BoardPins:
    platform: Any = board.platform()
    (oscillator,) = platform.lookup(platform.default_clk).ios[0].names
    uart = {signal.name: signal.ios[0].names[0] for signal in platform.lookup("uart").ios}
    return BoardPins(
        oscillator, uart["rx"], uart["tx"], Fraction(round(platform.default_clk_frequency), 10**6)
    )


def check_pins(chip: Chip, board: Board, pins: BoardPins) -> None:
    for role, found, wanted in (
        ("inputs", chip.inputs.keys(), {pins.oscillator, pins.rx, *board.pulled_up_pins}),
        ("outputs", chip.outputs.keys(), {pins.tx}),
    ):
        if found != wanted:
            raise HardwareError(
                f"the bitstream's {role} are on the pins {sorted(found)}, "
                f"and {board.name} needs them on {sorted(wanted)}"
            )
    if missing := set(board.pulled_up_pins) - chip.pulled_up:
        raise HardwareError(
            f"the bitstream does not pull up the pins {sorted(missing)}, as {board.name} needs"
        )


def check_clock(chip: Chip, board: Board, pins: BoardPins, clock_mhz: float) -> None:
    """Refuse a chip unless one PLL makes this clock from the board's oscillator, and clocks every cell."""
    if [pll.reference for pll in chip.plls] != [chip.inputs[pins.oscillator]]:
        raise HardwareError(
            f"the bitstream does not have one PLL, fed by the oscillator on {pins.oscillator}"
        )
    (pll,) = chip.plls
    if {chip.buffered.get(clock, clock) for clock in chip.clocks} != {pll.output}:
        raise HardwareError("the bitstream has cells that its PLL does not clock")
    vco_mhz, (slowest, fastest) = pll.vco_mhz(pins.oscillator_mhz), _VCO_MHZ[board.family]
    if abs(vco_mhz / pll.after - clock_mhz) > 1e-6:
        raise HardwareError(
            f"the bitstream's PLL makes {float(vco_mhz / pll.after):g} MHz, and its report says {clock_mhz:g}"
        )
    compared_mhz = pins.oscillator_mhz / pll.before
    if not slowest <= vco_mhz <= fastest or compared_mhz < _LEAST_PHASE_DETECTOR_MHZ:
        raise HardwareError(
            f"the bitstream's PLL may not lock: its VCO is at {float(vco_mhz):g} MHz, where the part takes "
            f"{slowest} to {fastest}, and its phase detector at {float(compared_mhz):g} MHz, where it takes "
            f"{_LEAST_PHASE_DETECTOR_MHZ} or more"
        )
