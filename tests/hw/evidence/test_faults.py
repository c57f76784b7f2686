"""Deliberate faults in a copy of the generator. `softsyn cosim`'s frames must catch every one.

Faults in γ̃'s ceiling almost never reach a port, and are left to the proofs.
"""

from pathlib import Path

import pytest

import softsyn.hw
from softsyn.hw import Design
from softsyn.hw.export.verilog import module_name, to_verilog
from softsyn.model import Code
from softsyn.model.codes import families
from softsyn.sim.verify.cosim import cosimulate

# Redundant checks make syndromes that no error explains, and so frames that never halt.
BICYCLE = Code(*(half.expand() for half in families.generalized_bicycle(15, [0, 1, 4], [0, 2, 8])))
IRREGULAR = Code(families.quasi_cyclic(5, [[[0], [1], [0, 3]], [[2], [0, 4], []]])[0].expand())
PRODUCT = Code(*(half.expand() for half in families.lifted_product(3, [[[0, 1], [0, 2]]])))
DESIGNS = {
    "flooding": (BICYCLE, {"parallel": 2, "memory": True}),
    "layered": (IRREGULAR, {"parallel": 2, "schedule": "layered"}),
    "joint": (PRODUCT, {"joint": True, "schedule": "layered"}),
    "rolling": (BICYCLE, {"schedule": "rolling"}),
}
NOISE = {"p": (0.02, 0.03, 0.06), "sigma": 0.4}
FRAMES = 50

# The design that shows the fault, the file, its text, and what takes the place of that.
FAULTS = {
    "< for ≤ at Γ": ("flooding", "nodes/check_rule.py", "gamma <= self.cutoff", "gamma < self.cutoff"),
    "≥ for > against γ̃": (
        "flooding",
        "nodes/check_rule.py",
        "smallest > reliability",
        "smallest >= reliability",
    ),
    "s̃ in place of s": (
        "flooding",
        "nodes/check_node.py",
        "parity ^ self.measured.negative",
        "parity ^ Mux(self.first_iteration, self.measured.negative, self.previous.negative)",
    ),
    "γ̃ in place of γ": (
        "flooding",
        "nodes/check_rule.py",
        "gamma = self.measured.magnitude",
        "gamma = Mux(self.first_iteration, self.measured.magnitude, self.previous.magnitude)",
    ),
    "γ̃ grows when s̃ flips": ("flooding", "nodes/check_rule.py", " & (parity == sign)", ""),
    "s̃ changes in the first iteration": (
        "flooding",
        "nodes/check_rule.py",
        '~self.first_iteration, "may',
        'Const(1), "may',
    ),
    "an edge hears its own minimum": (
        "flooding",
        "nodes/check_node.py",
        "sizes[1], sizes[0]",
        "sizes[0], sizes[0]",
    ),
    "β is wrong for large values": (
        "flooding",
        "nodes/check_rule.py",
        "min(value, arithmetic.limit)",
        "min(value, arithmetic.limit - 2)",
    ),
    "a winner forgets its runner-up": (
        "flooding",
        "nodes/minima.py",
        "if winner.runner_up is None:",
        "if True:",
    ),
    "the first pass hears old posteriors": (
        "flooding",
        "cores/circulant/check_unit.py",
        "[first_pass, *(",
        "[*(",
    ),
    "ν is a bit too narrow": (
        "flooding",
        "cores/circulant/check_unit.py",
        "degrees[column] - 1",
        "degrees[column] - 2",
    ),
    "ν does not saturate": ("flooding", "nodes/variable_node.py", "over | self.absent", "self.absent"),
    "ν lacks its borrow": (
        "flooding",
        "nodes/variable_node.py",
        "Cat(self.message[-1], ",
        "Cat(Const(0, 1), ",
    ),
    "a posterior is a bit too narrow": (
        "flooding",
        "nodes/formats.py",
        "self.largest_message).bit_length() + 1",
        "self.largest_message).bit_length()",
    ),
    "a sum drops its carry": (
        "flooding",
        "cores/circulant/ring.py",
        "if place.ones_complement else",
        "if False else",
    ),
    "a ring turns one place short": (
        "flooding",
        "cores/circulant/ring.py",
        "held[(at + lanes) % lift]",
        "held[(at + lanes - 1) % lift]",
    ),
    "a shift is off by one": (
        "flooding",
        "cores/circulant/core.py",
        "shift + lane",
        "shift + lane + (slot == 1)",
    ),
    "a spare lane serves a check twice": (
        "flooding",
        "cores/circulant/check_unit.py",
        "lane >= schedule.lanes_in",
        "lane > schedule.lanes_in",
    ),
    "a spare lane adds a prior twice": (
        "flooding",
        "cores/circulant/priors.py",
        "lane >= schedule.lanes_in",
        "lane > schedule.lanes_in",
    ),
    "memory repeats after 8 legs": (
        "flooding",
        "nodes/formats.py",
        "MEMORY_LEGS.bit_length() - 1",
        "MEMORY_LEGS.bit_length() - 2",
    ),
    "a delay is a cycle long": ("flooding", "lib/delay.py", "cycles - padding", "cycles + 1"),
    "halting ignores a check": (
        "flooding",
        "cores/circulant/halting.py",
        "any_in_groups(wrong, ",
        "any_in_groups(wrong[:-1], ",
    ),
    "parameters are not held": ("flooding", "cores/circulant/core.py", "m.If(sequencer.idle)", "m.If(1)"),
    "one iteration too many": (
        "flooding",
        "cores/circulant/sequencer.py",
        "iterations >= self.max_iter",
        "iterations > self.max_iter",
    ),
    "the limit lacks its upper bits": (
        "flooding",
        "cores/circulant/sequencer.py",
        ">= self.max_iter",
        ">= self.max_iter[:7]",
    ),
    "a pause in the input is ignored": ("flooding", "cores/circulant/sequencer.py", "gap.eq(1)", "gap.eq(0)"),
    "a result does not wait": (
        "flooding",
        "cores/circulant/sequencer.py",
        "m.If(self.result_ready)",
        "m.If(1)",
    ),
    "a stalled result changes": ("flooding", "cores/circulant/sequencer.py", "revising & ~done", "revising"),
    "a reset forgets the pause": (
        "flooding",
        "cores/circulant/sequencer.py",
        "paused = Signal(), Signal(), Signal()",
        "paused = Signal(), Signal(), Signal(reset_less=True)",
    ),
    "messages outlive their frame": (
        "layered",
        "cores/circulant/check_unit.py",
        ", clear=first_iteration",
        "",
    ),
    "an absent edge keeps its sign": ("layered", "nodes/variable_node.py", ", clear=self.absent", ""),
    "-μ lacks its carry": ("layered", "cores/circulant/check_unit.py", "~old + ~old[-1]", "~old"),
    "the coupling has no floor": ("joint", "cores/circulant/coupling_node.py", ", clear=shifted[-1]", ""),
    "the coupling's ceiling is off by one": (
        "joint",
        "cores/circulant/coupling_node.py",
        "size > self.span",
        "size > self.span + 1",
    ),
    "the sectors swap their constants": (
        "joint",
        "cores/circulant/core.py",
        "for sector in JOINT_SECTORS]",
        "for sector in JOINT_SECTORS[::-1]]",
    ),
    "every layer renews the prior": (
        "joint",
        "cores/circulant/priors.py",
        "self._sequencer.layer[0]",
        "Const(1)",
    ),
    "a message is read a step early": (
        "rolling",
        "cores/circulant/gather.py",
        "- ROLLING_LAG - 1)",
        "- ROLLING_LAG)",
    ),
    "a gathered μ lacks its carry": (
        "rolling",
        "cores/circulant/gather.py",
        "Term(other, other[-1])",
        "Term(other)",
    ),
    "the opening outlasts the lag": (
        "rolling",
        "cores/circulant/sequencer.py",
        "self.cycle[ROLLING_LAG - 1]",
        "self.cycle[ROLLING_LAG]",
    ),
    "a pause does not start the opening again": (
        "rolling",
        "cores/circulant/sequencer.py",
        "m.If(gap):",
        "m.If(0):",
    ),
    "s̃ rolls on under a result": (
        "rolling",
        "cores/circulant/check_unit.py",
        "enable=last_step",
        "enable=Const(1)",
    ),
}
QUICK_FAULTS = ["< for ≤ at Γ"]


def mismatches(kind, hw, folder):
    """Hold the core that the generator `hw` makes to the genuine model and manifest."""
    code, options = DESIGNS[kind]
    design, core = Design(code, **options), hw("export.plain").PlainCore(hw("design").Design(code, **options))
    verilog = folder / "core.v"
    verilog.write_text(to_verilog(core, module_name(design)))
    return cosimulate(design, FRAMES, **NOISE, verilog=verilog).mismatches


@pytest.mark.parametrize(
    "kind", ["flooding", *(pytest.param(kind, marks=pytest.mark.long) for kind in list(DESIGNS)[1:])]
)
def test_a_copy_without_a_fault_passes(mutate, kind, tmp_path):
    assert (
        mismatches(kind, mutate("cores/circulant/core.py", "The circulant core.", "A copy."), tmp_path) == 0
    )


@pytest.mark.parametrize(
    "fault",
    [pytest.param(fault, marks=[] if fault in QUICK_FAULTS else pytest.mark.long) for fault in FAULTS],
)
def test_the_fault_is_caught(mutate, fault, tmp_path):
    kind, *change = FAULTS[fault]
    assert mismatches(kind, mutate(*change), tmp_path)


def test_every_fault_still_fits_the_source():
    folder = Path(softsyn.hw.__file__).parent
    stale = [
        name
        for name, (_, file, text, _) in FAULTS.items()
        if (folder / file).read_text("utf-8").count(text) != 1
    ]
    assert stale == []
