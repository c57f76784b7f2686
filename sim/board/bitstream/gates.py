"""A chip with one clock, as truth tables, flip-flops and RAMs. `gates.h` runs it."""

import functools
import graphlib
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....hw.lib.errors import HardwareError

__all__ = ["HIGH", "LOW", "WIRE", "Gates", "Logic", "Net", "RamPort", "multiplexer"]

Net = int
LOW, HIGH = 0, 1
Logic = int | Callable[..., int]
"""Of up to six inputs: a function of bits, or a truth table in which the first input changes fastest."""
WIRE = 0b10


@dataclass(frozen=True, kw_only=True)
class RamPort:
    """A clocked port. It reads garbage from a word that another port is writing at the same edge."""

    address: Sequence[Net]
    places: np.ndarray
    """(addresses, width): where each bit of each word is among the RAM's bits."""
    data: Sequence[Net] = ()
    writes: Sequence[Net] = ()
    """An enable for each bit of `data`."""
    outputs: Sequence[Net] = ()
    reads: Net = LOW
    clears: Net = LOW
    reads_new: bool = False
    """Whether it reads what it is itself writing, and not what was there."""


class _Table(NamedTuple):
    truth: int
    inputs: Sequence[Net]


def multiplexer(low: int, high: int, select: int) -> int:
    return high if select else low


class Gates:
    """Nets start low, and stay so if nothing drives them."""

    def __init__(self, first_free_net: Net = HIGH + 1) -> None:
        self._free_nets = itertools.count(first_free_net)
        self._tables: dict[Net, _Table] = {}
        self._flip_flops: dict[Net, _Table] = {}
        self._rams: list[tuple[np.ndarray, Sequence[RamPort]]] = []
        self._start_high = [HIGH]

    def net(self) -> Net:
        return next(self._free_nets)

    def start_high(self, nets: Iterable[Net]) -> None:
        self._start_high += nets

    def table(self, logic: Logic, *inputs: Net, output: Net | None = None) -> Net:
        output = self.net() if output is None else output
        self._tables[output] = _Table(_truth(logic, len(inputs)), inputs)
        return output

    def flip_flop(self, logic: Logic, *inputs: Net, output: Net) -> None:
        """Make `output` take the value of `logic` at each edge of the clock."""
        self._flip_flops[output] = _Table(_truth(logic, len(inputs)), inputs)

    def ram(self, bits: np.ndarray, ports: Sequence[RamPort]) -> None:
        self._rams.append((bits, ports))

    def inverse(self, net: Net) -> Net:
        return HIGH - net if net in (LOW, HIGH) else self.table(0b01, net)

    def all_of(self, *nets: Net) -> Net:
        return self.table(1 << (1 << len(nets)) - 1, *nets)

    def to_bytes(self, inputs: Sequence[Net], outputs: Sequence[Net]) -> bytes:
        """Return the file that `gates.h` reads, in which these nets can be driven and watched."""
        levels, tables = self._levels(), self._tables | self._flip_flops
        sizes = [self.net(), max(levels.values(), default=0), len(tables), len(self._rams)]
        lists: list[ArrayLike] = [sizes, inputs, outputs, self._start_high]
        for output, (truth, nets) in tables.items():
            lists.append([levels.get(output, 0), output, truth % 2**32, truth >> 32, *nets])
        for bits, ports in self._rams:
            lists += [bits, [len(ports)]]
            for port in ports:
                lists.append([port.reads, port.clears, port.reads_new])
                lists += [port.address, port.data, port.writes, port.outputs, port.places]
        arrays = (np.asarray(numbers, np.uint32) for numbers in lists)
        return b"".join(np.uint32(array.size).tobytes() + array.tobytes() for array in arrays)

    def _levels(self) -> dict[Net, int]:
        """Return the most tables on any path to each table's output, itself included."""
        sources = {output: self._tables.keys() & set(nets) for output, (_, nets) in self._tables.items()}
        levels: dict[Net, int] = {}
        try:
            for output in graphlib.TopologicalSorter(sources).static_order():
                levels[output] = 1 + max((levels[net] for net in sources[output]), default=0)
        except graphlib.CycleError:
            raise HardwareError("the bitstream has a loop of logic with no flip-flop in it") from None
        return levels


@functools.cache
def _truth(logic: Logic, inputs: int) -> int:
    if isinstance(logic, int):
        return logic
    rows = range(1 << inputs)
    return sum(bool(logic(*(row >> at & 1 for at in range(inputs)))) << row for row in rows)
