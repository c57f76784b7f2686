"""A round time and a deadline: what the manifest promises, and that the RTL keeps it."""

import json
import math
import re

import pytest
from patches import Noise, memory

from softsyn.hw import Design, synthesize
from softsyn.model import InputError, load_code
from softsyn.sim import cosimulate
from softsyn.sim.verify.pacing import Pace, run_at_pace
from softsyn.sim.verify.stimulus import Stimulus

OPTIONS = {"window": (5, 3), "max_iter": 500, "clock": 100}


def promise_of(design):
    return design.architecture.describe()["timing"]["real_time"]


def shortest(circuit, name, **options):
    with pytest.raises(InputError, match=f"the shortest `{name}` that works") as refusal:
        Design(circuit, **OPTIONS | options)
    return float(re.search(r"works is ([\d.]+) µs", str(refusal.value))[1])


def test_a_refusal_names_the_shortest_time_that_works(ring_memory):
    round_time = shortest(ring_memory(), "round_time", round_time=0.01, deadline=100)
    assert shortest(ring_memory(), "round_time", round_time=round_time - 0.001, deadline=100) == round_time
    deadline = shortest(ring_memory(), "deadline", round_time=round_time, deadline=0.1)
    assert shortest(ring_memory(), "deadline", round_time=round_time, deadline=deadline - 0.001) == deadline
    promise = promise_of(Design(ring_memory(), round_time=round_time, deadline=deadline, **OPTIONS))
    assert promise["response_cycles"] == round(100 * deadline)


def test_the_queue_holds_every_round_until_an_answer(ring_memory):
    design = Design(ring_memory(), round_time=1, deadline=100, **OPTIONS)
    assert design.architecture.describe()["design"]["queue"] == 128
    with pytest.raises(InputError, match="the rounds in the queue must be"):
        Design(ring_memory(), round_time=1, deadline=100, queue=64, **OPTIONS)


def test_an_infinite_deadline_is_none(ring_memory):
    assert Design(ring_memory(), round_time=1, deadline=math.inf).settings.budget is None


def test_a_bitstream_is_never_slower_than_its_promise_counts_on(ring_memory, tmp_path):
    design = Design(ring_memory(), round_time=1, deadline=20, **OPTIONS)
    with pytest.raises(InputError, match=r"keeps its deadline at 100 MHz.*would make 80 MHz"):
        synthesize(design, tmp_path, clock=80)


def test_only_a_circuit_has_a_pace():
    with pytest.raises(InputError, match="`round_time` is for a circuit"):
        cosimulate(Design(load_code("bb-72")), round_time=1)


def test_cosim_times_the_answers_of_the_channel_and_of_pure_noise(softsyn, ring_memory):
    ring_memory(6, (0, 1, 3), rounds=40, p=0.06).to_file("ring.stim")
    options = "--window", "5:3", "--max-iter", 500, "--round-time", 0.6, "--deadline", 8
    run = softsyn("cosim", "ring.stim", *options, "--frames", 10, "--json")
    assert run.status == 0, run.messages
    timed = json.loads(run.output)["real_time"]
    assert timed["late"] == 0 and timed["longest_us"] <= timed["promised_us"] <= 8
    assert 0 < timed["response_us"]["mean"] < timed["response_us"]["max"] < timed["longest_us"]


@pytest.mark.long
def test_a_pace_alone_shows_how_late_a_core_with_no_budget_can_be(softsyn, ring_memory):
    ring_memory(6, (0, 1, 3), rounds=40, p=0.06).to_file("ring.stim")
    run = softsyn(
        "cosim", "ring.stim", "--window", "5:3", "--max-iter", 500, "--round-time", 0.6, "--frames", 10
    )
    assert run.status == 0, run.messages
    assert float(re.search(r"longest ([\d.]+)\s+deepest queue", run.output.decode())[1]) > 8


@pytest.mark.long
@pytest.mark.parametrize("slack", [1, 1.4, 4])
@pytest.mark.parametrize("name", ["ring", "one step", "joint", "spread out", "rounds in twos", "front end"])
def test_the_tightest_promise_holds_on_a_channel_of_noise(monkeypatch, ring_memory, chip, name, slack):
    if name == "spread out":
        monkeypatch.setattr("softsyn.hw.cores.stream.schedule._MOST_COMPACT_EDGES", 0)
    circuit, options = {
        "ring": (ring_memory(6, (0, 1, 3), rounds=60, p=0.3), {}),
        "one step": (ring_memory(6, (0, 1, 3), rounds=60, p=0.3), {"parallel": "full"}),
        "joint": (memory(3, 60, Noise(0.2)), {"joint": True, "parallel": 2}),
        "spread out": (memory(3, 60, Noise(0.2)), {"joint": True, "parallel": 1, "defer": True}),
        "rounds in twos": (memory(3, 60, Noise(0.2), period=2), {}),
        "front end": (ring_memory(6, (0, 1, 3), rounds=60, p=0.3), {"calibration": chip(12)[0]}),
    }[name]
    options["round_time"] = slack * shortest(circuit, "round_time", round_time=0.01, deadline=99, **options)
    options["deadline"] = slack**2 * shortest(circuit, "deadline", deadline=0.01, **options)
    design = Design(circuit, **OPTIONS | options)
    verdict = run_at_pace(Stimulus(design, 300), Pace.of(design, None, None))
    assert verdict.differences == [] and verdict.real_time.longest_us <= options["deadline"]


@pytest.mark.long
def test_a_late_answer_and_a_lost_round_are_mismatches(ring_memory):
    design = Design(ring_memory(6, (0, 1, 3), rounds=200, p=0.3), round_time=0.6, deadline=8, **OPTIONS)
    pace, stimulus = Pace.of(design, None, None), Stimulus(design, 5)
    hasty = run_at_pace(stimulus, pace._replace(promised=pace.promised // 3))
    assert hasty.real_time.late and {each.field for each in hasty.differences} == {"response"}
    flooded = run_at_pace(stimulus, pace._replace(period=pace.period // 4))
    assert "overflow" in {each.field for each in flooded.differences}
