"""Guards against growth in cells and cycles, and the estimate that picks a parallelism."""

import pytest
from amaranth import signed
from amaranth.back import rtlil

from softsyn.hw import Design
from softsyn.hw.cores.circulant.coupling_node import CouplingNode
from softsyn.hw.cores.fit import fastest_that_fits, fits
from softsyn.hw.flow.yosys import synthesize_netlist
from softsyn.hw.nodes.check_node import CheckNode
from softsyn.hw.nodes.formats import Formats
from softsyn.hw.nodes.variable_node import VariableNode
from softsyn.hw.presets import PRESETS
from softsyn.hw.targets.boards import BOARDS
from softsyn.hw.targets.families import FAMILIES
from softsyn.model import FixedPoint, load_code
from softsyn.model.decoding.settings import Settings


def formats(**settings):
    return Formats(Settings(arithmetic=FixedPoint(), **settings))


@pytest.mark.parametrize(
    ("build", "most_cells", "most_flip_flops"),
    [
        (lambda: CheckNode(formats(rule="hard"), 8), 255, 123),
        (lambda: CheckNode(formats(rule="soft"), 8), 300, 130),
        (lambda: VariableNode(formats(), signed(8)), 17, 6),
        (lambda: CouplingNode(formats(joint=True), signed(8)), 40, 21),
    ],
    ids=["hard check", "soft check", "variable", "coupling"],
)
def test_the_nodes_have_not_grown(build, most_cells, most_flip_flops, tmp_path):
    cells = synthesize_netlist(rtlil.convert(build(), name="top"), "top", FAMILIES["ecp5"], tmp_path)
    assert 0.7 * most_cells < cells["LUT4"] + 2 * cells.get("CCU2C", 0) <= most_cells
    assert cells["TRELLIS_FF"] <= most_flip_flops


def test_an_iteration_has_not_grown():
    cycles = {
        name: preset.design().architecture.latency.cycles_per_iteration
        for name, preset in PRESETS.items()
        if not preset.rounds
    }
    assert cycles == {
        "tanner-fastest": 8,
        "tanner-fast": 12,
        "tanner-small": 35,
        "gross-full": 5,
        "tiny": 72,
        "joint-544": 21,
        "hgp-folded": 137,
    }


@pytest.mark.parametrize("name", PRESETS)
def test_the_estimate_lets_each_preset_fit_its_board(name):
    assert fits(PRESETS[name].design().architecture, BOARDS[PRESETS[name].board])


@pytest.mark.parametrize(
    ("code", "board"), [("lp-tanner", "ecpix5-85f"), ("lp118-544", "ulx3s-45f"), ("bb-72", "ulx3s-25f")]
)
def test_auto_picks_the_fastest_that_fits(code, board):
    design, board = Design(load_code(code)), BOARDS[board]
    chosen = fastest_that_fits([design.architecture], board)
    options = [
        option
        for option in map(design.architecture.with_parallel, range(1, design.lift + 1))
        if fits(option, board)
    ]
    assert fits(chosen, board) and chosen.parallel > 1
    assert sum(chosen.latency) == min(sum(option.latency) for option in options)
