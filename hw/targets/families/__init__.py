"""The FPGA families, a file each."""

from .ecp5 import ECP5
from .family import Family, Pll
from .ice40 import ICE40

__all__ = ["FAMILIES", "Family", "Pll"]

FAMILIES = {"ecp5": ECP5, "ice40": ICE40}
