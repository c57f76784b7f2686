"""Keeping the first contents of an iCE40's block RAMs, which Yosys 0.71 can lose.

Its map of the RAM reorders the bits of each row with XORs. Where a word does not fill its row, the undefined
bits then spread to defined ones, and nextpnr makes them zeros. So the contents are noted before that map, and
put back after it, which changes no cell and no wire.
"""

import re
from pathlib import Path

from ...lib.errors import HardwareError
from .family import Netlist

__all__ = ["MAP_RAMS", "restore_ram_contents"]

_NOTES = "rams.il"
MAP_RAMS = (
    "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge",
    f"dump -o {_NOTES} t:$__ICE40_RAM4K_",
    "techmap -map +/ice40/brams_map.v -map +/ice40/spram_map.v",
    "ice40_braminit",
)
"""The step `map_ram` of `synth_ice40`, with the noting in its middle."""

_NOTE = re.compile(r"cell .*\\(\S+)\n(?: +parameter .*\n)*? +parameter \\INIT 4096'(\w+)")
_BITS, _BITS_A_PARAMETER = 4096, 256
# The map reverses the four bits that number a place in a row.
_SOURCES = [place & ~15 | int(f"{place & 15:04b}"[::-1], 2) for place in range(_BITS)]


def restore_ram_contents(module: Netlist, folder: Path) -> None:
    notes = dict(_NOTE.findall((folder / _NOTES).read_text()))
    for name, cell in module["cells"].items():
        if cell["type"] != "SB_RAM40_4K":
            continue
        noted = notes.get(name, "")[::-1].ljust(_BITS, "x")
        for start in range(0, _BITS, _BITS_A_PARAMETER):
            parameter = f"INIT_{start // _BITS_A_PARAMETER:X}"
            wanted = "".join(noted[source] for source in _SOURCES[start : start + _BITS_A_PARAMETER])[::-1]
            agrees = (
                kept in ("x", bit) for kept, bit in zip(cell["parameters"][parameter], wanted, strict=True)
            )
            if name not in notes or not all(agrees):
                raise HardwareError(f"this Yosys maps the RAM {name} in an unknown way; use the bundled one")
            cell["parameters"][parameter] = wanted
