"""A core behind its front end."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ....model.calibration.front_end import FrontEnd
from ...lib.component import Component
from ...lib.logic import carried, held, register, wire
from ..interface import Architecture
from .lane import LANE_CYCLES, Lane, sample_layout
from .places import WORD_BITS, Places

__all__ = ["CalibratedCore"]


class CalibratedCore(Component):
    """A pipeline of lanes, which moves unless the core refuses a beat. The parameters travel with the beats.

    A core that holds one frame still does: after a frame's last beat, the input waits for its result.
    A write to the RAM takes effect two cycles later.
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

    def elaborate(self, platform: object) -> Module:
        m = Module()
        places, framing = self._places, self._core.framing
        m.submodules.core = core = self._core.component()
        wiring.connect(m, core.result, wiring.flipped(self.result))
        if self._core.status_layout.size:
            m.d.comb += self.status.eq(core.status)

        if self._core.ram:
            to_core = self.ram.address[-1] & (self.ram.address[:-1] >> len(core.ram.address) == 0)
            m.d.comb += [core.ram.address.eq(self.ram.address), core.ram.data.eq(self.ram.data)]
            m.d.comb += core.ram.write.eq(self.ram.write & to_core)

        valid, closed = Signal(LANE_CYCLES), Signal()
        advance = wire(m, ~valid[-1] | core.llr.ready, "advance")
        taken = wire(m, self.llr.valid & self.llr.ready, "taken")
        m.d.comb += [self.llr.ready.eq(advance & ~closed), core.llr.valid.eq(valid[-1])]
        with m.If(advance):
            m.d.sync += valid.eq(Cat(taken, valid))
        slot = (
            self._tell_rounds(m, taken)
            if framing.open_ended
            else self._count_beats(m, taken, closed, framing.beats)
        )

        address, data = register(m, self.ram.address, "address"), register(m, self.ram.data, "data")
        write, lane_at = carried(m, self.ram.write, 1, "write"), WORD_BITS + places.slot_bits
        payload, size, llrs = self.llr.payload.as_value(), sample_layout(self._front).size, []
        for number, numbers in enumerate(self._numbers):
            m.submodules[f"lane_{number}"] = lane = Lane(self._front, numbers)
            m.d.comb += [lane.advance.eq(advance), lane.slot.eq(slot)]
            m.d.comb += [lane.sample.eq(payload.word_select(number, size)), lane.data.eq(data)]
            m.d.comb += [lane.word.eq(address[:WORD_BITS]), lane.written_slot.eq(address[WORD_BITS:lane_at])]
            m.d.comb += lane.write.eq(write & (address >> lane_at == number))
            llrs.append(lane.llr)

        last = (
            [held(m, payload[-1], "last", enable=advance, cycles=LANE_CYCLES)] if framing.open_ended else []
        )
        parameters = held(m, self.parameters.as_value(), "parameters", enable=advance, cycles=LANE_CYCLES)
        m.d.comb += [core.llr.payload.eq(Cat(*llrs, *last)), core.parameters.eq(parameters)]
        return m

    def _count_beats(self, m: Module, taken: Value, closed: Signal, beats: int) -> Value:
        beat = Signal(range(max(2, beats)))
        with m.If(taken):
            m.d.sync += [beat.eq(Mux(beat == beats - 1, 0, beat + 1)), closed.eq(beat == beats - 1)]
        with m.If(self.result.valid & self.result.ready):
            m.d.sync += closed.eq(0)
        return beat

    def _tell_rounds(self, m: Module, taken: Value) -> Value:
        first, last, slots = Signal(init=1), self.llr.payload.last, self._places.slots
        with m.If(taken):
            m.d.sync += first.eq(last)
        return Value.cast(wire(m, Mux(last, slots - 1, Mux(first, 0, slots - 2)), "slot", range(slots)))
