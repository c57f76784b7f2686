"""Seeded random irregular matrices in the folded core, and deliberate faults in it."""

from pathlib import Path

import numpy as np
import pytest

import softsyn.hw
from softsyn.hw import Design, OperatingPoint
from softsyn.hw.export.verilog import module_name, to_verilog
from softsyn.model import Code, FixedPoint
from softsyn.model.decoding.rules import RULES
from softsyn.sim import cosimulate, generate
from softsyn.sim.verify.verilator import run_verilator

SEEDS = range(24)
QUICK_SEEDS = [2]
LANES = [1, 2, 5, 3, 7, 4, 8, 11, 17]
FORMATS = [
    FixedPoint(3),
    FixedPoint(5, 0.6, "truncate"),
    FixedPoint(),
    FixedPoint(7, saturation=40),
    FixedPoint(10),
]


def random_matrix(rng, seed):
    rows, columns = [(6, 9), (14, 30), (30, 20), (3, 40), (1, 1), (40, 70)][seed % 6]
    matrix = rng.random((rows, columns)) < rng.uniform(0.5, 6, (rows, 1)) / columns
    if seed % 5 < 3:
        matrix[rng.integers(rows)] = rng.random(columns) < 0.9
    if rng.random() < 0.3:
        matrix[:, rng.integers(columns)] = True
    if rng.random() < 0.6:
        matrix[rng.integers(rows)] = matrix[:, rng.integers(columns)] = False
    matrix[0, 0] = True
    return matrix.astype(np.uint8)


def random_design(seed):
    """Return a design, and the noise to run it at."""
    rng = np.random.default_rng(seed)
    matrix = random_matrix(rng, seed)
    design = Design(
        Code(matrix),
        architecture="folded",
        parallel=LANES[seed % len(LANES)],
        arithmetic=FORMATS[seed % len(FORMATS)],
        rule=list(RULES)[(seed + seed // 6) % len(RULES)],
        memory=bool(rng.integers(2)),
        beta=rng.choice([0.75, 1, rng.uniform(0.05, 1)]),
        cutoff=rng.uniform(0, 12),
        max_iter=int(rng.integers(1, 30)),
    )
    return design, {"error_rate": rng.uniform(0.02, 0.2, matrix.shape[1]), "sigma": rng.uniform(0.1, 0.7)}


def traits(design):
    rows, columns = (design.graph.matrix.getnnz(axis=axis) for axis in (1, 0))
    return {
        "an empty row": 0 in rows,
        "an empty column": 0 in columns,
        "a row of weight 1": 1 in rows,
        "one very heavy row": rows.max() > max(16, 4 * np.median(rows)),
        "one very heavy column": columns.max() > max(8, 3 * np.median(columns)),
        "one lane": design.parallel == 1,
        "more lanes than checks": design.parallel > len(rows),
        "one beat": design.beats == 1,
        "memory": design.settings.memory,
        **{rule: design.settings.rule == rule for rule in RULES},
    }


def test_the_seeds_reach_every_kind_of_design_twice():
    found = [traits(random_design(seed)[0]) for seed in SEEDS]
    assert [trait for trait in found[0] if sum(bool(each[trait]) for each in found) < 2] == []


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[] if seed in QUICK_SEEDS else pytest.mark.long) for seed in SEEDS]
)
def test_a_random_matrix_passes_lint_and_equals_the_model(seed, tmp_path):
    design, noise = random_design(seed)
    files = generate(design, tmp_path, **noise)
    arguments = ["--lint-only", "-Wall", files.waivers.name, files.verilog.name]
    run_verilator(arguments, folder=tmp_path, log=tmp_path / "lint.log")  # any warning is an error
    assert cosimulate(design, 30, **noise, seed=seed, verilog=files.verilog).differences == []


# The file, its text, and what takes the place of that.
FAULTS = {
    "a switch is never set": (
        "cores/folded/network.py",
        "if odd[sources[2 * pair]]:",
        "if odd[sources[2 * pair]] and pair:",
    ),
    "a sum is read before it is stored": (
        "cores/folded/bank.py",
        "cycle), _Addend.STORED)",
        "cycle), 1) * 3",
    ),
    "a sum of two cycles ago is lost": ("cores/folded/bank.py", 'register(m, total, "late_total")', "stored"),
    "a posterior changes in mid-pass": (
        "cores/folded/bank.py",
        "total, self._finishes)",
        "total, self._adds)",
    ),
    "an answer is overwritten": ("cores/folded/lane.py", "depth *= 2", "break"),
    "two edges share a tag": ("cores/folded/lane.py", "(timing.longest_check - 1).bit_length()", "2"),
    "a waiting lane hears an edge": ("cores/folded/lane.py", "absent.eq(self._absent)", "absent.eq(0)"),
    "messages outlive their frame": ("cores/folded/core.py", ", clear=first_iteration", ""),
    "a prior goes to every bank": ("cores/folded/core.py", "write & (place[slot_bits:] == number)", "write"),
    "parameters are not held": ("cores/folded/sequencer.py", "self.llr_ready & (self.beat == 0)", "1"),
    "the first pass may halt": ("cores/folded/sequencer.py", "judges & ~self.first_iteration", "judges"),
    "an unsatisfied check is forgotten": (
        "cores/folded/sequencer.py",
        "(satisfied & ~self.unsatisfied)",
        "~self.unsatisfied",
    ),
    "a waiting lane counts a sign": (
        "cores/folded/lane.py",
        "self.posterior[-1] & ~self._absent",
        "self.posterior[-1]",
    ),
    "a stalled result changes": (
        "cores/folded/sequencer.py",
        "self.llr_ready | done | wraps",
        "self.llr_ready | wraps",
    ),
}


def mismatches(hw, folder):
    """Hold the core that the generator `hw` makes to the genuine model."""
    rng = np.random.default_rng(0)
    # The sweep must outlast the pipeline, so that sums are written while their variables are still read.
    matrix = rng.random((40, 30)) < np.linspace(0.5, 0.05, 40)[:, np.newaxis] ** 1.5
    code, options = Code(matrix.astype(np.uint8)), {"architecture": "folded", "parallel": 5, "max_iter": 20}
    noise = {"error_rate": rng.uniform(0.02, 0.1, 30), "sigma": 0.4}
    design, mutant = Design(code, **options), hw("design").Design(code, **options)
    mutant = hw("operating_point").OperatingPoint(mutant, **noise).design
    assert mutant.architecture.latency == OperatingPoint(design, **noise).design.architecture.latency
    verilog = folder / "core.v"
    verilog.write_text(to_verilog(hw("export.plain").PlainCore(mutant), module_name(design)))
    return cosimulate(design, 30, **noise, verilog=verilog).mismatches


@pytest.mark.long
def test_a_copy_without_a_fault_passes(mutate, tmp_path):
    assert mismatches(mutate("cores/folded/core.py", "The folded core.", "A copy."), tmp_path) == 0


@pytest.mark.long
@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_is_caught(mutate, fault, tmp_path):
    assert mismatches(mutate(*FAULTS[fault]), tmp_path)


def test_every_fault_still_fits_the_source():
    folder = Path(softsyn.hw.__file__).parent
    counts = {
        name: (folder / file).read_text("utf-8").count(text) for name, (file, text, _) in FAULTS.items()
    }
    assert counts == dict.fromkeys(FAULTS, 1)
