"""What the two kinds of front end share: the core behind them, and the address of a write."""

from typing import NamedTuple

import numpy as np
from amaranth import Module, Value
from amaranth.lib import wiring

from ....model.calibration.front_end import FrontEnd
from ...lib.component import Component
from ...lib.logic import carried, register
from ..interface import Architecture
from .places import WORD_BITS, Places

__all__ = ["CalibratedCore", "Write"]


class Write(NamedTuple):
    """The RAM's port a cycle later, with its address taken apart."""

    enable: Value
    lane: Value
    """All the bits above the slot, so that an address of the core's own RAM names no lane."""
    slot: Value
    word: Value
    data: Value


class CalibratedCore(Component):
    """A core behind its front end.

    Args:
        numbers: (lanes, slots, count), what the front end's RAM holds at first.
    """

    def __init__(
        self,
        ports: dict[str, wiring.Member],
        core: Architecture,
        front: FrontEnd,
        places: Places,
        numbers: np.ndarray,
    ) -> None:
        self._core, self._front, self._places, self._numbers = core, front, places, numbers
        super().__init__(ports)

    def _add_core(self, m: Module) -> Component:
        """Return the core, with its outputs and any RAM of its own wired to the ports."""
        m.submodules.core = core = self._core.component()
        wiring.connect(m, core.result, wiring.flipped(self.result))
        if self._core.status_layout.size:
            m.d.comb += self.status.eq(core.status)
        if self._core.ram:
            to_core = self.ram.address[-1] & (self.ram.address[:-1] >> len(core.ram.address) == 0)
            m.d.comb += [core.ram.address.eq(self.ram.address), core.ram.data.eq(self.ram.data)]
            m.d.comb += core.ram.write.eq(self.ram.write & to_core)
        return core

    def _write(self, m: Module) -> Write:
        address, lane_at = register(m, self.ram.address, "address"), WORD_BITS + self._places.slot_bits
        return Write(
            carried(m, self.ram.write, 1, "write"),
            address[lane_at:],
            address[WORD_BITS:lane_at],
            address[:WORD_BITS],
            register(m, self.ram.data, "data"),
        )
