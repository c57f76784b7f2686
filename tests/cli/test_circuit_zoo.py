"""Every kind of circuit, through the commands that take one."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from circuit_zoo import ZOO

from softsyn.sim.verify.verilator import build_program

SHOTS = 2000
SMALL_CORE = "--window", "6:4", "--max-iter", 20, "--queue", 16


@pytest.fixture
def circuit(softsyn, name):
    """The circuit of this name, which is also in the file circuit.stim."""
    made = ZOO[name].make()
    made.to_file("circuit.stim")
    return made


def report(run):
    assert run.status == 0, run.messages
    return json.loads(run.output)


def most_failures(flips):
    """Decoding must do at least twice as well as the best guess that ignores the detectors."""
    return min(flips.sum(), (~flips).sum()) / 2


def stims_shots(circuit):
    return circuit.compile_detector_sampler(seed=1).sample(SHOTS, separate_observables=True)


@pytest.mark.parametrize("name", ZOO)
def test_decode_predicts_stims_flips(softsyn, circuit):
    detectors, flips = stims_shots(circuit)
    np.save("detectors.npy", detectors)
    run = softsyn("decode", "circuit.stim", "detectors.npy", "--kind", "bits", "-o", "flips.npy")
    assert run.status == 0, run.messages
    assert (np.load("flips.npy") != flips).sum() < most_failures(flips)


@pytest.mark.parametrize("name", ZOO)
def test_compare_finds_few_failures(softsyn, circuit):
    compared = report(softsyn("compare", "circuit.stim", "--shots", SHOTS, "--json"))
    most = most_failures(stims_shots(circuit)[1])
    assert 0 < compared["fixed"]["failures"] < most and 0 < compared["float"]["failures"] < most


@pytest.mark.parametrize("name", [name for name in ZOO if ZOO[name].small])
def test_generate_writes_a_core_and_says_what_its_inputs_need(softsyn, circuit, name):
    run = softsyn("generate", "circuit.stim", *SMALL_CORE, "--json")
    files = report(run)
    assert f"module {files['module']}" in Path(files["verilog"]).read_text()
    assert ("the core takes them all as 0" in run.messages) == (name == "sweep_bits")
    assert ("the core trusts every sign" in run.messages) == (name == "mostly_misread")


@pytest.mark.long
@pytest.mark.parametrize("name", ZOO)
def test_the_generated_bench_passes(softsyn, circuit):
    files = report(softsyn("generate", "circuit.stim", *SMALL_CORE, "-o", ".", "--json"))
    sources = {Path(files[kind]).name: Path(files[kind]).read_text() for kind in ("bench", "verilog")}
    arguments = ["--main", "--timing", "-CFLAGS", "-std=c++20"]
    program = build_program(sources, f"{files['module']}_tb", arguments=arguments, optimize="-O0")
    assert "PASS" in subprocess.run([program], capture_output=True, text=True).stdout


@pytest.mark.long
@pytest.mark.parametrize("name", ["rotated_z"])
def test_stims_surface_code_passes_cosim(softsyn, circuit):
    verdict = report(softsyn("cosim", "circuit.stim", "--frames", 20, "--json"))
    assert verdict["frames"] == 20 and verdict["mismatches"] == 0
