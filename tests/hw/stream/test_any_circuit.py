"""Whatever circuit gets a design also gets its frames, and Verilog that passes them."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
import stim

from softsyn.hw import Design, OperatingPoint
from softsyn.model import FixedPoint, InputError
from softsyn.sim import cosimulate, generate
from softsyn.sim.verify.stimulus import Stimulus
from softsyn.sim.verify.verilator import build_program

OPTIONS = {"window": (6, 4), "max_iter": 20, "queue": 16}
UNEVEN = {"size": 18, "spread": 1.0}


def surface(rounds):
    noise = ["after_clifford_depolarization", "after_reset_flip_probability"]
    noise += ["before_measure_flip_probability", "before_round_data_depolarization"]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=rounds, **dict.fromkeys(noise, 0.003)
    )


DESIGNS = {
    "stim's surface code": lambda _: Design(surface(10), **OPTIONS),
    "a rate for each qubit": lambda line: Design(line(**UNEVEN), **OPTIONS),
    "a step of its own": lambda line: Design(line(3, early=0.2, **UNEVEN), **OPTIONS),
    "a coarse step": lambda line: Design(line(), arithmetic=FixedPoint(step=3), **OPTIONS),
    "three bits": lambda line: Design(line(spread=2), arithmetic=FixedPoint(3), **OPTIONS),
    "sweep bits": lambda line: Design(stim.Circuit("CX sweep[0] 0") + line(), **OPTIONS),
    "a loop that is no round": lambda line: Design(
        line().flattened() + stim.Circuit("REPEAT 3 {\nM(0.01) 9\n}"), **OPTIONS
    ),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_its_frames_have_other_priors_and_other_lengths(line_memory, name):
    design = DESIGNS[name](line_memory)
    corners = {batch.name: batch for batch in Stimulus(design, 1).source.corners(0)}
    usual, other = (
        [value for port, value in corners[each].parameters.items() if port.startswith("prior_")]
        for each in ("never halts", "other priors")
    )
    assert sum(other) < sum(usual)
    lengths = {"4 rounds", "5 rounds", "6 rounds", "9 rounds"}
    assert lengths & corners.keys() == (set() if name == "a loop that is no round" else lengths)


def test_the_other_priors_change_the_models_answers(line_memory):
    source = Stimulus(DESIGNS["a rate for each qubit"](line_memory), 1).source
    corners = {batch.name: batch for batch in source.corners(0)}
    lowered = replace(corners["other priors"], llrs=corners["misread measurements"].llrs)
    as_built = replace(lowered, plan=source.sample(1, 0).plan)
    assert not np.array_equal(source.expected(lowered), source.expected(as_built))


def test_a_short_circuit_with_a_step_of_its_own_still_serves_long_ones(line_memory):
    design, longer = DESIGNS["a step of its own"](line_memory), line_memory(30, early=0.2, **UNEVEN)
    assert design.setup.plan.arithmetic.step != Design(longer).setup.plan.arithmetic.step
    assert OperatingPoint(design).parameters != OperatingPoint(design, circuit=longer).parameters


def test_a_circuit_too_short_for_its_own_core_is_lengthened_with_a_warning():
    short = stim.Circuit(str(surface(3)).replace("REPEAT 2", "REPEAT 1"))
    with pytest.warns(UserWarning, match="has 2 rounds, and its core takes 3 or more"):
        design = Design(short)
    assert OperatingPoint(design).parameters == OperatingPoint(Design(surface(3))).parameters
    with pytest.raises(InputError, match="takes 4 beats or more"):
        OperatingPoint(design, circuit=short)


@pytest.mark.long
@pytest.mark.parametrize("name", DESIGNS)
def test_it_equals_the_model(line_memory, name):
    assert cosimulate(DESIGNS[name](line_memory), 10).differences == []


@pytest.mark.long
def test_the_bench_of_stims_surface_code_passes(tmp_path):
    files = generate(Design(surface(10), **OPTIONS), tmp_path)
    sources = {path.name: path.read_text() for path in (files.bench, files.verilog)}
    arguments = ["--main", "--timing", "-CFLAGS", "-std=c++20"]
    program = build_program(sources, f"{files.module}_tb", arguments=arguments, optimize="-O0")
    assert "PASS" in subprocess.run([program], cwd=tmp_path, capture_output=True, text=True).stdout
