"""Trimming the loose ends of ECP5 carry chains.

nextpnr spends two logic cells on each end of a chain that is connected to anything, even to a constant or
to a wire that goes nowhere. For the short adders of a decoder that is over a quarter of their size.
"""

import itertools
from typing import Any

__all__ = ["trim_carry_chains"]

_UNCONNECTED = ["x"]  # nextpnr needs the port to be there


def trim_carry_chains(module: dict[str, Any]) -> None:
    """In a module of Yosys's JSON, disconnect every carry output and input that can have no effect."""
    cells = module["cells"].values()
    read = {bit for port in module["ports"].values() for bit in port["bits"]}
    for cell in cells:
        inputs = (port for port, direction in cell["port_directions"].items() if direction != "output")
        read.update(bit for port in inputs for bit in cell["connections"].get(port, ()))

    for cell in cells:
        if cell["type"] == "CCU2C":
            wires = cell["connections"]
            if read.isdisjoint(wires["COUT"]):
                wires["COUT"] = _UNCONNECTED
            if wires["CIN"] in (["0"], ["1"]) and read.isdisjoint(wires["S0"]) and not _may_propagate(cell):
                wires["CIN"] = _UNCONNECTED


def _may_propagate(cell: dict[str, Any]) -> bool:
    """Return whether the lower half of a CCU2C ever passes its carry on, as it does when its table is 1."""
    table = int(cell["parameters"]["INIT0"], 2)
    pins = [cell["connections"][f"{pin}0"][0] for pin in "ABCD"]
    wires = list(set(pins) - {"0", "1"})
    for values in itertools.product((0, 1), repeat=len(wires)):
        level = {"0": 0, "1": 1} | dict(zip(wires, values, strict=True))
        if table >> sum(level[pin] << place for place, pin in enumerate(pins)) & 1:
            return True
    return False
