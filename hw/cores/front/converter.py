"""The pipeline that turns one sample into its LLR."""

from functools import partial
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Value, signed
from amaranth.lib import data, memory

from ....model.calibration.front_end import BINS, FRACTION_BITS, OFFSET_BITS, FrontEnd
from ...lib.component import Component, In, Out
from ...lib.cost import Tally
from ...lib.delay import LUT_RAM_DEPTH
from ...lib.logic import held, wire
from .places import WORD_BITS

__all__ = ["Converter", "converter_cycles", "count_converter_cells", "multipliers_of", "sample_layout"]

_STAGES = 5
_DEEP_STAGES = 4  # those that a deep converter cuts in two
_MOST_ROWS_IN_LUTS = 64  # Yosys puts more weights in block RAM
_BIN_BITS = (BINS - 1).bit_length()


def sample_layout(front: FrontEnd) -> data.StructLayout:
    return data.StructLayout({"i": signed(front.iq_bits), "q": signed(front.iq_bits)})


def converter_cycles(*, deep: bool) -> int:
    return _STAGES + _DEEP_STAGES * deep


def multipliers_of(front: FrontEnd) -> int:
    """Return those of one converter: two for each projection."""
    return 2 * (1 + front.erases)


def count_converter_cells(tally: Tally, count: int, front: FrontEnd, rows: int, *, deep: bool) -> None:
    projections = count * (1 + front.erases)
    tally.ram(count, 4 * front.llr_bits, rows * BINS // 4)  # a block RAM can trade its width for depth
    tally.multiply(count * multipliers_of(front), front.weight_widths[0], front.iq_bits)
    tally.logic(projections, luts=170 + 100 * deep, ffs=170 + 100 * deep)
    if rows > _MOST_ROWS_IN_LUTS:
        for width in front.weight_widths:
            tally.ram(count, width, rows)
    else:
        tally.logic(projections, luts=90 * ((rows - 1) // LUT_RAM_DEPTH))
    tally.logic(count, luts=80 * front.erases, ffs=(1 + deep) * (2 * front.iq_bits + front.llr_bits))


class Converter(Component):
    """From a sample to its LLR, as `FrontEnd.llrs` defines it, in `converter_cycles` cycles with `advance`.

        read the weights -> multiply -> add -> read the table, and test for a leak -> erase

    Args:
        numbers: (rows, count), what the RAMs hold at first. A row serves one qubit.
        deep: spend more cycles for a faster clock. A register then follows each RAM, the two additions have
            a cycle each, and so has the choice of the bin.

    Members:
        row: goes with `sample`.
        write: `data` goes to the number that `word` picks, of the row `written_row`.
    """

    def __init__(self, front: FrontEnd, numbers: np.ndarray, *, deep: bool) -> None:
        self._front, self._numbers, self._deep = front, numbers, deep
        row = range(max(2, len(numbers)))
        super().__init__(
            {"advance": In(1), "sample": In(sample_layout(front)), "row": In(row)}
            | {"llr": Out(front.llr_bits)}
            | {"write": In(1), "written_row": In(row), "word": In(WORD_BITS), "data": In(OFFSET_BITS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        front, numbers, extra = self._front, self._numbers, int(self._deep)
        later = partial(held, m, enable=self.advance)

        weights = []
        for word, width in enumerate(front.weight_widths, BINS):
            addresses = self.row, self.written_row, self.word == word
            weights.append(self._ram(m, f"weight_{word}", width, numbers[:, word], *addresses).as_signed())
        i, q = (later(self.sample[part], part, cycles=1 + extra) for part in "iq")
        projections = []
        for name, (a, b, c) in zip("uv", (weights[:3], weights[3:])[: 1 + front.erases], strict=False):
            products = later(a * i, f"{name}_i") + later(b * q, f"{name}_q")
            scaled = later(products.shift_right(front.iq_bits - FRACTION_BITS), f"{name}_sum", cycles=extra)
            projections.append(later(scaled + later(c, f"{name}_offset", cycles=1 + extra), name))

        u, above = projections[0], FRACTION_BITS + _BIN_BITS - 1
        inside = ~u[above:].any() | u[above:].all()
        bin_ = Cat(Mux(inside, u[FRACTION_BITS:above], (~u[-1]).replicate(_BIN_BITS - 1)), ~u[-1])
        row = later(self.row, "row", cycles=3 + 2 * extra)  # as long as the projection took
        read = later(wire(m, Cat(bin_, row), "entry"), "entry", cycles=extra)
        written = Cat(self.word[:_BIN_BITS], self.written_row)
        llr = self._ram(m, "table", front.llr_bits, numbers[:, :BINS], read, written, self.word < BINS)
        for v in projections[1:]:
            llr = Mux(later((v > u) & (v + u > 0), "erased", cycles=1 + 2 * extra), 0, llr)
        m.d.comb += self.llr.eq(later(llr, "llr"))
        return m

    def _ram(
        self, m: Module, name: str, width: int, init: np.ndarray, read: Value, written: Value, chosen: Value
    ) -> Value:
        """Return the word at `read`, a cycle with `advance` later, or two if the converter is deep."""
        words = (init.ravel() % (1 << width)).tolist()
        attrs: dict[str, Any] = {"no_rw_check": 1}
        m.submodules[name] = ram = memory.Memory(shape=width, depth=len(words), init=words, attrs=attrs)
        writer, reader = ram.write_port(), ram.read_port(domain="comb")
        m.d.comb += [writer.addr.eq(written), writer.data.eq(self.data), writer.en.eq(self.write & chosen)]
        m.d.comb += reader.addr.eq(read)
        # Yosys heeds no_rw_check only where it joins a port and its register itself.
        return held(m, Value.cast(reader.data), f"{name}_word", enable=self.advance, cycles=1 + self._deep)
