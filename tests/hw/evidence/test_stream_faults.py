"""Deliberate faults in a copy of the streaming core's generator. Co-simulation must catch every one."""

from pathlib import Path

import pytest

import softsyn.hw
from softsyn.hw import Design
from softsyn.hw.export.verilog import module_name, to_verilog
from softsyn.sim import cosimulate

# The file, its text, and what takes the place of that.
FAULTS = {
    "γ never lowers a prior": ("cores/stream/intake.py", "Mux(gamma > prior, prior, gamma)", "prior"),
    "a detector forgets its noiseless parity": (
        "cores/stream/intake.py",
        "Const(detector.noiseless, 1)",
        "Const(0, 1)",
    ),
    "a full queue takes more": ("cores/stream/queue.py", "room.eq(~self.held[-1])", "room.eq(1)"),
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
        "message_cycle - WALKER",
        "message_cycle - 4 - WALKER",
    ),
    "an opening pass keeps the old μ": ("cores/stream/messages.py", ", clear=clear", ""),
    "the strengths ignore the round": (
        "cores/stream/strengths.py",
        "wire(m, coming_round, ",
        "wire(m, coming_round & 0, ",
    ),
    "a posterior wraps around": ("cores/stream/relay_node.py", "top.any() & ~top.all()", "0"),
}


def mismatches(ring_memory, hw, folder):
    circuit = ring_memory(4, (0, 1, 2), 20, 0.04, start=[0])
    options = {"window": (6, 3), "max_iter": 30, "queue": 8}
    design, verilog = Design(circuit, **options), folder / "core.v"
    core = hw("export.plain").PlainCore(hw("design").Design(circuit, **options))
    verilog.write_text(to_verilog(core, module_name(design)))
    return cosimulate(design, 30, verilog=verilog).mismatches


@pytest.mark.long
def test_a_copy_without_a_fault_passes(ring_memory, mutate, tmp_path):
    assert (
        mismatches(ring_memory, mutate("cores/stream/core.py", "The streaming core.", "A copy."), tmp_path)
        == 0
    )


@pytest.mark.long
@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_is_caught(ring_memory, mutate, fault, tmp_path):
    assert mismatches(ring_memory, mutate(*FAULTS[fault]), tmp_path)


def test_every_fault_still_fits_the_source():
    folder = Path(softsyn.hw.__file__).parent
    stale = [
        name
        for name, (file, text, _) in FAULTS.items()
        if (folder / file).read_text("utf-8").count(text) != 1
    ]
    assert stale == []
