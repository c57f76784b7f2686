"""One lane of the front end."""

from functools import partial
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Value, signed
from amaranth.lib import data, memory

from ....model.calibration.front_end import BINS, FRACTION_BITS, OFFSET_BITS, FrontEnd
from ...lib.component import Component, In, Out
from ...lib.logic import held, wire
from .places import WORD_BITS

__all__ = ["LANE_CYCLES", "Lane", "sample_layout"]

LANE_CYCLES = 5
_BIN_BITS = (BINS - 1).bit_length()


def sample_layout(front: FrontEnd) -> data.StructLayout:
    return data.StructLayout({"i": signed(front.iq_bits), "q": signed(front.iq_bits)})


class Lane(Component):
    """From a sample to its LLR, as `FrontEnd.llrs` defines it, in `LANE_CYCLES` cycles with `advance`.

        read the weights -> multiply -> add -> read the table, and test for a leak -> erase

    Args:
        numbers: (slots, count), what the RAMs hold at first.

    Members:
        slot: goes with `sample`.
        write: `data` goes to the number that `word` picks, of the slot `written_slot`.
    """

    def __init__(self, front: FrontEnd, numbers: np.ndarray) -> None:
        self._front, self._numbers = front, numbers
        slot = range(max(2, len(numbers)))
        super().__init__(
            {"advance": In(1), "sample": In(sample_layout(front)), "slot": In(slot)}
            | {"llr": Out(front.llr_bits)}
            | {"write": In(1), "written_slot": In(slot), "word": In(WORD_BITS), "data": In(OFFSET_BITS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        front, numbers = self._front, self._numbers

        later = partial(held, m, enable=self.advance)
        weights = []
        for word, width in enumerate(front.weight_widths, BINS):
            addresses = self.slot, self.written_slot, self.word == word
            weights.append(self._ram(m, f"weight_{word}", width, numbers[:, word], *addresses).as_signed())
        i, q, projections = later(self.sample.i, "i"), later(self.sample.q, "q"), []
        for name, (a, b, c) in zip("uv", (weights[:3], weights[3:])[: 1 + front.erases], strict=False):
            products = later(a * i, f"{name}_i") + later(b * q, f"{name}_q")
            total = products.shift_right(front.iq_bits - FRACTION_BITS) + later(c, f"{name}_offset")
            projections.append(later(total, name))

        u, above = projections[0], FRACTION_BITS + _BIN_BITS - 1
        inside = ~u[above:].any() | u[above:].all()
        bin_ = Cat(Mux(inside, u[FRACTION_BITS:above], (~u[-1]).replicate(_BIN_BITS - 1)), ~u[-1])
        read = wire(m, Cat(bin_, later(self.slot, "slot", cycles=3)), "entry")
        written = Cat(self.word[:_BIN_BITS], self.written_slot)
        llr = self._ram(m, "table", front.llr_bits, numbers[:, :BINS], read, written, self.word < BINS)
        for v in projections[1:]:
            llr = Mux(later((v > u) & (v + u > 0), "erased"), 0, llr)
        m.d.comb += self.llr.eq(later(llr, "llr"))
        return m

    def _ram(
        self, m: Module, name: str, width: int, init: np.ndarray, read: Value, written: Value, chosen: Value
    ) -> Value:
        """Return the word at `read`, a cycle with `advance` later."""
        words = (init.ravel() % (1 << width)).tolist()
        attrs: dict[str, Any] = {"no_rw_check": 1}
        m.submodules[name] = ram = memory.Memory(shape=width, depth=1 << len(read), init=words, attrs=attrs)
        writer, reader = ram.write_port(), ram.read_port(domain="comb")
        m.d.comb += [writer.addr.eq(written), writer.data.eq(self.data), writer.en.eq(self.write & chosen)]
        m.d.comb += reader.addr.eq(read)
        # Yosys heeds no_rw_check only where it joins a port and its register itself.
        return held(m, Value.cast(reader.data), f"{name}_word", enable=self.advance)
