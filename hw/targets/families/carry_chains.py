"""Shorter carry chains for the ECP5.

Each half of a CCU2C passes its carry on where its table is 1. Elsewhere it puts out the entry of the table
that its inputs A and B pick with C and D low.
"""

from typing import Any

from .family import Netlist

__all__ = ["trim_carry_chains"]

_UNCONNECTED = ["x"]  # nextpnr needs the port to be there
_CONSTANTS = (["0"], ["1"])


def trim_carry_chains(module: Netlist) -> None:
    """Disconnect every carry output that has no effect, and every constant carry input that can be spared.

    nextpnr spends two logic cells on each end of a chain that is connected to anything, even to a constant
    or to a wire that goes nowhere. For the short adders of a decoder that is over a quarter of their size.
    """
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
            if wires["CIN"] in _CONSTANTS and read.isdisjoint(wires["S0"]):
                _absorb_carry(cell)


def _absorb_carry(cell: dict[str, Any]) -> None:
    """Make the lower half put out the carry that it would have had, without ever passing one on."""
    wires, parameters = cell["connections"], cell["parameters"]
    if wires["C0"] not in _CONSTANTS or wires["D0"] != ["1"] or parameters["INJECT1_0"] != "NO":
        return
    table, carry = int(parameters["INIT0"], 2), int(wires["CIN"][0])
    passes = table >> (8 + 4 * int(wires["C0"][0]))
    carries = (table | passes if carry else table & ~passes) & 0b1111
    parameters["INIT0"], wires["CIN"] = f"{carries:016b}", _UNCONNECTED
