"""The outgoing half of a variable node. Each core has its own way to sum."""

from amaranth import Cat, Const, Module, Mux, Shape

from ..lib.component import Component, In, Out
from ..lib.logic import register, wire
from .formats import Formats

__all__ = ["VariableNode"]


class VariableNode(Component):
    """The message on one edge: ν = posterior - μ, in sign and saturated magnitude. Latency: 1 cycle.

    Members:
        posterior: its lowest bits are enough, as many as hold ν.
        message: the μ that this edge brought last time, in ones' complement.
        absent: there is no such edge; send the ν that changes nothing in a check.
    """

    def __init__(self, formats: Formats, posterior: Shape) -> None:
        self._formats = formats
        super().__init__(
            {
                "posterior": In(posterior),
                "message": In(formats.message),
                "absent": In(1),
                "nu": Out(formats.llr),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape, limit = self._formats.magnitude, self._formats.arithmetic.limit

        # The sign goes below the message, where it makes the borrow that ones' complement asks for.
        doubled = (
            Cat(Const(0, 1), self.posterior).as_signed() - Cat(self.message[-1], self.message).as_signed()
        )
        difference = wire(m, doubled[1:], "difference", len(self.posterior))
        negative = difference[-1]
        size = wire(m, difference[:-1] ^ negative.replicate(len(difference) - 1), "size")
        # Against a limit of all ones, the comparison is an OR of the upper bits.
        over = size[shape.width :].any() if limit == (1 << shape.width) - 1 else size > limit

        m.d.comb += [
            self.nu.magnitude.eq(register(m, Mux(over | self.absent, limit, size), "magnitude", shape)),
            self.nu.negative.eq(register(m, negative, "negative", clear=self.absent)),
        ]
        return m
