"""The part of a check node that follows its minima: the γ comparators, β, and the revised syndrome."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data

from ...model.decoding.arithmetic import BETA_BITS, FixedArithmetic
from ..lib.component import Component, In, Out
from ..lib.logic import any_of, lookup, register, wire
from .formats import Formats

__all__ = ["CheckRule"]

_WIDEST_TABLE = 6


class CheckRule(Component):
    """One check a cycle. γ and β apply to its two minima, and not to every edge.

    `minima` and `parity` come a cycle after the other inputs. `sizes` is ready with them, and `revised` a
    cycle later.

    Members:
        measured: s and |γ|.
        previous: the `revised` of the last iteration; not read in the first.
        scaling: only with `scalings`; picks the one whose β applies.
        minima: the smallest |ν|, and the runner-up.
        parity: of the signs of ν.
        sizes: |μ| for the edges that do not hold the smallest, and for the one that does.
        revised: s̃ and γ̃.
    """

    def __init__(self, formats: Formats, scalings: Sequence[FixedArithmetic] = ()) -> None:
        self._formats = formats
        self._scalings = scalings
        super().__init__(
            {
                "measured": In(formats.llr),
                "previous": In(formats.llr),
                "cutoff": In(formats.magnitude),
                "first_iteration": In(1),
                "minima": In(data.ArrayLayout(formats.magnitude, 2)),
                "parity": In(1),
                "sizes": Out(data.ArrayLayout(formats.message.width - 1, 2)),
                "revised": Out(formats.llr),
            }
            | ({"scaling": In(range(len(scalings)))} if scalings else {})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rule, limit = self._formats.rule, self._formats.arithmetic.limit

        minima = list(self.minima)
        if rule.soft:
            gamma = self.measured.magnitude
            bound = register(
                m, Mux(gamma <= self.cutoff, gamma, limit) if rule.uses_cutoff else gamma, "bound"
            )
            minima = [
                wire(m, Mux(each > bound, bound, each), f"bounded_{at}") for at, each in enumerate(minima)
            ]
        choice = register(m, self.scaling, "late_scaling") if self._scalings else None
        m.d.comb += [
            size.eq(self._scale(each, choice)) for size, each in zip(self.sizes, minima, strict=True)
        ]
        m.d.comb += self.revised.eq(register(m, self._revise(m, self.minima[0], self.parity), "new_revised"))
        return m

    def _revise(self, m: Module, smallest: Value, parity: Value) -> Value:
        rule, ceiling = self._formats.rule, self._formats.arithmetic.ceiling

        def recall(field: str, kept: bool) -> Value:
            measured = self.measured[field]
            value = Mux(self.first_iteration, measured, self.previous[field]) if kept else measured
            return register(m, value, f"old_{field}")

        sign, reliability = recall("negative", rule.keeps_sign), recall("magnitude", rule.keeps_reliability)
        if not rule.soft:
            return Cat(reliability, sign)

        allowed = register(m, ~self.first_iteration, "may_revise") if rule.keeps_sign else 1
        overruled = wire(m, (smallest > reliability) & allowed, "overruled")
        if rule.keeps_reliability:
            grows = overruled & (parity == sign) & (reliability <= ceiling)
            reliability = Mux(grows, Mux(smallest > ceiling, ceiling, smallest), reliability)
        return Cat(reliability, Mux(overruled, parity, sign))

    def _scale(self, magnitude: Value, choice: Value | None) -> Value:
        """Return β times a magnitude."""
        width = self._formats.message.width - 1
        if choice is None:
            return _times_beta(self._formats.arithmetic, magnitude, width)
        return any_of(
            [
                Mux(choice == at, _times_beta(each, magnitude, width), 0)
                for at, each in enumerate(self._scalings)
            ]
        )


def _times_beta(arithmetic: FixedArithmetic, magnitude: Value, width: int) -> Value:
    if len(magnitude) > _WIDEST_TABLE:
        shifts = [shift for shift in range(BETA_BITS + 1) if arithmetic.beta_factor >> shift & 1]
        return sum((magnitude << shift for shift in shifts), start=Const(arithmetic.beta_offset)) >> BETA_BITS
    # A few look-up tables are smaller and faster than an adder.
    products = [arithmetic.scale(min(value, arithmetic.limit)) for value in range(1 << len(magnitude))]
    return lookup(products, magnitude, width)
