"""Tables of the step in block RAM, for passes with many steps.

In logic, one bit of a table of 128 steps takes eight look-up tables. A core has a thousand such bits, which
would be over a third of its cells.
"""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal, Value

from ...lib.logic import local_copy, register
from ...lib.ram import Ram

__all__ = ["StepRom"]

_BITS_A_RAM = 36
_Column = tuple[int, ...]


class StepRom:
    """Collects tables, and then `build` lays them side by side. `step` comes `READ_CYCLES` early."""

    def __init__(self, m: Module, step: Value) -> None:
        self._m, self._step = m, step
        self._delays: dict[_Column, list[Value]] = {}

    def lookup(self, values: Sequence[int], width: int, *, wait: int) -> Value:
        """Return the value of the step, `wait` cycles after its time."""
        return Cat(self._bit(tuple(value >> bit & 1 for value in values), wait) for bit in range(width))

    def _bit(self, column: _Column, wait: int) -> Value:
        if column[0]:  # a table and its opposite share a column
            return ~self._bit(tuple(1 - bit for bit in column), wait)
        line = self._delays.setdefault(column, [Signal(name="table")])
        while len(line) <= wait:
            line.append(register(self._m, line[-1], "late_table"))
        return line[wait]

    def build(self) -> None:
        m, columns = self._m, list(self._delays)
        for start in range(0, len(columns), _BITS_A_RAM):
            some, name = columns[start : start + _BITS_A_RAM], f"tables_{start}"
            words = [sum(bit << at for at, bit in enumerate(row)) for row in zip(*some, strict=True)]
            rom = Ram(m, name, len(some), len(words), words, in_blocks=True)
            word = rom.read(local_copy(m, self._step, f"{name}_from"))
            m.d.comb += Cat(self._delays[column][0] for column in some).eq(word)
