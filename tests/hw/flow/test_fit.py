"""What is said of a design whose estimate does not fit its board."""

import pytest

from softsyn.cli.output import in_flags
from softsyn.hw import Design
from softsyn.hw.cores.fit import announce_estimate
from softsyn.hw.targets.boards import BOARDS
from softsyn.model import load_code


def remarks(design, board):
    said = []
    announce_estimate(design.architecture, BOARDS[board], lambda _, remark: said.append(remark))
    return in_flags(" ".join(said))


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"parallel": "full"}, "--architecture folded --parallel"),
        ({"parallel": "full", "joint": True}, "lower --bits"),
        ({"parallel": 64, "architecture": "folded"}, "--parallel"),
    ],
)
def test_a_codes_core_that_does_not_fit_says_so(options, advice):
    design = Design(load_code("bb-72"), **options)
    assert f"unlikely to fit icebreaker; {advice}" in remarks(design, "icebreaker")


def test_a_streaming_core_says_so_just_when_it_does_not_fit(ring_memory):
    design = Design(ring_memory(32, (0, 1, 3)), parallel="full", queue=16)
    assert "unlikely to fit ulx3s-25f; --parallel" in remarks(design, "ulx3s-25f")
    assert "unlikely" not in remarks(design, "ecpix5-85f")
    deep = Design(ring_memory(), queue=1 << 16)
    assert "unlikely to fit icebreaker; lower --bits, --window or --queue" in remarks(deep, "icebreaker")
