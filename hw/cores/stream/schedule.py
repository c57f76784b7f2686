"""Which lane serves which check and which fault, in which step of a pass over a round."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from amaranth import Shape as Width
from amaranth.lib import data

from ...nodes.minima import minima_stages
from .fold import Fold, Variable
from .relay_node import relay_latency
from .rounds import Shape
from .symmetry import Group

__all__ = ["READ_CYCLES", "Edge", "Place", "Schedule"]

Place = tuple[int, int]
"""(kind of round, step)"""

READ_CYCLES = 3
"""From a visit to a RAM's word: the address's register, the RAM's own, and one to hide its slow output."""


class Edge(NamedTuple):
    """The wires between a check lane and a variable lane. They serve one edge of the graph in each step."""

    number: int
    check_lane: int
    variable_lane: int
    lag: int
    """How many rounds after the variable's the check lies."""
    check_steps: tuple[int, ...]
    """For each step of the variable's lane, the step in which the check's lane serves the other end."""


class Schedule:
    """A round folded over a group of its symmetries: a lane for each orbit, and a step for each member.

    In step t every lane serves the image, under member t, of what it serves in step 0. So the lanes are
    wired alike in every step, and only the addresses of their messages change.

    A walker names one step of one round in each cycle, which is a visit. The `*_cycle` figures count from
    that cycle. `StreamCore` has a drawing.
    """

    def __init__(self, fold: Fold, group: Group, *, window: int, commit: int) -> None:
        self.fold, self.window, self.commit, self.steps = fold, window, commit, len(group)
        checks, shapes = fold.checks, fold.shapes
        orbits = [orbit for orbit in zip(*group, strict=True) if orbit[0] == min(orbit)]
        self.check_slots = [orbit for orbit in orbits if orbit[0] < checks]
        """For each check lane, its slot in each step."""
        self.shapes: list[list[Shape]] = [
            [shapes[number - checks] for number in orbit] for orbit in orbits if orbit[0] >= checks
        ]
        """For each variable lane, its fault in each step."""

        places = {
            slot: (lane, step)
            for lane, orbit in enumerate(self.check_slots)
            for step, slot in enumerate(orbit)
        }
        ends = [(lane, *check) for lane, orbit in enumerate(self.shapes) for check in orbit[0].checks]
        self.edges = [
            Edge(number, places[slot][0], lane, lag, tuple(places[member[slot]][1] for member in group))
            for number, (lane, lag, slot) in enumerate(ends)
        ]
        self.check_edges: list[list[Edge]] = [[] for _ in self.check_slots]
        self.variable_edges: list[list[Edge]] = [[] for _ in self.shapes]
        for edge in self.edges:
            self.check_edges[edge.check_lane].append(edge)
            self.variable_edges[edge.variable_lane].append(edge)

        self.minima_stages = minima_stages(max(map(len, self.check_edges)))
        self.syndrome_cycle = READ_CYCLES + self.minima_stages - 1
        """A check node takes its syndrome and its β in the last stage of its search for the minima."""
        self.message_cycle = self.syndrome_cycle + 2
        """μ is written, after a register for the minima and one for μ itself."""
        self.relay_latency = relay_latency(max(map(len, self.variable_edges)))
        self.posterior_cycle = READ_CYCLES + self.relay_latency
        """P is written."""
        self.nu_cycle = self.posterior_cycle + 1
        """ν is written, after the subtraction P - μ."""
        self.pass_cycles = max(self.steps, fold.reach + 1, 2)
        """From one pass to the next. Beside its steps, a pass needs a cycle of `Syndromes` for each round
        that it can change, and a walker needs two to choose again."""

    @property
    def visit(self) -> data.StructLayout:
        """One step of a pass. `ends` marks its last step, and `opening` a pass that starts a window."""
        counts = {"round": self.window, "step": self.steps, "kind": len(self.fold.kinds)}
        widths = {name: Width.cast(range(count)).width for name, count in counts.items()}
        return data.StructLayout({"valid": 1, "ends": 1, "opening": 1, **widths})

    @cached_property
    def edge_groups(self) -> list[list[Edge]]:
        """Edges whose messages are always at one address, and so share a RAM."""
        groups = defaultdict(list)
        for edge in self.edges:
            groups[edge.lag, edge.check_steps].append(edge)
        return list(groups.values())

    def variables(self, lane: int) -> dict[Place, Variable]:
        """Return what a lane serves at each place. Some rounds leave it idle."""
        return {
            (number, step): kind.variables[shape]
            for number, kind in enumerate(self.fold.kinds)
            for step, shape in enumerate(self.shapes[lane])
            if shape in kind.variables
        }

    @cached_property
    def queue_columns(self) -> list[dict[int, int]]:
        """For each column of priors in the queue, the variable lane that it serves in each kind of round.

        A lane needs one in the kinds where it serves a measurement's flip, whose prior the readout may lower.
        """
        columns: list[dict[int, int]] = []
        for lane in range(len(self.shapes)):
            kinds = {kind for (kind, _), variable in self.variables(lane).items() if variable.readings}
            if kinds:
                column = next((column for column in columns if kinds.isdisjoint(column)), None)
                if column is None:
                    columns.append(column := {})
                column |= dict.fromkeys(kinds, lane)
        return columns
