"""The account of a budget of work."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data

from ...lib.component import Component, In, Out
from ...lib.logic import carried, register

__all__ = ["Savings"]


class Savings(Component):
    """Keeps the savings as `Budget` defines them. They change only between windows, and never with time.

    Each change takes up to two cycles to work out. The slider leaves more than that between any two.

    Members:
        starts: an experiment does.
        earns: a round that no earlier window held joins this one.
        passes: a pass over variables ends.
        verdict: an opening or an iteration ends.
        halts: the window does, a cycle after its last verdict.
        exhausted: with a verdict, that no further iteration can be paid for.
    """

    def __init__(self, parameters: data.StructLayout, *, window: int, overhead: int) -> None:
        self._window, self._overhead = window, overhead
        pulses = dict.fromkeys(("starts", "earns", "passes", "verdict", "halts"), In(1))
        super().__init__({"parameters": In(parameters), **pulses, "exhausted": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        earned, most = self.parameters.budget_earned, self.parameters.budget_most
        savings = Signal(len(most), reset_less=True)
        spent = Signal(len(most) + 1)
        # A verdict comes long after its iteration's last pass, so the two never fall in one cycle.
        m.d.sync += spent.eq(Mux(self.halts, 0, spent + Mux(self.verdict, self._overhead, self.passes)))

        left = register(m, savings - spent, "left")
        # This iteration's overhead is not yet counted, and the next may update every round.
        m.d.sync += self.exhausted.eq(left < self._window + 2 * self._overhead)

        raised = register(m, savings + earned, "raised")
        is_full = register(m, raised > most, "is_full")
        halted = carried(m, self.halts, 1, "halted")
        with m.If(self.starts | self.earns & is_full):
            m.d.sync += savings.eq(most)
        with m.Elif(self.earns):
            m.d.sync += savings.eq(raised)
        with m.Elif(halted):
            m.d.sync += savings.eq(Mux(left < 0, 0, left))
        return m
