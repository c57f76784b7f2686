"""What a design uses of an FPGA, or what the FPGA has."""

from dataclasses import dataclass

__all__ = ["Resources"]


@dataclass(frozen=True)
class Resources:
    luts: int
    """Logic cells as nextpnr counts them: those used for carries and as RAM too."""
    ffs: int
    brams: int
    multipliers: int = 0
    """Of 18 by 18 bits. Only a front end uses them."""
