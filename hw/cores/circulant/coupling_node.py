"""The node that turns one sector's evidence on a qubit into the other sector's prior."""

from amaranth import Module, Mux, Shape, signed

from ...lib.component import Component, In, Out
from ...lib.logic import register
from ...nodes.formats import Formats

__all__ = ["CouplingNode"]


class CouplingNode(Component):
    """prior = base + clamp(shift + extrinsic, 0, span). Latency: 3 cycles.

    With base = low, shift = offset - low and span = high - low, that is the model's
    clamp(offset + E, low, high) for one comparator less. The three hold still during a pass.
    """

    LATENCY = 3

    def __init__(self, formats: Formats, extrinsic: Shape) -> None:
        bits = formats.arithmetic.bits
        super().__init__(
            {
                "extrinsic": In(extrinsic),
                "shift": In(signed(bits + 1)),
                "span": In(bits),
                "base": In(formats.signed_prior),
                "prior": Out(formats.signed_prior),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shifted = register(m, self.extrinsic + self.shift, "shifted")
        size = shifted[:-1]
        rise = register(
            m, Mux(size > self.span, self.span, size), "rise", self.span.shape(), clear=shifted[-1]
        )
        m.d.comb += self.prior.eq(register(m, self.base + rise, "new_prior", self.prior.shape()))
        return m
