"""The path that nextpnr does not time: from the edge that writes a LUT RAM, through its read, onward."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

__all__ = ["Delays"]

_SLOWEST = r"\(-?\d+:-?\d+:(-?\d+)\)"
_WIRE = re.compile(rf"\(INTERCONNECT (\S+) (\S+) {_SLOWEST}")
_THROUGH = re.compile(rf"\(IOPATH (\S+) (\S+) {_SLOWEST}")
_SETUP = re.compile(rf"\(SETUPHOLD \(posedge (\S+)\) \(posedge (\S+)\) {_SLOWEST}")
_INSTANCE = re.compile(r"\(INSTANCE (\S*)\)$")


class Delays:
    """The wires and cells of a routed ECP5 design, from nextpnr's SDF file. Times are in ps.

    Attributes:
        lut_ram_outputs: the pins on which LUT RAMs are read.
    """

    def __init__(self, lines: Iterable[str]) -> None:
        self._onward: dict[str, list[tuple[str, int]]] = defaultdict(list)
        self._setup: dict[str, int] = {}
        self.lut_ram_outputs: set[str] = set()
        self.longest_from = cache(self._longest_from)
        cell = ""
        for line in map(str.strip, lines):
            if found := _WIRE.match(line):
                self._onward[found[1]].append((found[2], int(found[3])))
            elif found := _THROUGH.match(line):
                self._onward[f"{cell}/{found[1]}"].append((f"{cell}/{found[2]}", int(found[3])))
            elif found := _SETUP.match(line):
                self._setup[f"{cell}/{found[1]}"] = int(found[3])
                if found[2] == "WCK":
                    self.lut_ram_outputs.add(f"{cell}/F")
            elif found := _INSTANCE.match(line):
                cell = found[1]

    def after_lut_rams(self) -> int | None:
        """Return the longest time from a LUT RAM's output until a register is set up, if there is one."""
        times = [time for pin in self.lut_ram_outputs if (time := self.longest_from(pin)) is not None]
        return max(times, default=None)

    def _longest_from(self, pin: str) -> int | None:
        onward = ((delay, self.longest_from(to)) for to, delay in self._onward.get(pin, ()))
        times = [delay + rest for delay, rest in onward if rest is not None]
        return max([*times, *([self._setup[pin]] if pin in self._setup else [])], default=None)
