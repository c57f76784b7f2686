"""A study from the command line: circuits, noise, peers, estimates and logical values."""

import contextlib
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stim
from circuit_zoo import line_memory, stims_own, swept_shots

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
@pytest.mark.parametrize("page", ["experiments.md", "peers.md", "estimate.md", "logicals.md"])
def test_the_examples_of_a_page_run(run, page):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    for line in filter(None, "".join(blocks).replace("\\\n", "").splitlines()):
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


def test_an_estimate_shows_its_progress_at_every_point(run, monkeypatch):
    shown = []
    bar = contextlib.nullcontext(lambda *step: shown.append(step))
    monkeypatch.setattr("softsyn.cli.commands.estimate.progress_bar", lambda: bar)
    run("estimate bb-72 --bits 4,6 --parallel 1,2 --shots 0")
    assert shown == [
        (0, "4 bits, parallel 1"),
        (0.25, "4 bits, parallel 2"),
        (0.5, "6 bits, parallel 1"),
        (0.75, "6 bits, parallel 2"),
    ]


def test_an_estimate_refuses_a_plots_name_before_the_work(softsyn, monkeypatch):
    monkeypatch.setattr("softsyn.sim.rates.tradeoffs.estimate", lambda *_, **__: pytest.fail("it began"))
    outcome = softsyn("estimate", "bb-72", "-o", "cost.csv")
    assert outcome.status == 2
    assert "must end in .png" in outcome.messages


def test_an_estimate_of_a_circuit_is_for_every_fold(run, ring_memory):
    ring_memory().to_file("ring.stim")
    points = run("estimate ring.stim --window 4:2 --shots 50 --json")["points"]
    assert [(each["parallel"], each["time_is_bound"]) for each in points] == [(n, True) for n in (1, 2, 4)]
    assert "≤" in run("estimate ring.stim --shots 0 -o cost.png")


def test_an_estimate_gives_each_core_that_keeps_a_deadline_the_failures_of_its_own_budget(run, ring_memory):
    ring_memory(12, (0, 1, 3), rounds=30, p=0.05).to_file("ring.stim")
    timed = "ring.stim --window 4:2 --round-time 0.8 --deadline 4 --json"
    points = run(f"estimate {timed} --shots 300")["points"]
    assert points[0]["parallel"] > 1
    assert points[0]["mean_iterations"] < points[-1]["mean_iterations"]
    for point in points[0], points[-1]:
        (alone,) = run(f"estimate {timed} --shots 300 --parallel {point['parallel']}")["points"]
        assert alone == point


@pytest.mark.parametrize("kind", ["measurements", "llr"])
def test_the_logical_values_are_the_prepared_ones_except_where_a_shot_fails(softsyn, run, kind):
    circuit = line_memory(4, size=5, sweep=True, p=0.04)
    record, sweep_bits = swept_shots(circuit, 400)
    converter = circuit.compile_m2d_converter()
    _, flips = converter.convert(measurements=record, sweep_bits=sweep_bits, separate_observables=True)
    # Without its sweep bits and its noise the observable is 0, so this is its parity in the record.
    _, measured = converter.convert(measurements=record, separate_observables=True)
    prepared = measured ^ flips
    assert 100 < prepared.sum() < 300

    circuit.to_file("line.stim")
    np.save("record.npy", record if kind == "measurements" else 3.0 - 6.0 * record)
    np.save("sweep.npy", sweep_bits)
    stim.write_shot_data_file(data=flips, path="flips.b8", format="b8", num_observables=1)
    command = f"decode line.stim record.npy --kind {kind} --sweep-bits sweep.npy --true-flips flips.b8"
    summary = run(f"{command} --logicals -o values.npy --json")
    assert 0 < summary["failures"] == (np.load("values.npy") != prepared).sum() < flips.sum() / 2
    assert f"{summary['failures']} of 400 shots failed" in softsyn(*command.split()).messages


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("estimate bb-72 --parallel 1,some", "--parallel takes a whole number"),
        ("decode line.stim events.01 --logicals", "--kind measurements"),
        ("decode pauli.stim one.01 --kind measurements --logicals", "Pauli targets"),
        ("decode line.stim events.01 --true-flips one.01", "one.01 ends after 1 frames"),
        ("decode line.stim events.01 --true-flips two.csv", "one for each observable"),
        ("decode line.stim --true-flips -", "standard input"),
        ("decode bb-72 one.01 --logicals", "--logicals is for circuits"),
        ("decode bb-72 one.01 --true-flips one.01", "--true-flips is for circuits"),
        ("estimate bb-72 --bits 1", "bits"),
        ("estimate bb-72 --shots 0 -o cost.csv", "must end in .png"),
    ],
)
def test_bad_input_exits_2(softsyn, arguments, message):
    stims_own("repetition_code:memory", 1).to_file("line.stim")
    Path("pauli.stim").write_text("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) Z0")
    Path("events.01").write_text("0000\n0100\n")
    Path("one.01").write_text("0\n")
    Path("two.csv").write_text("0,1\n1,0\n1,1\n")
    outcome = softsyn(*arguments.split())
    assert (outcome.status, outcome.output) == (2, b"")
    assert message in outcome.messages
