"""Counting the cells of a design before any tool runs. docs/hardware.md has the accuracy."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .delay import LONGEST_IN_FLIP_FLOPS, LUT_RAM_DEPTH, suits_block_ram
from .resources import Resources

__all__ = ["CellCosts", "Tally"]

_BITS_WORTH_A_BLOCK_RAM = 64  # Yosys builds a smaller memory from flip-flops
_BITS_THAT_FILL_LUTS = 2048  # and a larger one never from look-up tables
_CELLS_A_PARTIAL_PRODUCT = 3  # an AND, and the sum and the carry of a full adder


@dataclass(frozen=True, kw_only=True)
class CellCosts:
    """What the parts of a design cost in one FPGA family, fitted to Yosys's mapping."""

    adder: Callable[[int], int]
    """The logic cells of an adder of this width."""
    cells_per_flip_flop: float
    """The logic cells that flip-flops take up, where they have no place of their own."""
    has_lut_ram: bool
    has_multipliers: bool
    block_ram_depths: Mapping[int, int]
    """The words of a block RAM at each width that it can have."""
    usable_share: float
    """The share of the logic cells beyond which nextpnr seldom routes a core in reasonable time."""


@dataclass
class Tally:
    """A running count. Each method adds `count` copies of a part."""

    costs: CellCosts
    luts: float = 0
    ffs: float = 0
    brams: float = 0
    multipliers: int = 0

    def logic(self, count: float, *, luts: float = 0, ffs: float = 0) -> None:
        self.luts += count * luts
        self.ffs += count * ffs

    def adders(self, count: float, width: int) -> None:
        self.luts += count * self.costs.adder(width)

    def blocks(self, width: int, depth: int) -> int:
        shapes = self.costs.block_ram_depths.items()
        return min(math.ceil(width / bits) * math.ceil(depth / words) for bits, words in shapes)

    def multiply(self, count: int, width: int, other_width: int) -> None:
        if self.costs.has_multipliers:
            self.multipliers += count
        else:
            self.luts += count * _CELLS_A_PARTIAL_PRODUCT * width * other_width

    def ram(self, count: float, width: int, depth: int, *, in_blocks: bool = False) -> None:
        narrow_and_deep = depth > LUT_RAM_DEPTH and width * depth > _BITS_THAT_FILL_LUTS
        if self.costs.has_lut_ram and not (in_blocks or suits_block_ram(width, depth) or narrow_and_deep):
            banks = math.ceil(width / 4) * math.ceil((depth - 1) / LUT_RAM_DEPTH)
            self.logic(count, luts=6 * banks + 4, ffs=width + 8)
            return
        blocks = self.blocks(width, depth)
        if width * depth <= _BITS_WORTH_A_BLOCK_RAM * blocks:
            self.logic(count, luts=0.7 * width * depth, ffs=width * (depth + 1))
        else:
            self.logic(count, luts=8, ffs=width + 10)
            self.brams += count * blocks

    def rom(self, width: int, depth: int) -> None:
        blocks = self.blocks(width, depth)
        if width * depth <= _BITS_THAT_FILL_LUTS * blocks:
            self.logic(width, luts=depth / 10, ffs=2)
        else:
            self.logic(width, ffs=1)
            self.brams += blocks

    def delay(self, count: float, width: int, cycles: int) -> None:
        if cycles <= LONGEST_IN_FLIP_FLOPS:
            self.logic(count, ffs=width * cycles)
        else:
            self.ram(count, width, cycles)

    def total(self) -> Resources:
        luts = self.luts + self.costs.cells_per_flip_flop * self.ffs
        return Resources(round(luts), round(self.ffs), round(self.brams), self.multipliers)
