"""Whatever circuit gets a design also gets its frames, and Verilog that passes them."""

from dataclasses import replace

import numpy as np
import pytest
import stim
from circuit_zoo import line_memory, stims_own

from softsyn.hw import Design, OperatingPoint
from softsyn.model import FixedPoint, InputError
from softsyn.sim import cosimulate
from softsyn.sim.verify.stimulus import Stimulus

OPTIONS = {"window": (6, 4), "max_iter": 20, "queue": 16}
UNEVEN = {"size": 18, "spread": 1.0}


def surface(rounds):
    return stims_own("surface_code:rotated_memory_z", rounds)


DESIGNS = {
    "stim's surface code": lambda: Design(surface(10), **OPTIONS),
    "a rate for each qubit": lambda: Design(line_memory(**UNEVEN), **OPTIONS),
    "a step of its own": lambda: Design(line_memory(3, early=0.2, **UNEVEN), **OPTIONS),
    "a coarse step": lambda: Design(line_memory(), arithmetic=FixedPoint(step=3), **OPTIONS),
    "three bits": lambda: Design(line_memory(spread=2), arithmetic=FixedPoint(3), **OPTIONS),
    "sweep bits": lambda: Design(line_memory(sweep=True), **OPTIONS),
    "mostly misread": lambda: Design(line_memory(misread=0.98), **OPTIONS),
    "a high qubit number": lambda: Design(stim.Circuit("R 100000") + line_memory(), **OPTIONS),
    "a loop that is no round": lambda: Design(
        line_memory().flattened() + stim.Circuit("REPEAT 3 {\nM(0.01) 9\n}"), **OPTIONS
    ),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_its_frames_have_other_priors_and_other_lengths(name):
    design = DESIGNS[name]()
    corners = {batch.name: batch for batch in Stimulus(design, 1).source.corners(0)}
    usual, other = (
        [value for port, value in corners[each].parameters.items() if port.startswith("prior_")]
        for each in ("never halts", "other priors")
    )
    assert sum(other) < sum(usual)
    lengths = {"4 rounds", "5 rounds", "6 rounds", "9 rounds"}
    assert lengths & corners.keys() == (set() if name == "a loop that is no round" else lengths)


def test_the_other_priors_change_the_models_answers():
    source = Stimulus(DESIGNS["a rate for each qubit"](), 1).source
    corners = {batch.name: batch for batch in source.corners(0)}
    lowered = replace(corners["other priors"], llrs=corners["misread measurements"].llrs)
    as_built = replace(lowered, plan=source.sample(1, 0).plan)
    assert not np.array_equal(source.expected(lowered), source.expected(as_built))


def test_the_frames_of_a_mostly_wrong_measurement_hold_its_llr():
    """Without its noise this circuit records only zeros, and with it mostly ones."""
    llrs = Stimulus(DESIGNS["mostly misread"](), 1).source.channel(200, 0).llrs
    assert 0.02 < llrs.negative.mean() < 0.3


def test_a_short_circuit_with_a_step_of_its_own_still_serves_long_ones():
    design, longer = DESIGNS["a step of its own"](), line_memory(30, early=0.2, **UNEVEN)
    assert design.setup.plan.arithmetic.step != Design(longer).setup.plan.arithmetic.step
    assert OperatingPoint(design).parameters != OperatingPoint(design, circuit=longer).parameters


def test_a_circuit_too_short_for_its_loops_core_gets_one_for_its_own_length():
    short = stim.Circuit(str(surface(3)).replace("REPEAT 2", "REPEAT 1"))
    with pytest.raises(InputError, match="takes exactly 3 beats"):
        OperatingPoint(Design(short), circuit=surface(3))
    with pytest.raises(InputError, match="takes 4 beats or more"):
        OperatingPoint(Design(surface(3)), circuit=short)


@pytest.mark.long
@pytest.mark.parametrize("name", DESIGNS)
def test_it_equals_the_model(name):
    assert cosimulate(DESIGNS[name](), 10).differences == []
