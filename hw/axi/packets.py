"""From packets of any length to frames of the right one."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream

from ..lib.component import Component, In, Out

__all__ = ["PacketFitter"]


class PacketFitter(Component):
    """Makes one frame of each packet: a short one is filled with zeros, and a long one is cut. No latency.

    Members:
        last: goes with `packet`, and marks its last beat.
        too_short, too_long: describe a frame from its last beat until the next frame's first.
    """

    def __init__(self, width: int, beats: int) -> None:
        self._beats = beats
        super().__init__(
            {
                "packet": In(stream.Signature(width)),
                "last": In(1),
                "frame": Out(stream.Signature(width)),
                "too_short": Out(1),
                "too_long": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = Signal(range(self._beats))
        filling, dropping = Signal(name="filling"), Signal(name="dropping")
        m.d.comb += [
            self.frame.payload.eq(Mux(filling, 0, self.packet.payload)),
            self.frame.valid.eq(filling | (self.packet.valid & ~dropping)),
            self.packet.ready.eq(dropping | (self.frame.ready & ~filling)),
        ]

        with m.If(self.frame.valid & self.frame.ready):
            with m.If(beat == self._beats - 1):
                overruns = ~filling & ~self.last
                m.d.sync += [beat.eq(0), filling.eq(0), dropping.eq(overruns)]
                m.d.sync += [self.too_short.eq(filling), self.too_long.eq(overruns)]
            with m.Else():
                m.d.sync += [beat.eq(beat + 1), filling.eq(filling | self.last)]
        with m.If(dropping & self.packet.valid & self.last):
            m.d.sync += dropping.eq(0)
        return m
