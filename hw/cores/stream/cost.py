"""What the streaming core is expected to cost. The factors are fitted to Yosys's mapping of each part."""

from ...lib.cost import Tally
from .connections import word_layout
from .core import Blueprint
from .messages import message_depth, suit_block_ram

__all__ = ["count_core_cells"]


def count_core_cells(tally: Tally, blueprint: Blueprint) -> None:
    schedule, formats, posterior = blueprint.schedule, blueprint.messages, blueprint.posterior_bits
    fold, magnitude, message = schedule.fold, formats.magnitude.width, formats.message.width
    edges, variables, words = len(schedule.edges), len(schedule.shapes), 1 << schedule.visit["step"].width

    tally.logic(edges, luts=6.2 * magnitude, ffs=0.75 * magnitude + message + 4)  # check nodes
    tally.adders(2 * edges + 2 * variables, posterior + 1)
    tally.logic(edges, luts=1.4 * magnitude, ffs=(schedule.relay_latency + 2) * message)
    tally.logic(variables, luts=2.5 * posterior + 10, ffs=6 * posterior + 10)
    for group in schedule.edge_groups:
        tally.ram(2, len(group) * message, message_depth(schedule), in_blocks=suit_block_ram(schedule))
    tally.ram(1, variables * posterior, schedule.window * words)

    word = word_layout(schedule, blueprint.columns, blueprint.inputs).size
    tally.ram(1, word, blueprint.queue * words)
    tally.logic(word, luts=schedule.steps, ffs=2)
    tally.logic(fold.record.width, ffs=fold.loop.tail * (message + 1))
    tally.logic(schedule.steps, luts=0.5 * edges, ffs=variables)  # the effects of the flips
    tally.logic(fold.checks, luts=10 + 2 * fold.reach, ffs=6 + 2 * fold.reach)
    tally.logic(1, luts=500 + 40 * schedule.window, ffs=400 + 50 * schedule.window)  # control
