"""Dealing a round's checks and faults to lanes and steps, and its edges to the wires between the lanes."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .fold import Fold
from .rounds import Shape
from .symmetry import Group

__all__ = ["Dealing", "Edge", "End", "HintWire", "RamShapes", "by_colouring", "by_symmetry"]

# What a variable lane costs for each of these, in like units.
_EDGE_COST = 8
_COSTS = {"lane": 10, "queued": 10, "queued at the end": 5, "hint": 2}
_SPARE_LANES = 0.25
_Orbit = tuple[int, ...]


class End(NamedTuple):
    """Where an edge of the graph meets its check."""

    lag: int
    """How many rounds after the variable's the check lies."""
    step: int


class Edge(NamedTuple):
    """The wires between a check lane and a variable lane. In a step they serve one edge, or none."""

    number: int
    check_lane: int
    variable_lane: int
    ends: tuple[End | None, ...]
    """For each step of the variable's lane. No two are in one step of the check's."""


class HintWire(NamedTuple):
    """It brings a variable lane the hints of one other lane."""

    lag: int
    lane: int
    steps: tuple[int, ...]
    """That of the sender, for each step of the receiver."""


class Dealing(NamedTuple):
    check_slots: list[list[int | None]]
    """For each check lane, its slot in each step."""
    shapes: list[list[Shape | None]]
    """For each variable lane, its fault in each step."""
    edges: list[Edge]
    hint_wires: list[list[HintWire]] | None = None
    """For each variable lane. Without a symmetry, its hints come from other lanes in each step."""


class RamShapes(NamedTuple):
    """What the wires will take of their RAMs."""

    message_bits: int
    message_depth: int
    hint_depth: Callable[[int], int]
    """For a lag."""


def by_symmetry(fold: Fold, group: Group, rams: RamShapes) -> Dealing:
    """Give each orbit of a group a lane, and each member a step.

    In step t every lane serves the image, under member t, of what it serves in step 0. So no lane and no wire
    is ever idle, and many edges have the same addresses.
    """
    checks, shapes = fold.checks, fold.shapes
    orbits = [orbit for orbit in zip(*group, strict=True) if orbit[0] == min(orbit)]
    if fold.bases > 1:  # one basis has RAMs to spare, and its presets were routed without this
        orbits = _aligned(fold, group, orbits, rams)
    slots: list[list[int | None]] = [list(orbit) for orbit in orbits if orbit[0] < checks]
    faults = [[shapes[number - checks] for number in orbit] for orbit in orbits if orbit[0] >= checks]
    places = _places(slots)
    ends = [(lane, *check) for lane, orbit in enumerate(faults) for check in orbit[0].checks]
    if fold.bases > 1:
        ends.sort(key=lambda end: places[end[2]][0])  # a block RAM then serves few check lanes
    edges = [
        Edge(number, places[slot][0], lane, tuple(End(lag, places[member[slot]][1]) for member in group))
        for number, (lane, lag, slot) in enumerate(ends)
    ]
    fault_places = _places([list(orbit) for orbit in orbits if orbit[0] >= checks])
    numbers = {shape: number for number, shape in enumerate(shapes, checks)}

    def wire(lag: int, sender: Shape) -> HintWire:
        lanes, steps = zip(*(fault_places[member[numbers[sender]]] for member in group), strict=True)
        return HintWire(lag, lanes[0], steps)

    hint_wires = [[wire(*hint) for hint in fold.hints[orbit[0]]] for orbit in faults]
    return Dealing(slots, [list(orbit) for orbit in faults], edges, hint_wires)


def _aligned(fold: Fold, group: Group, orbits: list[_Orbit], rams: RamShapes) -> list[_Orbit]:
    """Return the orbits, each from the start that suits the RAMs."""
    from .alignment import Link, Pool, aligned_starts  # Numba takes a while to import

    places = _places([list(orbit) for orbit in orbits])
    numbers = {shape: number for number, shape in enumerate(fold.shapes, fold.checks)}
    links = []
    for lane, orbit in enumerate(orbits):
        if orbit[0] < fold.checks:
            continue
        shape = fold.shapes[orbit[0] - fold.checks]
        for lag, slot in shape.checks:
            check_lane, member = places[slot]
            messages = Pool(
                ("messages", lag, fold.slot_bases[slot]), rams.message_bits, rams.message_depth, 2
            )
            # A block that serves a single check lane can lie beside it, which shortens its wires.
            nearby = Pool(("check lane", lag, check_lane))
            links += [Link(lane, check_lane, member, pool, (lane, slot)) for pool in (messages, nearby)]
        for lag, sender in fold.hints[shape]:
            sender_lane, member = places[numbers[sender]]
            hints = Pool(("hints", lag), 1, rams.hint_depth(lag), 1)
            links.append(Link(lane, sender_lane, member, hints, sender_lane))

    product = [[places[first[second[0]]][1] for second in group] for first in group]
    starts = aligned_starts(links, len(orbits), product)
    return [
        tuple(member[orbit[start]] for member in group) for orbit, start in zip(orbits, starts, strict=True)
    ]


def by_colouring(fold: Fold, steps: int) -> Dealing:
    """Deal any round into this many steps.

    Neighbouring checks share a lane, and faults that need the same wires do. The edges between two lanes are
    then coloured, so that no two of one colour share a step at either end. Each colour is a set of wires.
    """
    in_order: list[int | None] = [*sorted(range(fold.checks), key=fold.slot_bases.__getitem__)]
    in_order += [None] * (-fold.checks % steps)
    slots = [in_order[start : start + steps] for start in range(0, len(in_order), steps)]
    places = _places(slots)
    shapes = _share_lanes(fold, places, len(slots), steps)

    edges: list[Edge] = []
    for lane, served in enumerate(shapes):
        to_lane = defaultdict(list)
        for step, shape in enumerate(served):
            for lag, slot in shape.checks if shape else ():
                to_lane[places[slot][0]].append((step, End(lag, places[slot][1])))
        for check_lane, pairs in sorted(to_lane.items()):
            for colour in _coloured(pairs):
                edges.append(Edge(len(edges), check_lane, lane, tuple(map(colour.get, range(steps)))))
    return Dealing(slots, shapes, edges)


def _places(slots: list[list[int | None]]) -> dict[int, tuple[int, int]]:
    """Return the lane and the step of each slot, or of each fault's number."""
    cells = ((slot, lane, step) for lane, served in enumerate(slots) for step, slot in enumerate(served))
    return {slot: (lane, step) for slot, lane, step in cells if slot is not None}


def _share_lanes(
    fold: Fold, places: dict[int, tuple[int, int]], check_lanes: int, steps: int
) -> list[list[Shape | None]]:
    from .sharing import share_lanes  # Numba takes a while to import

    needs = []
    for shape in fold.shapes:
        roles = [kind.variables[shape].role if shape in kind.variables else None for kind in fold.kinds]
        edges = np.bincount([places[slot][0] for _, slot in shape.checks], minlength=check_lanes)
        queued = [bool(role and (role.readings or role.heralds)) for role in roles]
        hints = max(len(role.hints) for role in roles if role)
        needs.append([*edges, 1, any(queued[:-1]), queued[-1], hints])
    costs = [_EDGE_COST] * check_lanes + list(_COSTS.values())
    slots = [[slot for _, slot in shape.checks] for shape in fold.shapes]
    lanes = 1 + int((1 + _SPARE_LANES) * len(needs)) // steps
    cells = share_lanes(needs, costs, slots, [places[slot][0] for slot in range(fold.checks)], lanes, steps)
    used = [served for served in cells.tolist() if max(served) >= 0]
    return [[fold.shapes[number] if number >= 0 else None for number in served] for served in used]


def _coloured(pairs: list[tuple[int, End]]) -> list[dict[int, End]]:
    """Part edges, each a variable's step and its end, into as few colours as meet in one step of either lane.

    Kőnig's theorem promises that. An edge takes a colour that is free at its variable. If its check has that
    colour, the colour is first swapped with a free one along the path that they make from there.
    """
    # The number of the edge of each colour, at each step of the two lanes.
    at_step: list[dict[int, dict[int, int]]] = [defaultdict(dict), defaultdict(dict)]
    nodes = [(step, end.step) for step, end in pairs]

    def paint(edge: int, colour: int) -> None:
        for side, node in zip(at_step, nodes[edge], strict=True):
            side[node][colour] = edge

    for edge, (variable, check) in enumerate(nodes):
        wanted, spare = (
            min(set(range(len(used) + 1)) - used.keys()) for used in (at_step[0][variable], at_step[1][check])
        )
        path, side, node = [], 1, check
        while (colour := wanted if side else spare) in at_step[side][node]:
            path.append((at_step[side][node][colour], colour))
            side, node = 1 - side, nodes[path[-1][0]][1 - side]
        for other, colour in path:
            del at_step[0][nodes[other][0]][colour], at_step[1][nodes[other][1]][colour]
        for other, colour in path:
            paint(other, wanted + spare - colour)
        paint(edge, wanted)

    colours: dict[int, dict[int, End]] = defaultdict(dict)
    for step, painted in at_step[0].items():
        for colour, edge in painted.items():
            colours[colour][step] = pairs[edge][1]
    return [colours[colour] for colour in sorted(colours)]
