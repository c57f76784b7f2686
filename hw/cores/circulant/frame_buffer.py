"""The store for a frame's LLRs, which every pass reads again."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, memory

from ...lib.component import Component, In, Out
from ...lib.logic import register

__all__ = ["FrameBuffer"]


class FrameBuffer(Component):
    """Holds the beats of one frame.

    Beat t appears on `replayed` t + 2 cycles after `replay`, if it was written at least 3 cycles before that.
    """

    def __init__(self, layout: data.Layout, beats: int) -> None:
        self._beats = beats
        super().__init__(
            {
                "write": In(1),
                "index": In(range(beats)),
                "beat": In(layout),
                "replay": In(1),
                "replayed": Out(layout),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = self.beat.as_value()

        if self._beats == 1:
            only_beat = Signal(len(beat), reset_less=True)
            with m.If(self.write):
                m.d.sync += only_beat.eq(beat)
            m.d.comb += self.replayed.eq(only_beat)
            return m

        depth = 1 << len(self.index)
        attrs: dict[str, Any] = {"no_rw_check": 1}
        m.submodules.ram = ram = memory.Memory(shape=len(beat), depth=depth, init=[], attrs=attrs)
        write, read = ram.write_port(), ram.read_port(domain="comb")
        step = Signal.like(self.index, reset_less=True)
        m.d.sync += step.eq(Mux(self.replay, 0, step + 1))
        m.d.comb += [
            write.en.eq(register(m, self.write, "late_write")),
            write.addr.eq(register(m, self.index, "late_index")),
            write.data.eq(register(m, beat, "late_beat")),
            read.addr.eq(step),
            self.replayed.eq(register(m, read.data, "read_beat")),
        ]
        return m
