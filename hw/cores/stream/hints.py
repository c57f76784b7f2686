"""Which variables hinted when the last iteration ended."""

from collections import defaultdict
from collections.abc import Mapping

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...lib.logic import carried, delayed, local_copy, register, shifted_in
from ...lib.ram import Ram
from .columns import Columns
from .rounds import Hint
from .schedule import Place, Schedule
from .tables import Tables

__all__ = ["HINTING_CYCLES", "Hints"]

HINTING_CYCLES = 1
"""From a new posterior to whether it hints."""
_BITS_A_RAM = 36  # that share a copy of their addresses


class Hints:
    """A bit for each variable, a whole round to a word, with a copy for each lag at which some are read.

    An iteration reads the bits of the last while it writes its own. So a round has two sides, and the
    rounds that an iteration has written turn over when it ends.

    Args:
        visit: of the variables, `lead` cycles early.
        hinting: of each lane, `HINTING_CYCLES` after its posterior.
        turns: an iteration has ended.
        listening: this iteration takes hints.
    """

    def __init__(
        self,
        m: Module,
        schedule: Schedule,
        columns: Columns,
        *,
        visit: data.View,
        hinting: Value,
        turns: Value,
        listening: Value,
    ) -> None:
        self._m, self._schedule = m, schedule
        self._sides = Signal(schedule.window, name="sides")
        writes, target = self._write(visit, turns)
        whole = shifted_in(m, hinting, schedule.steps, "hinting")
        bit_of = {
            shape: whole[step * len(hinting) + lane]
            for lane, shapes in enumerate(schedule.shapes)
            for step, shape in enumerate(shapes)
        }

        by_lag: dict[int, set[Hint]] = defaultdict(set)
        for evidence in (each for lane in columns.lanes for each in lane.hints):
            for hint in evidence.sources.values():
                by_lag[hint[0]].add(hint)
        self._bits: dict[Hint, Value] = {}
        for lag, unordered in sorted(by_lag.items()):
            hints, source = sorted(unordered), visit.round + lag
            is_heeded = listening & (source >= 0) & (source < schedule.window)
            address = self._address(source[: len(visit.round)], self._sides)
            for start in range(0, len(hints), _BITS_A_RAM):
                some, name = hints[start : start + _BITS_A_RAM], f"hints_{len(self._bits)}"
                ram = Ram(m, name, len(some), 2 << len(visit.round))
                word = Cat(bit_of[shape] for _, shape in some)
                ram.write(local_copy(m, target, f"{name}_to"), word, local_copy(m, writes, f"{name}_writes"))
                read = ram.peek(local_copy(m, address, f"{name}_from"))
                read = register(m, read, f"{name}_word", clear=local_copy(m, ~is_heeded, f"{name}_clear"))
                self._bits |= dict(zip(some, read, strict=True))

    def bit(self, tables: Tables, sources: Mapping[Place, Hint]) -> Value:
        """Return the hint of each place's source, `READ_CYCLES` after the visit. `tables` must be late."""
        return Value.cast(register(self._m, tables.choose(sources, self._bits.__getitem__), "hint", 1))

    def _write(self, visit: data.View, turns: Value) -> tuple[Value, Value]:
        """Return whether a round's bits are complete in the next cycle, and where they go."""
        m, schedule = self._m, self._schedule
        wait = schedule.lead + schedule.posterior_cycle + HINTING_CYCLES
        writes = carried(m, visit.valid & visit.ends, wait, "writes_hints")
        round_ = delayed(m, visit.round, wait, "hinted_round")
        written = Signal(schedule.window)
        m.d.sync += written.eq(Mux(turns, 0, written | writes << round_))
        with m.If(turns):
            m.d.sync += self._sides.eq(self._sides ^ written)
        return writes, self._address(round_, ~self._sides)

    def _address(self, round_: Value, sides: Value) -> Value:
        return Cat(round_, sides.bit_select(round_, 1))
