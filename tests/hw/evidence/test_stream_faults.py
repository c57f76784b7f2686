"""Deliberate faults in a copy of the streaming core's generator. Co-simulation must catch every one."""

from pathlib import Path

import pytest
from circuit_zoo import long_line, twisted_torus
from patches import Noise, memory

import softsyn.hw
from softsyn.hw import Design
from softsyn.hw.export.verilog import module_name, to_verilog
from softsyn.model import load_code, memory_circuit
from softsyn.sim import cosimulate
from softsyn.sim.verify.soak import LoopedCore, soak
from softsyn.sim.verify.stimulus import Stimulus

# The file, its text, and what takes the place of that.
FAULTS = {
    "γ never lowers a prior": ("cores/stream/lowering.py", "Mux(one > other, other, one)", "other"),
    "a detector forgets its noiseless parity": (
        "cores/stream/intake.py",
        "Const(detector.noiseless, 1)",
        "Const(0, 1)",
    ),
    "a full queue takes more": (
        "cores/stream/queue.py",
        "room.eq(~reduce(operator.and_, is_full))",
        "room.eq(1)",
    ),
    "a window leaves no carry": (
        "cores/stream/syndromes.py",
        "held.eq(held ^ update.change)",
        "held.eq(held)",
    ),
    "one round too many is committed": (
        "cores/stream/syndromes.py",
        "round < schedule.commit",
        "round <= schedule.commit",
    ),
    "the last window does not test its end": (
        "cores/stream/slider.py",
        "Mux(is_last, present, early)",
        "early",
    ),
    "a result does not wait": ("cores/stream/slider.py", "m.If(self.results.ready)", "m.If(1)"),
    "a round stays active too briefly": (
        "cores/stream/sequencer.py",
        "active_iterations - 1",
        "active_iterations - 2",
    ),
    "variables read μ too early": (
        "cores/stream/sequencer.py",
        "max(1, schedule.message_cycle - early)",
        "1",
    ),
    "an opening pass keeps the old μ": ("cores/stream/messages.py", "opening | unwritten", "unwritten"),
    "the strengths ignore the round": (
        "cores/stream/strengths.py",
        "wire(m, coming_round, ",
        "wire(m, coming_round & 0, ",
    ),
    "a posterior wraps around": ("cores/stream/relay_node.py", "top.any() & ~top.all()", "0"),
}

# In the parts that a plain memory does not have.
LAB_FAULTS = {
    "evidence lowers a prior when it is absent": ("cores/stream/lowering.py", "(~bit)", "(bit)"),
    "a herald is not heard": ("cores/stream/intake.py", "while_set(fired,", "while_set(fired & 0,"),
    "hints never turn over": ("cores/stream/hints.py", "self._sides ^ written", "self._sides"),
    "hints come from beyond the window": ("cores/stream/hints.py", " & (source < self._window)", ""),
    "every leg takes hints": ("cores/stream/priors.py", " & ~is_unhinted", ""),
    "a basis at rest is updated": ("cores/stream/relay_node.py", "Mux(self.hold,", "Mux(0,"),
    "a write reaches every bank of priors": ("cores/stream/prior_store.py", "== bank", ">= 0"),
    "priors ignore the kind of round": (
        "cores/stream/prior_store.py",
        "Cat(step, kind)",
        "Cat(step, kind & 1)",
    ),
    "sweep bits are ignored": ("cores/stream/intake.py", "Cat(signs, swept)", "Cat(signs, swept & 0)"),
    "a loop stays in its last round": (
        "cores/stream/intake.py",
        "self._turn, self._return,",
        "self._turn, formed,",
    ),
    "idle wires write": ("cores/stream/messages.py", "[end is not None for end in ends]", "[1]"),
    "savings have no cap": ("cores/stream/savings.py", "raised > most", "raised < 0"),
    "every round of a window earns": ("cores/stream/core.py", "admit[window - commit :]", "admit"),
    "an iteration has no overhead": ("cores/stream/savings.py", "verdict, self._overhead,", "verdict, 0,"),
}

DEFERRAL_FAULTS = {
    "every round takes what is deferred": ("cores/stream/syndromes.py", "Mux(round_ == 0,", "Mux(1,"),
    "a round that stays is deferred": (
        "cores/stream/syndromes.py",
        "(update.round < self._schedule.commit)",
        "(update.round <= self._schedule.commit)",
    ),
    "an experiment defers to the next": (
        "cores/stream/syndromes.py",
        "deferred.eq(0)",
        "deferred.eq(deferred)",
    ),
}

# These need two bases and a symmetry.
WIRED_FAULTS = {
    "a hint comes from the same step": ("cores/stream/hints.py", "lookup(steps,", "lookup(sorted(steps),"),
    "hints are written a step late": (
        "cores/stream/hints.py",
        "visit.step, wait,",
        "visit.step, wait - 1,",
    ),
}
# In a short pass, the hints of the round before are read before they are written, and this would do no harm.
ONE_SIDE = {"the round before has one side": ("cores/stream/hints.py", "lag > 0 or", "lag != 0 or")}

# These need many steps, and a queue whose rounds lie with no gap.
LONG_FAULTS = {
    "a table is a cycle early": ("cores/stream/step_rom.py", "line[wait]", "line[max(0, wait - 1)]"),
    "a table is taken for its opposite": ("cores/stream/step_rom.py", "~self._bit(", "self._bit("),
    "a packed queue releases no word": (
        "cores/stream/queue.py",
        "self.slider.release, width",
        "self.slider.release & 0, width",
    ),
    "a packed queue leaves gaps": ("cores/stream/queue.py", "rounds * self._schedule.steps", "rounds * 64"),
}


def long_mismatches(hw):
    return rtl_mismatches(hw, long_line(), priors="ram", window=(4, 2), max_iter=20, queue=7)


def wired_mismatches(hw):
    return lab_mismatches(hw, memory_circuit(twisted_torus(), rounds=9, p=0.006))


def deferring_mismatches(hw):
    return lab_mismatches(hw, memory(3, 14, Noise(0.03, 0.8)), defer=True)


def lab_mismatches(hw, circuit=None, *, defer=False):
    circuit = circuit or memory(3, 14, Noise(0.03, 0.8, erasure=0.03), period=2, swept=True)
    options = {"window": (4, 2), "max_iter": 40, "queue": 16, "parallel": 2, "budget": (30, 400)}
    return rtl_mismatches(hw, circuit, joint=True, defer=defer, **options)


def rtl_mismatches(hw, circuit, **options):
    stimulus = Stimulus(Design(circuit, **options), 200)
    core = hw("export.plain").PlainCore(hw("design").Design(circuit, **options))
    verilog = to_verilog(core, module_name(stimulus.design))
    return soak(stimulus, LoopedCore(stimulus.design, verilog)).mismatches


def mismatches(ring_memory, hw, folder):
    circuit = ring_memory(4, (0, 1, 2), 20, 0.04, start=[0])
    options = {"window": (6, 3), "max_iter": 30, "queue": 8}
    design, verilog = Design(circuit, **options), folder / "core.v"
    core = hw("export.plain").PlainCore(hw("design").Design(circuit, **options))
    verilog.write_text(to_verilog(core, module_name(design)))
    return cosimulate(design, 30, verilog=verilog).mismatches


@pytest.mark.long
def test_a_copy_without_a_fault_passes(ring_memory, mutate, tmp_path):
    copy = mutate("cores/stream/core.py", "The streaming core.", "A copy.")
    assert mismatches(ring_memory, copy, tmp_path) == lab_mismatches(copy) == wired_mismatches(copy) == 0
    assert long_mismatches(copy) == deferring_mismatches(copy) == 0


@pytest.mark.long
@pytest.mark.parametrize("fault", LAB_FAULTS)
def test_the_fault_is_caught_in_a_labs_experiment(mutate, fault):
    assert lab_mismatches(mutate(*LAB_FAULTS[fault]))


@pytest.mark.long
@pytest.mark.parametrize("fault", DEFERRAL_FAULTS)
def test_the_fault_is_caught_where_windows_defer(mutate, fault):
    assert deferring_mismatches(mutate(*DEFERRAL_FAULTS[fault]))


@pytest.mark.long
@pytest.mark.parametrize("fault", WIRED_FAULTS)
def test_the_fault_is_caught_where_hints_have_wires(mutate, fault):
    assert wired_mismatches(mutate(*WIRED_FAULTS[fault]))


@pytest.mark.long
@pytest.mark.parametrize("fault", ONE_SIDE)
def test_the_fault_is_caught_where_wired_hints_have_many_steps(mutate, fault):
    assert lab_mismatches(mutate(*ONE_SIDE[fault]), memory_circuit(load_code("bb-72"), rounds=9, p=0.006))


@pytest.mark.long
@pytest.mark.parametrize("fault", LONG_FAULTS)
def test_the_fault_is_caught_in_a_long_pass(mutate, fault):
    assert long_mismatches(mutate(*LONG_FAULTS[fault]))


@pytest.mark.long
@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_is_caught(ring_memory, mutate, fault, tmp_path):
    assert mismatches(ring_memory, mutate(*FAULTS[fault]), tmp_path)


def test_every_fault_still_fits_the_source():
    folder = Path(softsyn.hw.__file__).parent
    faults = FAULTS | LAB_FAULTS | DEFERRAL_FAULTS | WIRED_FAULTS | ONE_SIDE | LONG_FAULTS
    stale = [
        name
        for name, (file, text, _) in faults.items()
        if (folder / file).read_text("utf-8").count(text) != 1
    ]
    assert stale == []
