"""What the circulant core is expected to cost. The factors are fitted to Yosys's mapping of each part."""

from collections import defaultdict
from itertools import chain

from ...lib.cost import Tally
from ...nodes.formats import Formats
from .gather import sources_of
from .ring import starts_without_reset
from .schedule import Schedule, Tap

__all__ = ["count_core_cells"]


def count_core_cells(tally: Tally, schedule: Schedule, formats: Formats) -> None:
    _check_units(tally, schedule, formats)
    _columns(tally, schedule, formats)
    rows = len(schedule.protograph.rows)
    checks, edges = rows * schedule.lift, sum(schedule.column_degrees) * schedule.lift
    tally.logic(1, luts=0.45 * (edges + checks), ffs=1.3 * checks)  # the halting test
    if schedule.rolling:
        _gatherers(tally, schedule, formats)
    if schedule.steps > 1:
        tally.ram(1, rows * schedule.lanes * formats.llr.size, schedule.steps)  # the frame


def _check_units(tally: Tally, schedule: Schedule, formats: Formats) -> None:
    rule = formats.rule
    magnitude, message, layers = formats.magnitude.width, formats.message.width, len(schedule.layers)
    posterior = formats.posterior(max(1, *schedule.column_degrees) - 1).width
    comparators = rule.soft * 3 + rule.uses_cutoff * 2.5 + rule.keeps_reliability * 2.7
    for unit in schedule.units:
        degree = schedule.unit_degree(unit)
        edges = schedule.lanes * degree
        tally.adders(edges, posterior)
        tally.logic(edges, luts=1.2 * magnitude, ffs=magnitude + 1)  # variable nodes
        tally.logic(edges, luts=5.3 * magnitude, ffs=0.75 * magnitude + message + 4)  # check nodes
        tally.logic(schedule.lanes, luts=comparators * magnitude, ffs=rule.soft * 2 * magnitude)
        if schedule.rolling:
            tally.logic(1, ffs=schedule.lift)  # s̃, held
        else:
            tally.delay(schedule.lanes, degree * message, schedule.iteration_cycles - schedule.message_cycle)
        if state := rule.keeps_sign + rule.keeps_reliability * magnitude:
            tally.delay(1, schedule.lanes * state, schedule.iteration_cycles - 2)
        if schedule.layered:
            tally.adders(2 * edges, message)
            tally.logic(
                edges, luts=0.6 * layers * posterior, ffs=posterior + 5 * message + layers * (message + 1)
            )


def _columns(tally: Tally, schedule: Schedule, formats: Formats) -> None:
    lanes, prior, turning = schedule.lanes, formats.signed_prior.width, schedule.steps > 1
    for degree, positions in zip(schedule.column_degrees, schedule.operands, strict=True):
        width, operands = formats.posterior(degree).width, sum(map(len, positions))
        held = 0 if schedule.rolling else width
        tally.logic(schedule.lift, luts=turning * held, ffs=held + turning * (width + 1))
        tally.adders(operands + turning * lanes, width)
        inputs = sum(map(bool, positions)) + lanes
        if starts_without_reset(inputs, schedule.lift):
            tally.logic(inputs, luts=width)
        tally.logic(degree * lanes - operands, luts=formats.message.width / 2)
        tally.logic(schedule.presum_stages * inputs, ffs=width)
        tally.logic(formats.settings.memory * lanes, luts=prior + 1, ffs=4)
        if schedule.layered:
            tally.adders(lanes + 1, width)
            tally.logic(lanes, ffs=6 * width)
        if schedule.joint:
            tally.adders(3 * lanes, width - 1)
            tally.logic(lanes, luts=2.5 * prior, ffs=2 * width + 3 * prior)
            tally.delay(lanes, prior, schedule.pass_cycles - 4)


def _gatherers(tally: Tally, schedule: Schedule, formats: Formats) -> None:
    message = formats.message.width
    for column, degree in enumerate(schedule.column_degrees):
        taps, summed = degree * schedule.lanes, max(0, degree - 2)
        partial = formats.posterior(summed).width
        tally.logic(taps, luts=(degree - 1) * message, ffs=partial + message)
        tally.adders(taps * summed, partial)
        waits: dict[Tap, int] = defaultdict(int)
        for source in chain(*chain(*sources_of(schedule, column).values())):
            waits[source.tap] = max(waits[source.tap], source.wait)
        tally.logic(sum(waits.values()), ffs=message)
