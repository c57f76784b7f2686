"""The prior of each variable lane."""

from amaranth import Module, Mux, Value
from amaranth.lib import data

from ....model.decoding.relay_rule import RelayRule
from ...lib.component import Component, In, Out
from ...lib.logic import any_of, delayed, register
from ...nodes.formats import Formats
from .columns import Columns, LanePrior
from .connections import word_layout
from .hints import HintSides, RoundHints, WiredHints
from .lowering import lowered, while_set
from .prior_store import LoadedRam, PortPriors, PriorStore, RamPriors, ram_port
from .schedule import READ_CYCLES, Schedule
from .tables import LANES_A_CLUSTER, TABLE_CYCLES, Tables

__all__ = ["Priors"]


class Priors(Component):
    """Takes each lane's prior from the queue or from the run-time ones, and lowers it by the lane's hints.

    Members:
        visit: of the variables, `lead` cycles early.
        queued: the queue's, `READ_CYCLES` after that.
        priors: `READ_CYCLES` after the lanes' own visit.
        hinting, turns: see `HintSides`.
    """

    def __init__(
        self,
        schedule: Schedule,
        columns: Columns,
        inputs: Formats,
        rule: RelayRule,
        parameters: data.StructLayout,
        ram: LoadedRam | None,
    ) -> None:
        self._schedule, self._columns, self._rule, self._ram = schedule, columns, rule, ram
        self._shape = inputs.magnitude
        super().__init__(
            {
                "visit": In(schedule.visit),
                "parameters": In(parameters),
                "queued": In(word_layout(schedule, columns, inputs)["priors"].shape),
                "priors": Out(data.ArrayLayout(inputs.magnitude, len(schedule.shapes))),
                "iteration": In(parameters["max_iter"].shape),
                "hinting": In(len(schedule.shapes)),
                "turns": In(1),
            }
            | ram_port(ram)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, visit, ram = self._schedule, self.visit, self._ram
        in_ram = ram and RamPriors(m, ram, ram.layout.of_lanes, self.ram, visit.kind, visit.step)
        if schedule.has_hints:
            sides = HintSides(m, schedule, visit=visit, turns=self.turns, listening=self._listening(m))
            hints = (
                WiredHints(m, schedule, sides, self.hinting)
                if schedule.hint_wires
                else RoundHints(m, schedule, self._columns, sides, self.hinting)
            )

        for lane, needs in enumerate(self._columns.lanes):
            if lane % LANES_A_CLUSTER == 0:
                tables = Tables(m, schedule, visit.kind, visit.step, f"lanes_{lane}")
                store = in_ram or PortPriors(m, tables, self.parameters, self._shape, READ_CYCLES)
                if schedule.has_hints:
                    bit = hints.for_cluster(f"hinted_{lane}")
            bounds = [
                while_set(any_of([bit(each.sources) for each in alike]), store.read(alike[0].priors))
                for alike in needs.alike_hints
            ]
            own = self._own(m, tables, store, needs, lane)
            m.d.comb += self.priors[lane].eq(lowered(m, own, bounds, schedule.lead, f"prior_{lane}"))
        return m

    def _own(self, m: Module, tables: Tables, store: PriorStore, needs: LanePrior, lane: int) -> Value:
        if needs.queued is None:
            return store.read(needs.own)
        is_queued = {place: place not in needs.own for place in self._schedule.variables(lane)}
        from_queue = delayed(
            m, tables.constant(is_queued, 1), READ_CYCLES - TABLE_CYCLES, f"from_queue_{lane}"
        )
        return Mux(from_queue, self.queued[needs.queued], store.read(needs.own))

    def _listening(self, m: Module) -> Value:
        """As `RelayRule.takes_hints`. An opening counts as iteration 0."""
        leg = self.iteration >> self._rule.leg_bits
        is_unhinted = leg[: self._rule.unhinted_leg.bit_length() - 1].all()
        return Value.cast(register(m, self.iteration.any() & ~is_unhinted, "listening"))
