"""What the estimate does to the checks and to the observables."""

from collections import defaultdict
from itertools import islice
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory

from ...lib.component import Component, In, Out
from ...lib.logic import any_of, carried, delayed, local_copy, register, shifted_in, wire
from ...lib.parities import shared_parities
from ...lib.ram import Ram
from .connections import slider_to_syndromes
from .schedule import READ_CYCLES, Schedule

__all__ = ["Syndromes", "settling_cycles", "target_cycle"]

_COLLECT_CYCLES = 1  # from the flips of a pass's last step to those of its whole round
_MOST_PLAIN_EDGES, _EDGES_A_PART = 3000, 1500
_CHECKS_A_RAM = 24  # that share a copy of their address, in a core that is spread out
_TEST_CYCLES = 2  # from a change to whether its round is satisfied: the new residual, and its OR


def target_cycle(schedule: Schedule) -> int:
    """Return the cycles from a check visit to its syndromes. A round's are read, and then a step's picked.

    A window's first checks follow closely on its opening, so this waits for the network as that does.
    """
    return READ_CYCLES + _network_cycles(schedule)


def _network_cycles(schedule: Schedule) -> int:
    """Return the cycles from a round's flips to what they change in their own round of checks."""
    return 1 + schedule.is_spread_out


def settling_cycles(schedule: Schedule) -> int:
    """Return the cycles from the last visit of a pass over variables until `trouble` shows its effect."""
    first_change = schedule.posterior_cycle + _COLLECT_CYCLES + _network_cycles(schedule)
    last_change = first_change + schedule.fold.reach
    return last_change + _TEST_CYCLES + 1  # `trouble` is a register too


class _Update(NamedTuple):
    """What a pass over variables does to one round of checks."""

    lag: Value
    """One-hot, how many rounds after the variables' the checks lie; zero if there is no update."""
    round: Value
    addresses: list[tuple[slice, Value]]
    """`round` again, for each part of the checks."""
    change: Value
    """The checks that flip."""
    opens: Value
    """Instead, the round is loaded with its detectors."""
    committed: Value
    """The window commits these variables."""


def _a_cycle_later(m: Module, update: _Update) -> _Update:
    starts = range(0, len(update.change), _CHECKS_A_RAM)
    return _Update(
        carried(m, update.lag, 1, "late_lag"),
        register(m, update.round, "late_round"),
        [(slice(at, at + _CHECKS_A_RAM), local_copy(m, update.round, f"round_{at}")) for at in starts],
        register(m, update.change, "late_change"),
        carried(m, update.opens, 1, "late_opens"),
        register(m, update.committed, "late_committed"),
    )


class Syndromes(Component):
    """Keeps each round's unsatisfied checks, by adding up the effects of the variables that change sign.

    The same changes, in the rounds that a window commits, make the observables and the carry: what the
    committed faults do to the first checks of the next window. So a window needs no pass to commit.

        flips -> whole round -> XOR network -> one round of checks a cycle -> residual RAM -> trouble

    Members:
        variable_visit: `measured` follows `READ_CYCLES` later, and `flips` at `posterior_cycle`.
        measured: the detectors of a step. An opening pass loads them.
        check_visit: `targets`, the syndromes that its checks must meet, follow at `target_cycle`.
        trouble: for each basis, the rounds with an unsatisfied check.
    """

    def __init__(self, schedule: Schedule, observables: int, *, defers: bool) -> None:
        self._schedule, self._defers = schedule, defers
        lanes = len(schedule.check_slots)
        super().__init__(
            {
                "slider": In(slider_to_syndromes(observables)),
                "variable_visit": In(schedule.visit),
                "measured": In(lanes),
                "flips": In(len(schedule.shapes)),
                "check_visit": In(schedule.visit),
                "targets": Out(lanes),
                "trouble": Out(data.ArrayLayout(schedule.window, schedule.fold.bases)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        changes, flipped_observables = self._effects(m)
        update = self._updates(m, changes)
        if self._schedule.is_spread_out:
            update, flipped_observables = _a_cycle_later(m, update), register(m, flipped_observables, "late")

        observables = self.slider.observables
        with m.If(self.slider.clear):
            m.d.sync += observables.eq(0)
        with m.Elif(update.lag[0] & update.committed):
            m.d.sync += observables.eq(observables ^ flipped_observables)

        # The detectors pass no network, and wait for as long instead.
        wait = self._schedule.posterior_cycle + _network_cycles(self._schedule) - READ_CYCLES
        detectors = shifted_in(
            m, delayed(m, self.measured, wait, "measured"), self._schedule.steps, "detectors"
        )
        syndromes = wire(m, self._with_carry(m, update, detectors), "syndromes")
        if self._defers:
            syndromes = wire(m, self._with_deferred(m, update, syndromes), "all_syndromes")
        self._find_trouble(m, update, syndromes)
        self._keep_targets(m, update, syndromes)
        return m

    def _updates(self, m: Module, changes: list[Value]) -> _Update:
        """Send a pass's changes to its own round in one cycle, and to each later round in the next."""
        schedule = self._schedule
        collected = schedule.posterior_cycle + _COLLECT_CYCLES
        visit = schedule.visit(carried(m, self.variable_visit.as_value(), collected, "visit"))
        finished = visit.valid & visit.ends
        lag = Signal(len(changes))
        round_ = Signal(range(schedule.window + schedule.fold.reach), name="round")
        opens = Signal()
        committed = Signal()
        m.d.sync += [
            lag.eq(Cat(finished, lag)),
            round_.eq(Mux(finished, visit.round, round_ + 1)),
            opens.eq(finished & visit.opening),
        ]
        with m.If(finished):
            m.d.sync += committed.eq((visit.round < schedule.commit) | self.slider.is_last)
        in_turn = [Mux(lag[at], delayed(m, each, at, f"change_{at}"), 0) for at, each in enumerate(changes)]
        change = wire(m, any_of(in_turn), "change")
        return _Update(lag, round_, [(slice(None), round_)], change, opens, committed)

    def _with_carry(self, m: Module, update: _Update, detectors: Value) -> Value:
        """Collect the carry for the next window. Return the detectors of a round that opens, with its own.

        Each round that opens shifts its carry out, so the registers are empty when the iterations start.
        """
        schedule = self._schedule
        carry = [Signal(len(detectors), name=f"carry_{at}") for at in range(schedule.fold.reach)]
        for at, (held, later) in enumerate(zip(carry, [*carry[1:], Const(0)], strict=False)):
            with m.If(update.opens):
                m.d.sync += held.eq(later)
            with m.Elif(update.committed & ~self.slider.is_last & (update.round == schedule.commit + at)):
                m.d.sync += held.eq(held ^ update.change)
        return detectors ^ carry[0] if carry else detectors

    def _with_deferred(self, m: Module, update: _Update, syndromes: Value) -> Value:
        """Keep the sum of the committed rounds' residuals, and add it to the first round of each window.

        That round is committed too, so the sum takes over what it gave, and need not start again.
        """
        deferred = Signal(len(syndromes), name="deferred", reset_less=True)
        counts = register(m, update.lag.any() & (update.round < self._schedule.commit), "counts")
        change = register(m, Mux(update.opens, syndromes, update.change), "residual_change")
        with m.If(self.slider.clear):
            m.d.sync += deferred.eq(0)
        with m.Elif(counts):
            m.d.sync += deferred.eq(deferred ^ change)
        return syndromes ^ Cat(Mux(round_ == 0, deferred[part], 0) for part, round_ in update.addresses)

    def _find_trouble(self, m: Module, update: _Update, syndromes: Value) -> None:
        """Keep each round's residual, which is its syndromes less those of the estimate."""
        schedule, rounds = self._schedule, self._schedule.window
        ports = []
        for part, _ in update.addresses:
            # A word is read and written in one cycle, which `Ram` forbids. This memory gives the old one.
            residuals = memory.Memory(shape=len(syndromes[part]), depth=max(2, rounds), init=[])
            m.submodules[f"residuals{part.start or ''}"] = residuals
            read, write = residuals.read_port(domain="comb"), residuals.write_port()
            ports.append((read, write))
        old = Cat(read.data for read, _ in ports)
        residual = wire(m, Mux(update.opens, syndromes, old ^ update.change), "residual")
        inside = wire(m, update.lag.any() & (update.round < rounds), "inside")
        for (part, round_), (read, write) in zip(update.addresses, ports, strict=True):
            m.d.comb += [read.addr.eq(round_), write.addr.eq(round_)]
            m.d.comb += [write.data.eq(residual[part]), write.en.eq(inside)]

        new_residual = register(m, residual, "new_residual")
        # A core that is spread out moves the round's number, and makes a bit of it only beside `trouble`.
        early = int(schedule.is_spread_out)
        as_bit = Mux(
            carried(m, inside, early, "was_inside"), 1 << delayed(m, update.round, early, "place"), 0
        )
        updated = carried(m, as_bit[:rounds], _TEST_CYCLES - early, "updated")
        lanes = [schedule.check_bases(lane) for lane in range(len(schedule.check_slots))]
        bases = [basis for in_a_step in zip(*lanes, strict=True) for basis in in_a_step]
        for basis, trouble in enumerate(self.trouble):
            checks = Cat(bit for bit, each in zip(new_residual, bases, strict=True) if each == basis)
            unsatisfied = register(m, checks.any(), f"unsatisfied_{basis}")
            m.d.sync += trouble.eq(trouble & ~updated | Mux(unsatisfied, updated, 0))

    def _keep_targets(self, m: Module, update: _Update, syndromes: Value) -> None:
        """Keep each round's syndromes as it opened, for the check lanes."""
        ram, visit = Ram(m, "target_ram", len(syndromes), self._schedule.window), self.check_visit
        ram.write(update.round, syndromes, update.opens)
        wait = target_cycle(self._schedule) - 1
        whole = register(m, ram.peek(delayed(m, visit.round, wait - 1, "target_round")), "round_targets")
        step = delayed(m, visit.step, wait, "target_step")
        m.d.comb += self.targets.eq(register(m, whole.word_select(step, len(self.targets)), "step_targets"))

    def _effects(self, m: Module) -> tuple[list[Value], Value]:
        """Return, a cycle later, what a round's flips do to the checks at each lag and to the observables."""
        schedule, lanes = self._schedule, len(self._schedule.shapes)
        on_check, on_observable = defaultdict(list), defaultdict(list)
        for edge in schedule.edges:
            for step, end in enumerate(edge.ends):
                if end:
                    check = end.step * len(schedule.check_slots) + edge.check_lane
                    on_check[end.lag, check].append(step * lanes + edge.variable_lane)
        for lane, shapes in enumerate(schedule.shapes):
            for step, shape in enumerate(shapes):
                for observable in shape.observables if shape else ():
                    on_observable[observable].append(step * lanes + lane)

        checks = range(len(schedule.check_slots) * schedule.steps)
        lags, observables = range(schedule.fold.reach + 1), range(len(self.slider.observables))
        rows = [on_check[lag, check] for lag in lags for check in checks]
        rows += [on_observable[at] for at in observables]
        parities = iter(self._parities(m, rows, edges=sum(map(len, on_check.values()))))
        changes = [register(m, Cat(islice(parities, len(checks))), f"lag_{lag}") for lag in lags]
        return changes, register(m, Cat(parities), "flipped_observables")

    def _parities(self, m: Module, rows: list[list[int]], edges: int) -> list[Value]:
        """Collect a round's flips, and return the parity of each row of them.

        The placer packs this network tightly, and a large one then has more wires than there is room for.
        Sharing its sums spares a third. Without a symmetry it is also cut into parts, which lie apart, since
        each collects the flips for itself.
        """
        steps = self._schedule.steps
        if edges <= _MOST_PLAIN_EDGES:
            flips = shifted_in(m, self.flips, steps, "flipped")
            return [Cat(flips[at] for at in row).xor() for row in rows]
        if self._schedule.has_symmetry:
            return shared_parities(m, shifted_in(m, self.flips, steps, "flipped"), rows)

        parities, parts = [], (np.cumsum([*map(len, rows)]) // _EDGES_A_PART).tolist()
        for part in sorted(set(parts)):
            newest = local_copy(m, self.flips, f"flips_{part}")
            own = Cat(shifted_in(m, newest, steps - 1, f"flipped_{part}"), newest)
            parities += shared_parities(
                m, own, [row for row, at in zip(rows, parts, strict=True) if at == part]
            )
        return parities
