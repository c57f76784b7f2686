"""What the streaming core is expected to cost. The factors are fitted to routed designs."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from ...lib.cost import Tally
from .connections import word_layout
from .core import Blueprint
from .hints import wired_depth
from .messages import message_depth, suit_block_ram
from .queue import queue_words

__all__ = ["count_core_cells"]

_LUTS_A_CHOICE = 1.2  # for each bit of a multiplexer, with its share of the tables that steer it
_STEPS_A_LUT = 12  # of a table of one bit


def count_core_cells(tally: Tally, blueprint: Blueprint) -> None:
    for count in _count_lanes, _count_messages, _count_intake, _count_priors, _count_control:
        count(tally, blueprint)
    if blueprint.schedule.has_hints:
        _count_hints(tally, blueprint)


def _count_lanes(tally: Tally, blueprint: Blueprint) -> None:
    schedule, formats, posterior = blueprint.schedule, blueprint.messages, blueprint.posterior_bits
    magnitude, message = formats.magnitude.width, formats.message.width
    edges, variables = len(schedule.edges), len(schedule.shapes)
    tally.logic(edges, luts=6.2 * magnitude, ffs=0.75 * magnitude + message + 4)  # check nodes
    tally.adders(2 * edges + 2 * variables, posterior + 1)
    tally.logic(edges, luts=1.4 * magnitude, ffs=(schedule.relay_latency + 2) * message)
    tally.logic(variables, luts=2.5 * posterior + 10, ffs=6 * posterior + 10)
    tally.logic(variables, luts=4 * schedule.steps / _STEPS_A_LUT)  # the keys of the strengths
    tally.ram(1, variables * posterior, schedule.window << schedule.visit["step"].width)


def _count_messages(tally: Tally, blueprint: Blueprint) -> None:
    schedule, message = blueprint.schedule, blueprint.messages.message.width
    step, round_ = (schedule.visit[name].width for name in ("step", "round"))
    tables = 2 * (step + 2)  # their bits, for each set of wires
    if schedule.ends_in_rom:
        tally.ram(1, len(schedule.edge_groups) * (step + 3), schedule.steps, in_blocks=True)
        tally.logic(len(schedule.edge_groups), ffs=(step + 2) * schedule.nu_cycle)
        tables = 2
    for group in schedule.edge_groups:
        tally.ram(2, len(group) * message, message_depth(schedule), in_blocks=suit_block_ram(schedule))
        tally.logic(1, luts=tables * schedule.steps / _STEPS_A_LUT + 2 * round_, ffs=4 * (step + round_))


def _count_intake(tally: Tally, blueprint: Blueprint) -> None:
    schedule, inputs = blueprint.schedule, blueprint.inputs
    fold, prior = schedule.fold, inputs.magnitude.width
    word = word_layout(schedule, blueprint.columns, inputs).size
    tally.ram(1, word, queue_words(blueprint.queue, schedule.steps))
    tally.logic(fold.record.width, ffs=fold.loop.tail * (prior + 1) + fold.oldest_reading)
    detectors = _distinct(each for kind in fold.kinds for each in kind.detectors.values())
    tally.logic(detectors, luts=1 + _LUTS_A_CHOICE, ffs=1)
    for needs in blueprint.columns.queued:
        tally.logic(_distinct(needs.readings.values()), luts=_LUTS_A_CHOICE * prior)
        _count_lowering(tally, 1 + len(needs.heralds), prior)
        for herald in needs.heralds:
            tally.logic(_distinct(herald.sources.values()), luts=_LUTS_A_CHOICE, ffs=1)


def _count_priors(tally: Tally, blueprint: Blueprint) -> None:
    columns, prior = blueprint.columns, blueprint.inputs.magnitude.width
    if blueprint.ram:
        layout = blueprint.ram.layout
        for bank in layout.banks:
            tally.ram(1, prior * len(bank), layout.bank_depth)
        tally.logic(1, luts=250, ffs=200)  # the link's way to write it
    else:
        kinds = {frozenset(column.items()): column for column in (*columns.of_intake, *columns.of_lanes)}
        for column in kinds.values():
            tally.logic(_distinct(column.values()), luts=_LUTS_A_CHOICE * prior)


def _count_hints(tally: Tally, blueprint: Blueprint) -> None:
    schedule = blueprint.schedule
    for lane in blueprint.columns.lanes:
        _count_lowering(tally, len(lane.alike_hints), blueprint.inputs.magnitude.width)
    tally.logic(len(schedule.shapes), luts=2 * blueprint.posterior_bits, ffs=1)
    (_count_wired_hints if schedule.hint_wires else _count_round_hints)(tally, blueprint)


def _count_wired_hints(tally: Tally, blueprint: Blueprint) -> None:
    schedule = blueprint.schedule
    step, round_ = (schedule.visit[name].width for name in ("step", "round"))
    for wires in schedule.hint_groups:
        depth = wired_depth(schedule.window, schedule.steps, wires[0].lag)
        tally.ram(1, len(wires), depth, in_blocks=suit_block_ram(schedule))
        tally.logic(1, luts=step * schedule.steps / _STEPS_A_LUT, ffs=2 * (step + round_))


def _count_round_hints(tally: Tally, blueprint: Blueprint) -> None:
    schedule, by_lag = blueprint.schedule, defaultdict(set)
    for lane in blueprint.columns.lanes:
        for evidence in lane.hints:
            tally.logic(_distinct(evidence.sources.values()), luts=_LUTS_A_CHOICE, ffs=0.5)
            for lag, shape in evidence.sources.values():
                by_lag[lag].add(shape)
    for shapes in by_lag.values():
        tally.ram(1, len(shapes), 2 << schedule.visit["round"].width)
    tally.logic(len(schedule.shapes), ffs=schedule.steps - 1)


def _count_control(tally: Tally, blueprint: Blueprint) -> None:
    schedule, fold = blueprint.schedule, blueprint.schedule.fold
    graph_edges = sum(len(shape.checks) for shape in fold.shapes)
    tally.logic(1, luts=0.5 * graph_edges, ffs=len(fold.shapes))  # the effects of the flips
    tally.logic(fold.checks, luts=10 + 2 * fold.reach, ffs=6 + 2 * fold.reach)
    tally.logic(schedule.window, luts=30 + 10 * fold.bases, ffs=45 + 5 * fold.bases)
    tally.logic(1, luts=500, ffs=400)
    if blueprint.budget:
        tally.logic(1, luts=250, ffs=150)
    if blueprint.defers:
        tally.logic(fold.checks, luts=3, ffs=2)
    if schedule.is_spread_out:
        tally.logic(len(schedule.edges), ffs=blueprint.messages.message.width)  # a stage of the minima
        tally.logic(fold.checks, ffs=2)


def _count_lowering(tally: Tally, bounds: int, bits: int) -> None:
    tally.logic(bounds, luts=5 * bits, ffs=bits)


def _distinct(choices: Iterable[Hashable]) -> int:
    return len(set(choices))
