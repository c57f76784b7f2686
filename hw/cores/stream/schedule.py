"""Which lane serves which check and which fault, in which step of a pass over a round."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from amaranth import Shape as Width
from amaranth.lib import data

from ...nodes.minima import minima_stages
from .dealing import Dealing, Edge, HintWire
from .fold import Fold, Variable
from .lowering import lowering_stages
from .relay_node import relay_latency

__all__ = ["READ_CYCLES", "Place", "Schedule"]

Place = tuple[int, int]
"""(kind of round, step)"""

READ_CYCLES = 3
"""From a visit to a RAM's word: the address's register, the RAM's own, and one to hide its slow output."""
_MOST_STEPS_IN_LUTS = 32
_MOST_COMPACT_EDGES = 300
_SHORTEST_PASS = 2  # a walker takes a cycle to choose the next


class Schedule:
    """The lanes and the wires of a dealing, and the cycle in which each part of them acts.

    A walker names one step of one round in each cycle, which is a visit. The `*_cycle` figures count from
    that cycle. `StreamCore` has a drawing.
    """

    def __init__(self, fold: Fold, dealing: Dealing, *, window: int, commit: int) -> None:
        self.fold, self.window, self.commit = fold, window, commit
        self.check_slots, self.shapes, self.edges, self.hint_wires = dealing
        self.steps = len(self.check_slots[0])
        self.check_edges: list[list[Edge]] = [[] for _ in self.check_slots]
        self.variable_edges: list[list[Edge]] = [[] for _ in self.shapes]
        for edge in self.edges:
            self.check_edges[edge.check_lane].append(edge)
            self.variable_edges[edge.variable_lane].append(edge)

        hints = max(len(each.role.hints) for kind in fold.kinds for each in kind.variables.values())
        if self.hint_wires:
            hints = max(map(len, self.hint_wires))
        self.has_hints = hints > 0
        self.has_symmetry = self.hint_wires is not None
        self.ends_in_rom = not self.has_symmetry and self.steps > _MOST_STEPS_IN_LUTS
        """The wires' tables are long, and have no symmetry to simplify them."""
        self.lead = max(lowering_stages(hints) if hints else 0, READ_CYCLES if self.ends_in_rom else 0)
        """Hints take this long to lower a prior, or the ROM to be read. So they get each visit of the
        variables this early."""
        self.pass_cycles = max(self.steps, fold.reach + 1, _SHORTEST_PASS)
        """From one pass to the next. Beside its steps, a pass needs a cycle of `Syndromes` for each round
        that it can change."""
        self.is_spread_out = len(self.edges) > _MOST_COMPACT_EDGES and self.pass_cycles > _SHORTEST_PASS
        """The lanes fill most of a large part, so the longest paths get a register more. That of the
        variables' walker needs a cycle of a pass to hide in."""
        self.minima_stages = minima_stages(max(map(len, self.check_edges))) + self.is_spread_out
        self.syndrome_cycle = READ_CYCLES + self.minima_stages - 1
        """A check node takes its syndrome and its β in the last stage of its search for the minima."""
        self.message_cycle = self.syndrome_cycle + 2
        """μ is written, after a register for the minima and one for μ itself."""
        self.relay_latency = relay_latency(max(map(len, self.variable_edges)))
        self.posterior_cycle = READ_CYCLES + self.relay_latency
        """P is written."""
        self.nu_cycle = self.posterior_cycle + 1
        """ν is written, after the subtraction P - μ."""

    @property
    def visit(self) -> data.StructLayout:
        """One step of a pass. `ends` marks its last step, and `opening` a pass that starts a window.

        With two bases, `bases` has a bit for each that the pass updates.
        """
        counts = {"round": self.window, "step": self.steps, "kind": len(self.fold.kinds)}
        widths = {name: Width.cast(range(count)).width for name, count in counts.items()}
        bases = self.fold.bases if self.fold.bases > 1 else 0
        return data.StructLayout({"valid": 1, "ends": 1, "opening": 1, **widths, "bases": bases})

    @cached_property
    def edge_groups(self) -> list[list[Edge]]:
        """Edges whose messages are always at one address and written together, and so share a RAM."""
        groups, bases = defaultdict(list), [*map(self.check_bases, range(len(self.check_slots)))]
        for edge in self.edges:
            groups[edge.ends, bases[edge.check_lane]].append(edge)
        return list(groups.values())

    @cached_property
    def hint_groups(self) -> list[list[HintWire]]:
        """Wires whose hints are always at one address, and so share a RAM."""
        groups = defaultdict(list)
        for wire in sorted({wire for wires in self.hint_wires or () for wire in wires}):
            groups[wire.lag, wire.steps].append(wire)
        return list(groups.values())

    def check_bases(self, lane: int) -> tuple[int, ...]:
        """Return the basis that a check lane serves in each step."""
        return self._bases_of(self.check_slots[lane])

    def variable_bases(self, lane: int) -> tuple[int, ...]:
        return self._bases_of([shape and shape.checks[0][1] for shape in self.shapes[lane]])

    def _bases_of(self, slots: Sequence[int | None]) -> tuple[int, ...]:
        served = next(slot for slot in slots if slot is not None)
        return tuple(self.fold.slot_bases[served if slot is None else slot] for slot in slots)

    def variables(self, lane: int) -> dict[Place, Variable]:
        """Return what a lane serves at each place. Some rounds leave it idle."""
        return {
            (number, step): kind.variables[shape]
            for number, kind in enumerate(self.fold.kinds)
            for step, shape in enumerate(self.shapes[lane])
            if shape is not None and shape in kind.variables
        }
