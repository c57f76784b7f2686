"""A configured FPGA, and the cells of the JSON netlist that it is read from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ....hw.lib.errors import HardwareError
from ....hw.targets.families.family import Netlist
from .gates import HIGH, LOW, Gates, Net

__all__ = ["Cell", "Chip", "FoundPll", "bits_of_number", "read_chip"]


class FoundPll(NamedTuple):
    """A PLL, as it is configured. Its VCO runs at `feedback` / `before` times its reference."""

    reference: Net
    output: Net
    before: int
    feedback: int
    after: int

    def vco_mhz(self, reference_mhz: Fraction) -> Fraction:
        return reference_mhz * self.feedback / self.before


@dataclass
class Chip:
    gates: Gates
    locked: Net
    """Stands in for the analog part of the PLL: the simulation raises it."""
    plls: list[FoundPll] = field(default_factory=list)
    inputs: dict[str, Net] = field(default_factory=dict)
    """By the package's name for the pin, as are the outputs."""
    outputs: dict[str, Net] = field(default_factory=dict)
    pulled_up: set[str] = field(default_factory=set)
    clocks: set[Net] = field(default_factory=set)
    """Every net whose rising edge clocks a cell."""
    buffered: dict[Net, Net] = field(default_factory=dict)
    """The input of each clock buffer, by its output."""


class Cell:
    def __init__(self, name: str, description: Mapping[str, Any], gates: Gates) -> None:
        self.name, self.type, self.attributes = name, description["type"], description["attributes"]
        self._parameters, self._connections = description["parameters"], description["connections"]
        self._gates = gates

    def text(self, parameter: str, default: str = "") -> str:
        # A space marks text that would otherwise pass for a number.
        return self._parameters.get(parameter, default).strip()

    def number(self, parameter: str, default: int = 0) -> int:
        return int(self.text(parameter, f"{default:b}").replace("x", "0"), 2)

    def has(self, port: str) -> bool:
        return bool(self._connections.get(port))

    def nets(self, port: str) -> list[Net]:
        wires = self._connections.get(port, ())
        return [wire if isinstance(wire, int) else HIGH if wire == "1" else LOW for wire in wires]

    def input(self, port: str, *, if_open: Net = LOW) -> Net:
        return self.nets(port)[0] if self.has(port) else if_open

    def output(self, port: str) -> Net:
        return self.nets(port)[0] if self.has(port) else self._gates.net()

    def require(self, **settings: str) -> None:
        """Refuse a cell that has another value for one of these parameters."""
        for parameter, modelled in settings.items():
            if self.text(parameter, modelled) != modelled:
                raise self.unmodelled(f" with {parameter} = {self.text(parameter)}")

    def unmodelled(self, how: str = "") -> HardwareError:
        return HardwareError(f"the simulation has no model of a {self.type}{how}, such as {self.name}")


def read_chip(module: Netlist, models: Mapping[str, Callable[[Chip, Cell], object]]) -> Chip:
    """Return the chip that has the model of each cell. Its nets keep the netlist's numbers."""
    groups = [port["bits"] for port in module["ports"].values()]
    groups += [wires for cell in module["cells"].values() for wires in cell["connections"].values()]
    gates = Gates(
        1 + max((wire for wires in groups for wire in wires if isinstance(wire, int)), default=HIGH)
    )
    chip = Chip(gates, gates.net())
    for name, description in module["cells"].items():
        cell = Cell(name, description, gates)
        if cell.type not in models:
            raise cell.unmodelled()
        models[cell.type](chip, cell)
    return chip


def bits_of_number(number: int, width: int) -> np.ndarray:
    """Return its bits, the least significant first."""
    return np.array([number >> at & 1 for at in range(width)])
