"""The RAMs through which the checks and the variables pass their messages."""

from collections.abc import Callable, Sequence
from functools import partial

from amaranth import Cat, Module, Value

from ...lib.component import Component, In, Out
from ...lib.logic import carried, delayed, local_copy, lookup, register
from ...lib.ram import Ram
from ...nodes.formats import Formats
from .connections import checks_to_variables
from .dealing import Edge, End
from .schedule import READ_CYCLES, Schedule
from .step_rom import StepRom

__all__ = ["Messages", "message_depth", "suit_block_ram", "words_for"]

_DEEPEST_IN_LUTS = 64
_Lookup = Callable[[Sequence[int], int], Value]
"""From a value for each step, and their width, to that of the step at some stage of the pipeline."""


def message_depth(schedule: Schedule) -> int:
    return words_for(schedule.window + schedule.fold.reach, schedule.steps)


def words_for(rounds: int, steps: int) -> int:
    """Return the depth of a RAM whose address is a round's bits above a step's."""
    return rounds << (steps - 1).bit_length()


def suit_block_ram(schedule: Schedule) -> bool:
    """Tell whether even a RAM for one edge is worth a block, which synthesis would not give it."""
    return message_depth(schedule) > _DEEPEST_IN_LUTS


class Messages(Component):
    """Holds μ and ν of every edge of the window, at the address of its check: (round, step).

    A word that the window has not written is read as zero, so the RAMs need no initial contents. That is the
    μ of an opening pass and of the checks after the window, the ν of the variables before it, and both where
    the wires serve no edge. Zero is the message that changes nothing: ν is stored with its size complemented.

    The RAMs lie far apart, so each has its own copy of the last register of its addresses and enables. The
    delays that they share are therefore a cycle short.

    Members:
        early_visit: `variable_visit`, `lead` cycles before its time.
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
            | ({"early_visit": In(schedule.visit)} if schedule.ends_in_rom else {})
        )

    def elaborate(self, platform: object) -> Module:
        m, rom = Module(), None
        if self._schedule.ends_in_rom:
            rom = StepRom(m, delayed(m, self.early_visit.step, self._schedule.lead - READ_CYCLES, "rom_step"))
        self._pass_mu(m, rom)
        self._pass_nu(m, rom)
        if rom:
            rom.build()
        return m

    def _pass_mu(self, m: Module, rom: StepRom | None) -> None:
        schedule, writer, reader = self._schedule, self.check_visit, self.variable_visit
        wait = schedule.message_cycle - 1
        address = delayed(m, Cat(writer.step, writer.round), wait, "mu_address")
        writes, bases = (
            carried(m, writer.valid, wait, "writes_mu"),
            delayed(m, writer.bases, wait, "mu_bases"),
        )
        step, opening = address[: len(writer.step)], register(m, reader.opening, "opening")
        late_step, late_round = register(m, reader.step, "mu_step"), register(m, reader.round, "mu_round")
        at_visit, a_cycle_later = _lookup_at(reader.step, rom, 0), _lookup_at(late_step, rom, 1)
        for number, edges in enumerate(schedule.edge_groups):
            name, word, ends = f"mu_ram_{number}", _on(edges, self.checks.mu), edges[0].ends
            ram, enable = self._ram(m, name, len(word)), writes
            if len(bases):
                enable &= bases.bit_select(lookup(schedule.check_bases(edges[0].check_lane), step, 1), 1)
            ram.write(local_copy(m, address, f"{name}_to"), word, local_copy(m, enable, f"{name}_writes"))
            source = local_copy(m, _address(ends, reader.round, at_visit), f"{name}_from")
            lags = [end and end.lag for end in ends]
            unwritten = _unwritten(
                lags, a_cycle_later, lambda lag: late_round >= max(0, schedule.window - lag)
            )
            clear = local_copy(m, opening | unwritten, f"{name}_clear")
            m.d.comb += _on(edges, self.variables.mu).eq(ram.read(source, clear=clear))

    def _pass_nu(self, m: Module, rom: StepRom | None) -> None:
        writer, reader, wait = self.variable_visit, self.check_visit, self._schedule.nu_cycle - 1
        step, round_ = delayed(m, writer.step, wait, "nu_step"), delayed(m, writer.round, wait, "nu_round")
        writes = carried(m, writer.valid, wait, "writes_nu")
        late_step, late_round = (
            register(m, reader.step, "check_step"),
            register(m, reader.round, "check_round"),
        )
        at_write, at_read = _lookup_at(step, rom, wait), _lookup_at(late_step)
        limit, bits = self._formats.arithmetic.limit, self._formats.llr.size
        for number, edges in enumerate(self._schedule.edge_groups):
            name, word, ends = f"nu_ram_{number}", _on(edges, self.variables.nu), edges[0].ends
            ram = self._ram(m, name, len(word))
            neutral = sum(limit << start for start in range(0, len(word), bits))
            target = local_copy(m, _address(ends, round_, at_write), f"{name}_to")
            enable = writes & _table([end is not None for end in ends], at_write)
            ram.write(target, word ^ neutral, local_copy(m, enable, f"{name}_writes"))

            source = local_copy(m, Cat(reader.step, reader.round), f"{name}_from")
            lag_at = {end.step: end.lag for end in ends if end}
            lags = [lag_at.get(at) for at in range(len(ends))]
            clear = None
            if set(lags) != {0}:
                clear = local_copy(
                    m, _unwritten(lags, at_read, lambda lag: late_round < lag), f"{name}_clear"
                )
            m.d.comb += _on(edges, self.checks.nu).eq(ram.read(source, clear=clear) ^ neutral)

    def _ram(self, m: Module, name: str, width: int) -> Ram:
        return Ram(m, name, width, message_depth(self._schedule), in_blocks=suit_block_ram(self._schedule))


def _on(edges: list[Edge], messages: list[Value]) -> Value:
    return Cat(messages[edge.number] for edge in edges)


def _lookup_at(step: Value, rom: StepRom | None = None, wait: int = 0) -> _Lookup:
    """Return the tables of a step that lies `wait` cycles after the variables' visit."""
    return partial(rom.lookup, wait=wait) if rom else lambda values, width: lookup(values, step, width)


def _address(ends: Sequence[End | None], round_: Value, look_up: _Lookup) -> Value:
    """Return the address of an edge's check, from the round and the step of its variable."""
    usual = next(end for end in ends if end)
    lags, steps = zip(*(end or usual for end in ends), strict=True)
    return Cat(look_up(steps, (len(steps) - 1).bit_length()), round_ + _table(lags, look_up))


def _unwritten(lags: Sequence[int | None], look_up: _Lookup, is_outside: Callable[[int], Value]) -> Value:
    """Tell whether a step has no edge, or one whose other end lies outside the window."""
    unwritten = _table([lag is None for lag in lags], look_up)
    for lag in sorted(set(filter(None, lags))):
        unwritten |= _table([each == lag for each in lags], look_up) & is_outside(lag)
    return unwritten


def _table(values: Sequence[int], look_up: _Lookup) -> Value:
    if len(set(values)) == 1:
        return Value.cast(int(values[0]))
    return look_up(values, max(values).bit_length())
