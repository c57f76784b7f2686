"""The RAMs through which the checks and the variables pass their messages."""

from amaranth import Cat, Module, Value

from ...lib.component import Component, In, Out
from ...lib.logic import carried, delayed, local_copy, lookup, register
from ...lib.ram import Ram
from ...nodes.formats import Formats
from .connections import checks_to_variables
from .schedule import Edge, Schedule

__all__ = ["Messages"]


class Messages(Component):
    """Holds μ and ν of every edge of the window, at the address of its check: (round, step).

    Nothing ever writes the ν that the variables before the window would send, nor the μ of the checks after
    it. Both stay at the RAM's zero, which is the message that changes nothing: ν is stored with its magnitude
    complemented. An opening pass reads every μ as zero.

    The RAMs lie far apart, so each has its own copy of the last register of its addresses and enables. The
    delays that they share are therefore a cycle short.
    """

    def __init__(self, schedule: Schedule, formats: Formats) -> None:
        self._schedule = schedule
        self._formats = formats
        super().__init__(
            {
                "checks": In(checks_to_variables(schedule, formats)),
                "check_visit": In(schedule.visit),
                "variables": Out(checks_to_variables(schedule, formats)),
                "variable_visit": In(schedule.visit),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._pass_mu(m)
        self._pass_nu(m)
        return m

    def _pass_mu(self, m: Module) -> None:
        writer, reader, wait = self.check_visit, self.variable_visit, self._schedule.message_cycle - 1
        address = delayed(m, Cat(writer.step, writer.round), wait, "mu_address")
        writes = carried(m, writer.valid, wait, "writes_mu")
        opening = register(m, reader.opening, "opening")
        for number, edges in enumerate(self._schedule.edge_groups):
            name, word = f"mu_ram_{number}", _on(edges, self.checks.mu)
            ram = self._ram(m, name, len(word))
            ram.write(local_copy(m, address, f"{name}_to"), word, local_copy(m, writes, f"{name}_writes"))
            source = local_copy(m, _address(edges[0], reader.round, reader.step), f"{name}_from")
            clear = local_copy(m, opening, f"{name}_clear")
            m.d.comb += _on(edges, self.variables.mu).eq(ram.read(source, clear=clear))

    def _pass_nu(self, m: Module) -> None:
        writer, reader, wait = self.variable_visit, self.check_visit, self._schedule.nu_cycle - 1
        step, round_ = delayed(m, writer.step, wait, "nu_step"), delayed(m, writer.round, wait, "nu_round")
        writes = carried(m, writer.valid, wait, "writes_nu")
        limit, bits = self._formats.arithmetic.limit, self._formats.llr.size
        for number, edges in enumerate(self._schedule.edge_groups):
            name, word = f"nu_ram_{number}", _on(edges, self.variables.nu)
            ram = self._ram(m, name, len(word))
            neutral = sum(limit << start for start in range(0, len(word), bits))
            target = local_copy(m, _address(edges[0], round_, step), f"{name}_to")
            ram.write(target, word ^ neutral, local_copy(m, writes, f"{name}_writes"))
            source = local_copy(m, Cat(reader.step, reader.round), f"{name}_from")
            m.d.comb += _on(edges, self.checks.nu).eq(ram.read(source) ^ neutral)

    def _ram(self, m: Module, name: str, width: int) -> Ram:
        rounds = self._schedule.window + self._schedule.fold.reach
        return Ram(m, name, width, rounds << len(self.check_visit.step))


def _on(edges: list[Edge], messages: list[Value]) -> Value:
    return Cat(messages[edge.number] for edge in edges)


def _address(edge: Edge, round_: Value, step: Value) -> Value:
    """Return the address of an edge's check, from the round and the step of its variable."""
    return Cat(lookup(edge.check_steps, step, len(step)), round_ + edge.lag)
