"""A study from the command line: circuits, noise, peers, estimates and logical values."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import stim
from circuit_zoo import stims_own

from softsyn.hw import Design
from softsyn.model import load_code

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def run(softsyn):
    def succeed(command):
        outcome = softsyn(*shlex.split(command, comments=True))
        assert outcome.status == 0, outcome.messages
        return json.loads(outcome.output) if "--json" in command else outcome.output.decode()

    return succeed


@pytest.mark.long
@pytest.mark.parametrize("page", ["experiments.md", "peers.md", "estimate.md"])
def test_the_examples_of_a_page_run(run, page):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    for line in "".join(blocks).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "softsyn":
            run(shlex.join(arguments))
        else:
            subprocess.run([Path(sys.executable).with_name(program), *arguments], check=True)


def test_circuit_tells_its_bound_beside_the_circuit(softsyn):
    outcome = softsyn("circuit", "hgp-400", "--rounds", 2, "--basis", "x")
    assert stim.Circuit(outcome.output.decode()).num_observables == 16
    assert "distance is at most 6" in outcome.messages


def test_a_circuit_is_swept_over_p_and_only_such_rows_have_the_new_keys(run):
    stims_own("repetition_code:memory", 3, p=0.01).to_file("mine.stim")
    common = "sweep mine.stim --max-shots 1000 --workers 1 -o rates.csv --json"
    (plain,) = run(common)["points"]
    low, high = run(f"{common} --p 0.01,0.06 --flips-as-readout --kind analog")["points"]
    assert not {"noise", "flips_as_readout"} & plain.keys()
    assert (high["p"], high["noise"], high["flips_as_readout"]) == (0.06, "scaled", True)
    assert high["failures"] > 5 * low["failures"]
    run("plot rates.csv -o rates.svg")
    assert "scaled noise, flips as readout error" in Path("rates.svg").read_text()


def test_an_estimate_has_every_combination_and_the_failures_of_a_sweep(run):
    points = run("estimate bb-72 --bits 4 6 --parallel 1:2:1 full --shots 500 -o cost.svg --json")["points"]
    assert [(each["bits"], each["parallel"]) for each in points] == [
        (b, n) for b in (4, 6) for n in (1, 2, 6)
    ]
    assert points[0]["luts"] < points[3]["luts"] < points[5]["luts"]
    swept = run("sweep bb-72 --bits 4 6 --max-shots 500 --workers 1 -o rates.csv --json")["points"]
    assert [each["failures"] for each in points[::3]] == [each["failures"] for each in swept]
    design = Design(load_code("bb-72"), parallel=6)
    assert points[5]["mean_us"] == pytest.approx(design.latency_cycles(swept[1]["mean_iterations"]) / 100)
    assert all(text in Path("cost.svg").read_text() for text in ("logic cells", "block RAMs", "failures per"))


def test_an_estimate_of_a_circuit_is_for_every_fold(run, ring_memory):
    ring_memory().to_file("ring.stim")
    points = run("estimate ring.stim --window 4:2 --shots 50 --json")["points"]
    assert [(each["parallel"], each["time_is_bound"]) for each in points] == [(n, True) for n in (1, 2, 4)]
    assert "≤" in run("estimate ring.stim --shots 0 -o cost.png")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("estimate bb-72 --parallel 1,some", "--parallel takes a whole number"),
        ("estimate bb-72 --bits 1", "bits"),
        ("estimate bb-72 --shots 0 -o cost.csv", "must end in .png"),
    ],
)
def test_bad_input_exits_2(softsyn, arguments, message):
    outcome = softsyn(*arguments.split())
    assert (outcome.status, outcome.output) == (2, b"")
    assert message in outcome.messages
