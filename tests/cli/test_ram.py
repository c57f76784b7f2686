"""`softsyn ram`: the words and the parameters for a core that is already built."""

import json
from pathlib import Path

import numpy as np
import pytest

from softsyn.hw import Design, OperatingPoint

CODE = Path(__file__).parents[1] / "sim" / "board" / "small.toml"
FOLDED = CODE, "--architecture", "folded"
STREAM = "ring.stim", "--window", "5:3", "--queue", 8


def output_of(run):
    assert run.status == 0, run.messages
    return run.output.decode()


@pytest.fixture
def device(softsyn, ring_memory, chip):
    ring_memory().to_file("ring.stim")
    ring_memory(p=0.05).to_file("drifted.stim")
    ring_memory(5).to_file("other.stim")
    chip(8)[0].save("old.json")
    chip(8, turn=1.0)[0].save("new.json")


def test_a_folded_cores_words_are_those_that_generate_writes(softsyn):
    np.save("rates", np.geomspace(0.002, 0.2, 14))
    options = *FOLDED, "--error-rate", "rates.npy"
    files = json.loads(output_of(softsyn("generate", *options, "--json")))
    words, manifest = Path(files["ram"]).read_text(), json.loads(Path(files["manifest"]).read_text())

    assert output_of(softsyn("ram", *options)) == words != output_of(softsyn("ram", *FOLDED))
    told = json.loads(output_of(softsyn("ram", *options, "-o", "new.hex", "--json")))
    assert told == manifest["operating_point"] | {"ram": "new.hex"} and Path("new.hex").read_text() == words


@pytest.mark.usefixtures("device")
def test_it_follows_a_drift_of_the_circuit_and_of_the_calibration(softsyn, ring_memory):
    design = Design(ring_memory(), window=(5, 3), queue=8, calibration="old.json")
    point = OperatingPoint(design, circuit=ring_memory(p=0.05), calibration="new.json")
    drift = "--calibration", "old.json", "--new-circuit", "drifted.stim", "--new-calibration", "new.json"

    told = json.loads(output_of(softsyn("ram", *STREAM, *drift, "--json")))

    assert (dict(told["words"]), told["parameters"]) == (point.ram_words, point.parameters)
    assert told["step"] == design.setup.at(design.setup.conditions, ring_memory(p=0.05)).plan.arithmetic.step
    assert point.ram_words != OperatingPoint(design).ram_words
    assert f"{len(point.ram_words):,}" in output_of(softsyn("ram", *STREAM, *drift, "-o", "new.hex"))
    lines = [[int(field, 16) for field in line.split()] for line in Path("new.hex").read_text().splitlines()]
    assert dict(lines) == {address: word % 2**32 for address, word in point.ram_words.items()}


def test_a_core_without_a_ram_gets_its_parameters(softsyn):
    assert [line.split()[0] for line in output_of(softsyn("ram", CODE)).splitlines()] == [
        *("step", "max_iter", "cutoff", "prior")
    ]


@pytest.mark.usefixtures("device")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CODE,), "has no RAM to write"),
        ((*FOLDED, "--new-circuit", "drifted.stim"), "for the core of a circuit"),
        ((*STREAM, "--new-calibration", "new.json"), "give its --calibration too"),
        ((*STREAM, "--calibration", "old.json", "--new-circuit", "new.json"), "takes a .stim or .dem file"),
        ((*STREAM, "--calibration", "old.json", "--new-circuit", "missing.stim"), "missing.stim"),
        ((*STREAM, "--calibration", "old.json", "--new-circuit", "other.stim"), "circuit"),
    ],
)
def test_it_says_what_it_cannot_serve_and_writes_nothing(softsyn, arguments, message):
    run = softsyn("ram", *arguments, "-o", "new.hex")
    assert run.status == 2 and message in run.messages and not Path("new.hex").exists()
