"""The estimate, against the routed figures in the manual."""

import re
from pathlib import Path

import pytest

from softsyn.hw import Design, estimate
from softsyn.hw.presets import PRESETS
from softsyn.model import InputError, load_code

DOCS = Path(__file__).parents[2] / "docs"


def routed_cells(name):
    """Return the figure in a preset's row of the first table that has a column of routed cells."""
    for table in re.findall(r"(?:^\|.*\n)+", "\n".join(map(Path.read_text, sorted(DOCS.glob("*.md")))), re.M):
        headings, *rows = ([cell.strip(" `*") for cell in line.split("|")] for line in table.splitlines())
        for row in (row for row in rows if "Logic cells" in headings and row[1] == name):
            return int(row[headings.index("Logic cells")].replace(",", ""))
    raise AssertionError(f"the manual has no routed figure for {name}")


@pytest.mark.parametrize("name", PRESETS)
def test_the_cells_are_within_a_tenth_of_each_routed_preset(name):
    cost = estimate(PRESETS[name].design(), board=PRESETS[name].board)
    assert cost.luts == pytest.approx(routed_cells(name), rel=0.1)
    assert cost.fits


def test_it_marks_the_boards_that_fit_and_times_an_iteration():
    cost = estimate(PRESETS["gross-full"].design(), board="ulx3s-25f", clock=145)
    assert (cost.fits, cost.boards) == (False, ["ecpix5-85f", "ecpix5-45f", "ulx3s-85f", "ulx3s-45f"])
    assert cost.iteration_ns == pytest.approx(34.5, abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"), [({"board": "ulx3s"}, "unknown board"), ({"clock": 0}, "clock")]
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        estimate(Design(load_code("bb-72")), **options)
