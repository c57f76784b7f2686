import pytest

from softsyn.hw import Design, HardwareError
from softsyn.hw.cores.table import CORES
from softsyn.model import InputError, load_code
from softsyn.model.tasks.choose import make_task

CODE = load_code("bb-72")


def test_a_design_lacks_what_only_another_kind_has(ring_memory):
    names = "code", "sector", "graph", "lift", "formats", "floorplan"
    designs = Design(CODE), Design(CODE, architecture="folded"), Design(ring_memory())
    assert [sum(hasattr(design, name) for name in names) for design in designs] == [6, 5, 0]
    with pytest.raises(InputError, match="is for a circuit"):
        _ = designs[2].code


def test_auto_takes_the_fastest_core_that_fits_the_board():
    small, large = (Design(CODE, parallel="auto", board=board) for board in ("icebreaker", "ecpix5-85f"))
    assert (small.architecture.kind, large.architecture.kind, large.parallel) == ("folded", "circulant", 6)
    with pytest.raises(HardwareError, match="does not fit icebreaker"):
        Design(load_code("lp118-544"), parallel="auto", board="icebreaker", architecture="circulant")


def test_each_core_says_why_it_refuses_a_task(ring_memory):
    tasks = make_task(CODE), make_task(CODE, joint=True), make_task(ring_memory())
    takers = [[name for name, core in CORES.items() if core.refusal(task) is None] for task in tasks]
    assert takers == [["circulant", "folded"], ["circulant"], ["stream"]]
