"""The run-time priors, as a part of the core reads them: from the parameters, or from RAM."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from amaranth import Cat, Const, Module, Shape, Value
from amaranth.lib import data, wiring

from ...lib.component import In
from ...lib.logic import carried, delayed, local_copy, register, wire
from ...lib.ram import Ram
from .columns import Column
from .prior_ram import PriorRam
from .schedule import READ_CYCLES
from .tables import Tables

__all__ = ["LoadedRam", "PortPriors", "PriorStore", "RamPriors", "ram_port"]


class PriorStore(Protocol):
    def read(self, column: Column) -> Value:
        """Return a column's prior at a place, `cycles` after that place was named."""

    @property
    def cycles(self) -> int: ...


class LoadedRam(NamedTuple):
    layout: PriorRam
    words: Mapping[int, int]
    """What it holds at first."""


def ram_port(ram: LoadedRam | None) -> dict[str, wiring.Member]:
    return {"ram": In(ram.layout.port)} if ram else {}


class PortPriors:
    """Priors that a multiplexer picks from the parameters. Columns that are alike share one."""

    def __init__(self, m: Module, tables: Tables, parameters: data.View, shape: Shape, cycles: int) -> None:
        self._m, self._tables, self._parameters, self._shape = m, tables, parameters, shape
        self.cycles = cycles
        self._made: dict[object, Value] = {}

    def read(self, column: Column) -> Value:
        if (key := frozenset(column.items())) not in self._made:
            chosen = wire(self._m, self._tables.choose(column, self._parameter), "chosen_prior", self._shape)
            self._made[key] = delayed(self._m, chosen, self.cycles - self._tables.cycles, "prior")
        return self._made[key]

    def _parameter(self, number: int | None) -> Value:
        if number is None:
            return Const((1 << self._shape.width) - 1, self._shape)
        return Value.cast(self._parameters[f"prior_{number}"])


class RamPriors:
    """Some banks of the RAM. A write takes effect three cycles later."""

    cycles = READ_CYCLES

    def __init__(
        self, m: Module, ram: LoadedRam, banks: range, port: data.View, kind: Value, step: Value
    ) -> None:
        layout, bits = ram.layout, ram.layout.prior_bits
        address, word = register(m, port.address, "ram_address"), register(m, port.data, "ram_data")
        write = carried(m, port.write, 1, "ram_write")
        place, word = register(m, address[: layout.place_bits], "ram_place"), register(m, word, "ram_word")
        self._fields: dict[int, Value] = {}
        for bank in banks:
            name, first, columns = f"priors_{bank}", bank << layout.place_bits, layout.banks[bank]
            words = [ram.words.get(first + at, 0) for at in range(layout.bank_depth)]
            held = Ram(m, name, bits * len(columns), layout.bank_depth, words)
            held.write(
                place, word, carried(m, write & (address[layout.place_bits :] == bank), 1, f"{name}_write")
            )
            read = held.read(local_copy(m, Cat(step, kind), f"{name}_from"))
            self._fields |= {id(column): read.word_select(at, bits) for at, column in enumerate(columns)}

    def read(self, column: Column) -> Value:
        return self._fields[id(column)] if column else Const(0)
