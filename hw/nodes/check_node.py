"""The check node that takes all its edges at once."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data

from ...model.decoding.arithmetic import FixedArithmetic
from ..lib.component import Component, In, Out
from ..lib.logic import delayed, register, wire
from .check_rule import CheckRule
from .formats import Formats
from .minima import find_minima, minima_stages

__all__ = ["CheckNode", "message_of"]


def message_of(sizes: data.View, holds_smallest: Value, negative: Value) -> Value:
    """Return an edge's μ, in ones' complement, from the `sizes` of its check."""
    size = Mux(holds_smallest, sizes[1], sizes[0])
    return Cat(size ^ negative.replicate(len(size)), negative)


class CheckNode(Component):
    """One check a cycle: every μ, and the revised syndrome.

    `nu` comes first. The other inputs follow `stages - 1` cycles later, and the outputs 2 cycles after them.
    `CheckRule` explains the members that the two have in common.

    Members:
        toggles: the bits to invert in the smallest magnitude and in the runner-up. Where all edges are
            absent, that sets the minima to any value, for fewer cells than a multiplexer takes.
        mute: make every μ zero.
        messages: in ones' complement.
    """

    def __init__(
        self,
        formats: Formats,
        degree: int,
        stages: int | None = None,
        scalings: Sequence[FixedArithmetic] = (),
    ) -> None:
        self._formats = formats
        self._scalings = scalings
        self.stages = stages or minima_stages(degree)
        super().__init__(
            {
                "nu": In(data.ArrayLayout(formats.llr, degree)),
                "measured": In(formats.llr),
                "previous": In(formats.llr),
                "cutoff": In(formats.magnitude),
                "first_iteration": In(1),
                "toggles": In(data.ArrayLayout(formats.magnitude, 2)),
                "mute": In(1),
                "messages": Out(data.ArrayLayout(formats.message, degree)),
                "revised": Out(formats.llr),
            }
            | ({"scaling": In(range(len(scalings)))} if scalings else {})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.rule = rule = CheckRule(self._formats, self._scalings)

        found = find_minima(m, [nu.magnitude for nu in self.nu], self.stages)
        runner_up = self._formats.arithmetic.limit if found.runner_up is None else found.runner_up
        holder = register(m, found.holder, "holder")

        signs = delayed(m, Cat(nu.negative for nu in self.nu), self.stages - 1, "signs")
        parity = wire(m, signs.xor(), "parity")
        flipped = register(m, signs ^ (parity ^ self.measured.negative).replicate(len(signs)), "flipped")

        m.d.comb += [
            rule.minima[0].eq(register(m, found.smallest ^ self.toggles[0], "smallest")),
            rule.minima[1].eq(register(m, runner_up ^ self.toggles[1], "runner_up")),
            rule.parity.eq(register(m, parity, "late_parity")),
            rule.measured.eq(self.measured),
            rule.previous.eq(self.previous),
            rule.cutoff.eq(self.cutoff),
            rule.first_iteration.eq(self.first_iteration),
            self.revised.eq(rule.revised),
        ]
        if self._scalings:
            m.d.comb += rule.scaling.eq(self.scaling)

        mute = register(m, self.mute, "muted")
        for edge, message in enumerate(self.messages):
            value = message_of(rule.sizes, holder[edge], flipped[edge])
            m.d.comb += message.eq(register(m, value, f"message_{edge}", clear=mute))
        return m
