"""The variable lanes."""

from itertools import product
from typing import NamedTuple

from amaranth import Cat, Module, Value, signed
from amaranth.lib import data

from ....model.decoding.relay_rule import RelayRule
from ...lib.component import Component, In, Out
from ...lib.logic import carried, delayed, local_copy, lookup, register
from ...lib.ram import Ram
from ...nodes.formats import Formats
from ...nodes.variable_node import VariableNode
from .connections import checks_to_variables
from .hints import HINTING_CYCLES
from .relay_node import RelayNode
from .schedule import Place, Schedule
from .strengths import Strengths
from .tables import LANES_A_CLUSTER, TABLE_CYCLES, Tables

__all__ = ["VariableLanes"]


class _Duty(NamedTuple):
    """What a lane does in a step, at `posterior_cycle`."""

    idle: Value
    """It has no variable in this kind of round."""
    may_flip: Value
    """It has one, and this is an iteration: a change of sign counts."""


class _Cluster:
    """A few lanes that share their copies of the control signals, and whatever they need alike."""

    def __init__(
        self, m: Module, schedule: Schedule, visit: data.View, strengths: Strengths, name: str
    ) -> None:
        self.tables = Tables(m, schedule, visit.kind, visit.step, name)
        self.strength = strengths.copy(self.tables, name)
        self.duties: dict[frozenset[Place], _Duty] = {}
        """By the places at which a lane has a variable."""
        self.holds: dict[tuple[int, ...], Value] = {}
        """By the basis that a lane serves in each step."""


class VariableLanes(Component):
    """For each lane, from its μ to a new posterior and its ν. The posteriors are kept here.

    An opening pass has no μ and no memory, and so sets the posteriors and every ν to the priors. A basis
    that a pass leaves out keeps its posteriors. Its μ are as they were, so it sends the same ν again.

    Members:
        coming_round: that of the next cycle's `visit`.
        priors: `READ_CYCLES` after the visit.
        flips: the lanes whose estimate has changed, at `posterior_cycle`.
        hinting: the lanes whose posterior is below `hint_below`, `HINTING_CYCLES` after that.
    """

    def __init__(
        self,
        schedule: Schedule,
        formats: Formats,
        rule: RelayRule,
        posterior_bits: int,
        parameters: data.StructLayout,
        priors: data.ArrayLayout,
    ) -> None:
        self._schedule = schedule
        self._formats = formats
        self._rule = rule
        self._posterior_bits = posterior_bits
        super().__init__(
            {
                "messages": In(checks_to_variables(schedule, formats)),
                "visit": In(schedule.visit),
                "coming_round": In(range(schedule.window)),
                "iteration": In(parameters["max_iter"].shape),
                "parameters": In(parameters),
                "priors": In(priors),
                "flips": Out(len(schedule.shapes)),
                "hinting": Out(len(schedule.shapes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, visit, bits = self._schedule, self.visit, self._posterior_bits
        address, lanes = Cat(visit.step, visit.round), len(schedule.shapes)
        ram = Ram(m, "posteriors", lanes * bits, schedule.window << len(visit.step))
        old, new = ram.read(register(m, address, "read_address")), []
        strengths = Strengths(
            m, self._rule, coming_round=self.coming_round, opening=visit.opening, iteration=self.iteration
        )
        iterating_soon = carried(m, visit.valid & ~visit.opening, schedule.posterior_cycle - 1, "iterating")

        for lane, edges in enumerate(schedule.variable_edges):
            if lane % LANES_A_CLUSTER == 0:
                cluster = _Cluster(m, schedule, visit, strengths, f"lanes_{lane}")
            keys = {place: variable.role.key for place, variable in schedule.variables(lane).items()}
            node = RelayNode(self._formats, strengths.format, bits, len(edges), schedule.relay_latency)
            m.submodules[f"relay_{lane}"] = node
            m.d.comb += [
                node.prior.eq(self.priors[lane]),
                node.old.eq(old.word_select(lane, bits)),
                node.strength.eq(cluster.strength(keys)),
            ]
            new.append(node.posterior)

            duty = self._duty(m, cluster, lane, iterating_soon)
            if schedule.fold.bases > 1:
                m.d.comb += node.hold.eq(self._holds(m, cluster, lane))
                hinting = node.posterior < self.parameters.hint_below
                m.d.comb += self.hinting[lane].eq(delayed(m, hinting, HINTING_CYCLES, f"hinting_{lane}"))
            m.d.comb += self.flips[lane].eq(node.changes_sign & duty.may_flip)
            self._connect_edges(m, node, duty.idle, lane)

        writes = carried(m, visit.valid, schedule.posterior_cycle, "writes")
        ram.write(delayed(m, address, schedule.posterior_cycle, "write_address"), Cat(new), writes)
        return m

    def _duty(self, m: Module, cluster: _Cluster, lane: int, iterating_soon: Value) -> _Duty:
        """Return a lane's duty. What comes `soon` comes a cycle before `posterior_cycle`."""
        schedule, served = self._schedule, frozenset(self._schedule.variables(lane))
        if served not in cluster.duties:
            places = product(range(len(schedule.fold.kinds)), range(schedule.steps))
            idle = cluster.tables.constant({place: place not in served for place in places}, 1)
            idle_soon = delayed(m, idle, schedule.posterior_cycle - 1 - TABLE_CYCLES, f"idle_soon_{lane}")
            cluster.duties[served] = _Duty(
                idle=register(m, idle_soon, f"idle_{lane}"),
                may_flip=register(m, iterating_soon & ~idle_soon, f"may_flip_{lane}"),
            )
        return cluster.duties[served]

    def _holds(self, m: Module, cluster: _Cluster, lane: int) -> Value:
        """Return whether the pass leaves a lane's basis alone, a cycle before `posterior_cycle`."""
        if (bases := self._schedule.variable_bases(lane)) not in cluster.holds:
            updates = self.visit.bases.bit_select(lookup(bases, self.visit.step, 1), 1)
            wait = self._schedule.posterior_cycle - 2
            cluster.holds[bases] = local_copy(m, delayed(m, ~updates, wait, f"holds_{lane}"), f"holds_{lane}")
        return cluster.holds[bases]

    def _connect_edges(self, m: Module, relay: RelayNode, idle: Value, lane: int) -> None:
        """Bring each edge's μ to the sum, and send ν = P - μ back."""
        # That is worked out one bit wider than P, since a saturated posterior no longer holds its μ.
        wider = signed(self._posterior_bits + 1)
        for edge, addend in zip(self._schedule.variable_edges[lane], relay.messages, strict=True):
            m.submodules[f"variable_{edge.number}"] = node = VariableNode(self._formats, wider)
            mu = self.messages.mu[edge.number]
            m.d.comb += [
                addend.eq(mu),
                node.posterior.eq(relay.posterior),
                node.message.eq(delayed(m, mu, self._schedule.relay_latency, f"mu_{edge.number}")),
                node.absent.eq(idle),
                self.messages.nu[edge.number].eq(node.nu),
            ]
