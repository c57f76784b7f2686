"""The variable lanes."""

from amaranth import Cat, Elaboratable, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from ...model.decoding.relay_rule import RelayRule
from ..nodes.formats import Formats
from ..nodes.logic import carried, delayed, register, wire
from ..nodes.ram import Ram
from ..nodes.relay_node import RelayNode
from ..nodes.variable_node import VariableNode
from .messages import Messages
from .schedule import READ_CYCLES, Schedule
from .strengths import Strengths
from .tables import Tables

__all__ = ["VariableLanes"]

_LANES_A_COPY = 12  # that share their copies of the control signals


class VariableLanes(Elaboratable):
    """For each lane, from the μ in `messages` to a new posterior and its ν. The posteriors are kept here.

    An opening pass has no μ and no memory, and so sets the posteriors and every ν to the priors.

    Args:
        measured_priors: the queue's columns, `READ_CYCLES` after the visit.

    Attributes:
        flips: the lanes whose estimate has changed, at `posterior_cycle`.
    """

    def __init__(
        self,
        schedule: Schedule,
        formats: Formats,
        rule: RelayRule,
        posterior_bits: int,
        messages: Messages,
        *,
        visit: data.View,
        coming_round: Value,
        iteration: Value,
        parameters: data.View,
        measured_priors: data.View,
    ) -> None:
        self._schedule = schedule
        self._formats = formats
        self._rule = rule
        self._posterior = signed(posterior_bits)
        self._messages = messages
        self._visit = visit
        self._coming_round = coming_round
        self._iteration = iteration
        self._parameters = parameters
        self._measured_priors = measured_priors
        self.flips = Signal(len(schedule.shapes))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, visit, bits = self._schedule, self._visit, self._posterior.width
        address, lanes = Cat(visit.step, visit.round), len(schedule.shapes)
        ram = Ram(m, "posteriors", lanes * bits, schedule.window << len(visit.step))
        old = ram.read(register(m, address, "read_address"))
        strengths = Strengths(
            m, self._rule, coming_round=self._coming_round, opening=visit.opening, iteration=self._iteration
        )
        counts = carried(m, visit.valid & ~visit.opening, schedule.posterior_cycle - 1, "counts")

        new = []
        for lane in range(lanes):
            if lane % _LANES_A_COPY == 0:
                tables = Tables(m, schedule, visit.kind, visit.step, f"lanes_{lane}")
                strength_of, shared = strengths.copy(tables, f"lanes_{lane}"), dict[object, Value]()
            variables = schedule.variables(lane)
            keys = {place: variable.key for place, variable in variables.items()}
            previous = old.word_select(lane, bits).as_signed()
            node = RelayNode(
                self._formats,
                strengths.format,
                bits,
                len(schedule.variable_edges[lane]),
                schedule.relay_latency,
            )
            m.submodules[f"relay_{lane}"] = node
            m.d.comb += [
                node.prior.eq(self._prior(m, tables, shared, lane)),
                node.old.eq(previous),
                node.strength.eq(strength_of(keys)),
            ]
            new.append(node.posterior)

            places = [
                (kind, step) for kind in range(len(schedule.fold.kinds)) for step in range(schedule.steps)
            ]
            idle = tuple(place not in variables for place in places)
            if idle not in shared:
                table = tables.constant(dict(zip(places, idle, strict=True)), 1)
                shared[idle] = soon = delayed(m, table, schedule.posterior_cycle - 2, f"idle_soon_{lane}")
                shared[idle, "now"] = register(m, soon, f"idle_{lane}")
                shared[idle, "counts"] = register(m, counts & ~soon, f"counts_{lane}")
            was_negative = delayed(m, previous[-1], schedule.relay_latency, f"was_negative_{lane}")
            m.d.comb += self.flips[lane].eq((node.posterior[-1] ^ was_negative) & shared[idle, "counts"])
            self._send(m, node, shared[idle, "now"], lane)

        writes = carried(m, visit.valid, schedule.posterior_cycle, "writes")
        ram.write(delayed(m, address, schedule.posterior_cycle, "write_address"), Cat(new), writes)
        return m

    def _prior(self, m: Module, tables: Tables, shared: dict[object, Value], lane: int) -> Value:
        """Return a lane's prior, `READ_CYCLES` after the visit: the queue's, or else a parameter."""
        schedule, variables = self._schedule, self._schedule.variables(lane)
        columns = [
            (at, column) for at, column in enumerate(schedule.queue_columns) if lane in column.values()
        ]
        measured = {place: any(column.get(place[0]) == lane for _, column in columns) for place in variables}
        names = {place: f"prior_{variables[place].prior}" for place in variables if not measured[place]}
        if (key := tuple(names.items())) not in shared:
            chosen = wire(
                m,
                tables.choose(names, self._parameters.__getitem__),
                f"prior_{lane}",
                self._formats.magnitude,
            )
            shared[key] = delayed(m, chosen, READ_CYCLES - 1, f"prior_{lane}")
        if not columns:
            return shared[key]
        from_queue = delayed(m, tables.constant(measured, 1), READ_CYCLES - 1, f"from_queue_{lane}")
        return Mux(from_queue, self._measured_priors[columns[0][0]], shared[key])

    def _send(self, m: Module, relay: RelayNode, idle: Value, lane: int) -> None:
        messages = self._messages
        for place, edge in enumerate(self._schedule.variable_edges[lane]):
            # P - μ is worked out one bit wider than P, since a saturated posterior no longer holds its μ.
            wider = signed(self._posterior.width + 1)
            m.submodules[f"variable_{lane}_{place}"] = node = VariableNode(self._formats, wider)
            mu = delayed(m, messages.mu[edge], self._schedule.relay_latency, f"mu_{lane}_{place}")
            m.d.comb += [
                relay.messages[place].eq(messages.mu[edge]),
                node.posterior.eq(relay.posterior),
                node.message.eq(mu),
                node.absent.eq(idle),
                messages.new_nu[edge].eq(node.nu),
            ]
