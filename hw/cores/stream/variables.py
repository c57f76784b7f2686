"""The variable lanes."""

from itertools import product
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Value, signed
from amaranth.lib import data

from ....model.decoding.relay_rule import RelayRule
from ...lib.component import Component, In, Out
from ...lib.logic import carried, delayed, register, wire
from ...lib.ram import Ram
from ...nodes.formats import Formats
from ...nodes.variable_node import VariableNode
from .connections import checks_to_variables, word_layout
from .relay_node import RelayNode
from .schedule import READ_CYCLES, Place, Schedule
from .strengths import Strengths
from .tables import TABLE_CYCLES, Tables

__all__ = ["VariableLanes"]

_LANES_A_CLUSTER = 12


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
        self.priors: dict[frozenset[tuple[Place, str]], Value] = {}
        """By the parameter that a lane takes at each place."""


class VariableLanes(Component):
    """For each lane, from its μ to a new posterior and its ν. The posteriors are kept here.

    An opening pass has no μ and no memory, and so sets the posteriors and every ν to the priors.

    Members:
        coming_round: that of the next cycle's `visit`.
        measured_priors: the queue's columns, `READ_CYCLES` after the visit.
        flips: the lanes whose estimate has changed, at `posterior_cycle`.
    """

    def __init__(
        self,
        schedule: Schedule,
        formats: Formats,
        rule: RelayRule,
        posterior_bits: int,
        parameters: data.StructLayout,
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
                "measured_priors": In(word_layout(schedule, formats)["priors"].shape),
                "flips": Out(len(schedule.shapes)),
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
            if lane % _LANES_A_CLUSTER == 0:
                cluster = _Cluster(m, schedule, visit, strengths, f"lanes_{lane}")
            keys = {place: variable.key for place, variable in schedule.variables(lane).items()}
            node = RelayNode(self._formats, strengths.format, bits, len(edges), schedule.relay_latency)
            m.submodules[f"relay_{lane}"] = node
            m.d.comb += [
                node.prior.eq(self._prior(m, cluster, lane)),
                node.old.eq(old.word_select(lane, bits)),
                node.strength.eq(cluster.strength(keys)),
            ]
            new.append(node.posterior)

            duty = self._duty(m, cluster, lane, iterating_soon)
            was_negative = delayed(m, node.old[-1], schedule.relay_latency, f"was_negative_{lane}")
            m.d.comb += self.flips[lane].eq((node.posterior[-1] ^ was_negative) & duty.may_flip)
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

    def _prior(self, m: Module, cluster: _Cluster, lane: int) -> Value:
        """Return a lane's prior, `READ_CYCLES` after the visit: the queue's, or else a parameter."""
        variables, columns = self._schedule.variables(lane), self._schedule.queue_columns
        queued = {place: any(column.get(place[0]) == lane for column in columns) for place in variables}
        names = {place: f"prior_{each.prior}" for place, each in variables.items() if not queued[place]}
        wait, name = READ_CYCLES - TABLE_CYCLES, f"prior_{lane}"
        if (needs := frozenset(names.items())) not in cluster.priors:
            chosen = cluster.tables.choose(names, self.parameters.__getitem__)
            cluster.priors[needs] = delayed(m, wire(m, chosen, name, self._formats.magnitude), wait, name)

        for column, measured in zip(columns, self.measured_priors, strict=True):
            if lane in column.values():
                from_queue = delayed(m, cluster.tables.constant(queued, 1), wait, f"from_queue_{lane}")
                return Mux(from_queue, measured, cluster.priors[needs])
        return cluster.priors[needs]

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
