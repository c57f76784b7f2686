"""The streaming core on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

from softsyn.hw import Design
from softsyn.hw.presets import PRESETS
from softsyn.model.circuits.sampling import CircuitSampler
from softsyn.sim.board import simulated_board

OPTIONS = "--window", "5:3", "--max-iter", 30


@pytest.fixture(scope="module")
def circuit(ring_memory):
    return ring_memory(p=0.06)


@pytest.fixture
def ring(softsyn, circuit):
    """The arguments that name a small streaming core."""
    circuit.to_file("ring.stim")
    return "ring.stim", *OPTIONS, "--queue", 8


@pytest.fixture(scope="module")
def link(circuit):
    with simulated_board(Design(circuit, window=(5, 3), max_iter=30, queue=8)) as port:
        yield "--port", port, "--timeout", 60


def report(run):
    assert run.status == 0, run.messages
    return json.loads(run.output)


def test_generate_describes_the_core_and_its_priors(softsyn, ring):
    files = report(softsyn("generate", *ring, "--architecture", "stream", "--parallel", 2, "--json"))
    manifest = json.loads(Path(files["manifest"]).read_text())
    assert manifest["design"].items() >= {"architecture": "stream", "parallel": 2, "queue": 8}.items()
    assert "prior_0" in Path(files["verilog"]).read_text()


def test_a_board_equals_the_model(softsyn, ring, link):
    verdict = report(softsyn("board", "test", *ring, *link, "--frames", 20, "--json"))
    assert verdict.items() >= {"frames": 20, "mismatches": 0, "retries": 0}.items()


@pytest.mark.long
def test_board_test_simulates_the_board_that_cosim_times(softsyn, ring):
    on_board = report(softsyn("board", "test", *ring, "--simulate", "--frames", 20, "--json"))
    simulated = report(softsyn("cosim", *ring, "--frames", 20, "--json"))
    assert on_board["mean_iterations"] == simulated["mean_iterations"]
    assert simulated["cycles_per_round"] > 0


@pytest.mark.parametrize(("rounds", "p"), [(10, 0.06), (23, 0.09)])
def test_one_board_decodes_any_length_and_noise_as_the_model_does(softsyn, ring_memory, link, rounds, p):
    other = ring_memory(rounds=rounds, p=p)
    other.to_file("other.stim")
    np.save("shots.npy", CircuitSampler(other).sample(30, 0).values)
    arguments = "other.stim", "shots.npy", *OPTIONS, "--kind", "analog"

    run = softsyn("board", "decode", *arguments, "--queue", 8, *link)

    assert (run.status, run.output) == (0, softsyn("decode", *arguments).output), run.messages
    assert b"1" in run.output


def test_json_lines_from_a_board_add_the_cycles(softsyn, ring, circuit, link):
    np.save("shots.npy", CircuitSampler(circuit).sample(3, 0).values)
    on_board = softsyn("board", "decode", *ring, "shots.npy", "--json", *link).output.splitlines()
    model = softsyn("decode", "ring.stim", "shots.npy", *OPTIONS, "--kind", "analog", "--json").output
    lines = [json.loads(line) for line in on_board]
    assert all(line.pop("cycles") > 0 for line in lines)
    assert lines == [json.loads(line) for line in model.splitlines()] != []


def test_a_board_with_another_window_is_refused(softsyn, ring, link):
    run = softsyn("board", "test", *ring, "--window", "6:3", *link)
    assert run.status == 1 and "window" in run.messages


def test_a_streaming_preset_gives_its_settings_to_the_model(softsyn):
    preset, options = PRESETS["bb72-stream"], ("--preset", "bb72-stream", "--rounds", 20, "--p", 0.001)
    compared = report(softsyn("compare", *options, "--shots", 50, "--json"))
    (swept,) = report(softsyn("sweep", *options, "--max-shots", 50, "--workers", 1, "-o", "r.csv", "--json"))[
        "points"
    ]
    for each in compared, swept:
        assert (each["rounds"], each["max_iter"]) == (20, preset.settings.max_iter)
        assert each["step"] == preset.settings.arithmetic.step
    assert "windows of {} that commit {}".format(*preset.settings.window) in compared["description"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("generate bb-72 --architecture stream", "--rounds turns a code into its circuit"),
        ("generate bb-72 --queue 64", "--queue is for circuits"),
        ("generate ring.stim --window whole", "decodes in a window"),
        ("generate ring.stim --rule hard", "--rule is for one round"),
        ("generate ring.stim --rounds 12", "a circuit has its own"),
        ("cosim ring.stim --sigma 0.4", "a circuit has its own noise"),
        ("generate --preset tiny --rounds 12", "--preset is for one round"),
        ("decode --preset bb72-stream --memory", "--memory is for one round"),
    ],
)
def test_options_that_do_not_fit_are_refused(softsyn, ring, arguments, message):
    run = softsyn(*arguments.split())
    assert run.status == 2 and message in " ".join(run.messages.split())
