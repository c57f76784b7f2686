"""What a deadline costs, in the commands that run only the model."""

import json

import numpy as np
import pytest
import sinter
from circuit_zoo import stims_own

from softsyn.hw import Design
from softsyn.hw.presets import PRESETS
from softsyn.model import CircuitDecoder, FixedPoint
from softsyn.sim import compare
from softsyn.sim.rates.curves import busiest_axis, curves, select

CIRCUIT = stims_own("surface_code:rotated_memory_z", 30, p=0.006)
CORE = {"joint": True, "parallel": 2, "clock": 120, "round_time": 0.5}
FLAGS = "memory.stim", "--joint", "--parallel", 2, "--clock", 120, "--round-time", 0.5


@pytest.fixture
def report(softsyn):
    CIRCUIT.to_file("memory.stim")

    def run(*arguments):
        done = softsyn(*arguments, "--json")
        assert done.status == 0, done.messages
        return json.loads(done.output)

    return run


def test_compare_takes_the_budget_of_the_core_with_the_same_options(report):
    compared = report("compare", *FLAGS, "--deadline", 6, "--shots", 500)
    assert tuple(compared["budget"]) == Design(CIRCUIT, deadline=6, **CORE).settings.budget
    assert compared["fixed"]["unconverged"] > 0
    assert compare(CIRCUIT, deadline=6, shots=500, **CORE).fixed.failures == compared["fixed"]["failures"]


@pytest.mark.usefixtures("report")
@pytest.mark.parametrize("defer", [False, True])
def test_decode_gives_that_cores_bits(softsyn, defer):
    detectors = CIRCUIT.compile_detector_sampler(seed=1).sample(300)
    np.save("shots.npy", detectors)
    flags = *FLAGS, "--defer" if defer else "--no-defer"
    assert softsyn("decode", *flags, "shots.npy", "--deadline", 6, "-o", "flips.npy").status == 0
    budget = Design(CIRCUIT, deadline=6, **CORE).settings.budget
    kept, free = (
        CircuitDecoder(CIRCUIT, arithmetic=FixedPoint(), joint=True, window=(12, 9), budget=each, defer=defer)
        for each in (budget, None)
    )
    assert (np.load("flips.npy") == kept.decode_batch(detectors).observables).all()
    assert (np.load("flips.npy") != free.decode_batch(detectors).observables).any()


def test_a_sweep_draws_failures_against_the_deadline(softsyn, report):
    options = "--deadline", "6,12,50,inf", "--max-shots", 2000, "--workers", 1, "-o", "rates.csv"
    points = report("sweep", *FLAGS, *options)["points"]
    assert [point.get("deadline") for point in points] == [6, 12, 50, None]
    assert {point["window"] for point in points} == {"12:9"}
    assert points[0]["failures"] > 1.1 * points[-1]["failures"]

    rows = select(sinter.read_stats_from_csv_files("rates.csv"))
    assert busiest_axis(rows) == "deadline"
    drawn = {curve.label: list(curve.points) for curve in curves(rows, "deadline")}
    assert drawn == {"": [6, 12, 50], "no deadline": [None]}
    assert softsyn("plot", "rates.csv", "-o", "rates.png").status == 0


def test_a_sweep_keeps_deferring_apart(report):
    for flag in "--no-defer", "--defer":
        report("sweep", *FLAGS, flag, "--deadline", 6, "--max-shots", 10, "--workers", 1, "-o", "rates.csv")
    rows = select(sinter.read_stats_from_csv_files("rates.csv"))
    assert {curve.label for curve in curves(rows, "deadline")} == {"", "deferring"}


def test_a_preset_brings_its_deadline_and_inf_takes_it_away(report):
    options = "compare", "--preset", "surface5", "--rounds", 20, "--shots", 10
    assert tuple(report(*options)["budget"]) == PRESETS["surface5"].design().settings.budget
    assert "budget" not in report(*options, "--deadline", "inf")


@pytest.mark.usefixtures("report")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("memory.stim", "--deadline", 50), "go together"),
        (("memory.stim", "--round-time", 1), "go together"),
        (("memory.stim", "--parallel", 2), "serve a --deadline"),
        (("memory.stim", "--round-time", 0.01, "--deadline", 50), "the shortest --round-time that works"),
        (("bb-72", "--round-time", 1, "--deadline", 50), "--round-time is for circuits"),
    ],
)
@pytest.mark.parametrize("command", [["compare"], ["sweep", "--workers", 1, "-o", "rates.csv"]])
def test_what_cannot_be_kept_is_refused(softsyn, command, arguments, message):
    run = softsyn(*command, *arguments)
    assert run.status == 2 and message in run.messages
