"""Which variables hinted when the last iteration ended.

The bits lie in RAM in one of two layouts, as the dealing has it. Either gives a cluster of lanes a function
from the sources of one input to its bit, `READ_CYCLES` after the visit. Their `hinting` is that of each lane,
`HINTING_CYCLES` after its posterior.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...lib.logic import carried, delayed, local_copy, lookup, register, shifted_in
from ...lib.ram import Ram
from .columns import Columns
from .dealing import HintWire
from .messages import suit_block_ram, words_for
from .rounds import Hint
from .schedule import Place, Schedule
from .tables import Tables

__all__ = ["HINTING_CYCLES", "HintSides", "RoundHints", "WiredHints", "wired_depth"]

HINTING_CYCLES = 1
"""From a new posterior to whether it hints."""
_BITS_A_RAM = 36  # that share a copy of their addresses
_SHORT_PASS = 12
"""The writes of so few steps can wait until their pass has read its own round, and still beat the verdict."""
_Bit = Callable[[Mapping[Place, Any]], Value]


class HintSides:
    """An iteration reads the bits of the last while it writes its own. So a round has two sides, and the
    rounds that an iteration has written turn over when it ends.

    Args:
        visit: of the variables, `lead` cycles early.
        turns: an iteration has ended.
        listening: this iteration takes hints.

    Attributes:
        wait: the cycles from a visit to its `hinting`.
        round_ends, target: at that time, whether the step is a round's last, and that round's address.
    """

    def __init__(
        self, m: Module, schedule: Schedule, *, visit: data.View, turns: Value, listening: Value
    ) -> None:
        self.visit, self._window, self._listening = visit, schedule.window, listening
        self._sides = Signal(schedule.window, name="sides")
        self.wait = schedule.lead + schedule.posterior_cycle + HINTING_CYCLES
        self.round_ends = carried(m, visit.valid & visit.ends, self.wait, "writes_hints")
        round_ = delayed(m, visit.round, self.wait, "hinted_round")
        written = Signal(schedule.window)
        m.d.sync += written.eq(Mux(turns, 0, written | self.round_ends << round_))
        with m.If(turns):
            m.d.sync += self._sides.eq(self._sides ^ written)
        self.target = _address(round_, ~self._sides)

    def source(self, lag: int) -> tuple[Value, Value]:
        """Return the address of the round that lies `lag` after the visit's, and whether its hints count."""
        source = self.visit.round + lag
        is_heeded = self._listening & (source >= 0) & (source < self._window)
        return _address(source[: len(self.visit.round)], self._sides), is_heeded


class RoundHints:
    """For any dealing: a whole round to a word, with a copy for each lag. Inputs pick their bits from it."""

    def __init__(
        self, m: Module, schedule: Schedule, columns: Columns, sides: HintSides, hinting: Value
    ) -> None:
        self._m, self._schedule, self._visit = m, schedule, sides.visit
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
            hints, (address, is_heeded) = sorted(unordered), sides.source(lag)
            for start in range(0, len(hints), _BITS_A_RAM):
                some, name = hints[start : start + _BITS_A_RAM], f"hints_{len(self._bits)}"
                ram = Ram(m, name, len(some), 1 << len(address))
                word = Cat(bit_of[shape] for _, shape in some)
                target = local_copy(m, sides.target, f"{name}_to")
                ram.write(target, word, local_copy(m, sides.round_ends, f"{name}_writes"))
                read = ram.peek(local_copy(m, address, f"{name}_from"))
                read = register(m, read, f"{name}_word", clear=local_copy(m, ~is_heeded, f"{name}_clear"))
                self._bits |= dict(zip(some, read, strict=True))

    def for_cluster(self, name: str) -> _Bit:
        tables = Tables(self._m, self._schedule, self._visit.kind, self._visit.step, name, late=True)
        return lambda sources: register(self._m, tables.choose(sources, self._bits.__getitem__), "hint", 1)


class WiredHints:
    """With a symmetry: a step to a word, with a RAM for each order in which the steps are read.

    An input is then a plain wire, where `RoundHints` needs a choice among as many bits as there are steps.
    """

    def __init__(self, m: Module, schedule: Schedule, sides: HintSides, hinting: Value) -> None:
        visit, more = sides.visit, max(0, schedule.steps - sides.wait) if schedule.steps <= _SHORT_PASS else 0
        late, wait = delayed(m, hinting, 1 + more, "late_hinting"), sides.wait + more
        target = Cat(delayed(m, visit.step, wait, "hinted_step"), delayed(m, sides.target, more, "target"))
        writes = carried(m, visit.valid, wait, "writes_step")
        sources = {lag: sides.source(lag) for lag in sorted({wires[0].lag for wires in schedule.hint_groups})}
        unheeded = {lag: register(m, ~is_heeded, "unheeded") for lag, (_, is_heeded) in sources.items()}

        self._bits: dict[HintWire, Value] = {}
        for number, wires in enumerate(schedule.hint_groups):
            name, (lag, _, steps) = f"hints_{number}", wires[0]
            depth = wired_depth(schedule.window, schedule.steps, lag)
            ram = Ram(m, name, len(wires), depth, in_blocks=suit_block_ram(schedule))
            word = Cat(late[wire.lane] for wire in wires)
            ram.write(local_copy(m, target, f"{name}_to"), word, local_copy(m, writes, f"{name}_writes"))
            address = Cat(lookup(steps, visit.step, len(visit.step)), sources[lag][0])
            clear = local_copy(m, unheeded[lag], f"{name}_clear")
            read = ram.read(local_copy(m, address, f"{name}_from"), clear=clear)
            self._bits |= dict(zip(wires, read, strict=True))

    def for_cluster(self, name: str) -> _Bit:
        return lambda sources: self._bits[next(iter(sources.values()))]


def wired_depth(window: int, steps: int, lag: int) -> int:
    """A round that is read before this iteration writes it needs no side, which is the address's top bit."""
    is_read_first = lag > 0 or (lag == 0 and steps <= _SHORT_PASS)
    return words_for((1 if is_read_first else 2) << (window - 1).bit_length(), steps)


def _address(round_: Value, sides: Value) -> Value:
    return Cat(round_, sides.bit_select(round_, 1))
