"""What the folded core is expected to cost. The factors are fitted to Yosys's mapping."""

import math

from ....model.decoding.graph import MEMORY_LEGS, Graph
from ...lib.cost import Tally
from ...nodes.formats import Formats
from .network import Network
from .timing import Timing

__all__ = ["count_core_cells"]


def count_core_cells(tally: Tally, graph: Graph, formats: Formats, lanes: int) -> None:
    """This needs no schedule, so that many sizes can be weighed quickly."""
    network, edges, heaviest = Network(lanes), graph.matrix.nnz, int(graph.matrix.getnnz(axis=1).max())
    timing = Timing(max(heaviest, math.ceil(edges / lanes)), heaviest + 2, network.stages)
    checks, slots = (math.ceil(count / lanes) for count in (graph.checks, graph.variables))
    magnitude, message = formats.magnitude.width, formats.message.width
    posterior = formats.posterior(int(graph.matrix.getnnz(axis=0).max())).width

    def ram(count: float, width: int, depth: int) -> None:
        tally.ram(count, width, depth + 1)
        tally.logic(count, luts=width * min(depth // 16, 4))  # joins banks of LUT RAM

    tally.adders(2 * lanes, posterior)
    tally.logic(lanes, luts=(11 + 7 * formats.rule.soft) * magnitude, ffs=10 * magnitude + 20)  # the lanes
    ram(lanes, 2 * message + 3, 4)
    ram(lanes, formats.llr.size, checks)
    ram(lanes, 1 + magnitude * formats.rule.keeps_reliability, checks)
    tally.delay(1, lanes, timing.longest_check)
    tally.delay(1, lanes * message, timing.sweep)

    tally.logic(lanes, luts=3.5 * posterior, ffs=3 * posterior)  # the banks
    ram(2 * lanes, posterior, slots)
    ram(2 * lanes, magnitude, slots)
    tally.logic(formats.settings.memory * graph.variables, luts=MEMORY_LEGS / 10)
    tally.rom(lanes.bit_length() + slots.bit_length(), graph.variables)

    switches = lanes * math.log2(lanes) - lanes + 1
    tally.logic(posterior + message, luts=2 * switches, ffs=lanes * network.stages)
    controls = 2 * switches + lanes * (2 * slots.bit_length() + checks.bit_length() + 9)
    tally.rom(round(controls), timing.pass_cycles)
    tally.logic(graph.checks + graph.variables, ffs=1)  # the result
