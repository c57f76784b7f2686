# amaranth: UnusedElaboratable=no
"""The folded core from the command line: priors for each column, boards, and the choice of a core."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from softsyn.hw import Core, Design, OperatingPoint
from softsyn.hw.axi import AxiCore
from softsyn.hw.cores.fit import fits
from softsyn.hw.targets.boards import BOARDS
from softsyn.model import Decoder, FixedPoint, InputError, load_code
from softsyn.sim import cosimulate
from softsyn.sim.board import BoardDecoder, simulated_board

_RNG = np.random.default_rng(0)
MATRIX = (_RNG.random((9, 14)) < 0.3).astype(np.uint8)
RATES = _RNG.uniform(0.01, 0.3, 14)
FOLDED = "h.npy", "--architecture", "folded", "--parallel", 3, "--max-iter", 20
UNEVEN = "--error-rate", "rates.txt"


@pytest.fixture(autouse=True)
def files(softsyn):
    np.save("h.npy", MATRIX)
    np.savetxt("rates.txt", RATES)
    np.savetxt("near.txt", np.linspace(0.03, 0.0301, 14))


def report(run):
    assert run.status == 0, run.messages
    return json.loads(run.output)


def words(run):
    return " ".join(run.messages.split())


def test_the_manifest_has_the_layout_and_the_priors(softsyn):
    generated = report(softsyn("generate", *FOLDED, *UNEVEN, "--json"))
    manifest = json.loads(Path(generated["manifest"]).read_text())
    point, beats = manifest["operating_point"], np.array(manifest["formats"]["checks_of_beats"])
    assert manifest["design"]["architecture"] == "folded" and "prior" not in manifest["ports"]
    assert beats.shape[1] == 3 and sorted(beats[beats >= 0]) == list(range(9))
    assert point["error_rate"] == RATES.tolist()
    assert point["priors"] == np.floor(np.log((1 - RATES) / RATES) / point["step"]).tolist()
    lines = [
        [int(word, 16) for word in line.split()] for line in Path(generated["ram"]).read_text().splitlines()
    ]
    assert lines == [[column, prior] for column, prior in enumerate(point["priors"])]


def test_the_rates_may_come_from_a_pipe(softsyn):
    reader, writer = os.pipe()
    os.write(writer, Path("rates.txt").read_bytes())
    os.close(writer)
    generated = report(softsyn("generate", *FOLDED, "--error-rate", f"/dev/fd/{reader}", "--json"))
    os.close(reader)
    assert json.loads(Path(generated["manifest"]).read_text())["operating_point"]["error_rate"] == [*RATES]


def test_a_component_without_priors_is_refused():
    design = Design(load_code("h.npy"), architecture="folded")
    point = OperatingPoint(design, error_rate=RATES)
    for build in Core, lambda design: AxiCore(design, point.parameters):
        assert build(point.design).design is point.design
        for empty in design, point.design.with_parallel(2):
            with pytest.raises(InputError, match="no priors in its RAM yet"):
                build(empty)


def test_one_board_serves_any_priors(softsyn):
    design = Design(load_code("h.npy"), architecture="folded", parallel=3, max_iter=20)
    readout, answers = np.random.default_rng(1).normal(0.3, 1, (30, 9)), []
    with simulated_board(design) as port:
        link = "--port", port, "--timeout", 60
        verdict = report(softsyn("board", "test", *FOLDED, *UNEVEN, *link, "--frames", 20, "--json"))
        assert verdict["mismatches"] == 0
        for rates in RATES, RATES[::-1]:
            noise = {"error_rate": rates, "sigma": 0.4}
            with BoardDecoder(design, port, **noise, timeout=60) as board:
                answers.append(board.decode_batch(readout).error)
            model = Decoder(MATRIX, **noise, arithmetic=FixedPoint(), max_iter=20)
            np.testing.assert_array_equal(answers[-1], model.decode_batch(readout).error)
        other = softsyn("board", "test", "h.npy", *link)
    assert (answers[0] != answers[1]).any()
    assert other.status == 1 and 'architecture is "folded", not "circulant"' in words(other)


@pytest.mark.long
def test_a_front_end_shares_the_ram_port(chip):
    calibration, _ = chip(9)
    design = Design(
        load_code("h.npy"), architecture="folded", parallel=3, max_iter=20, calibration=calibration
    )
    assert cosimulate(design, 30, error_rate=RATES).differences == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("bb-72", "--architecture", "folded", "--joint"), "the folded core decodes one sector"),
        ((*FOLDED, "--schedule", "layered"), "the folded core has the flooding schedule"),
        (("bb-72", "--rounds", 20, "--architecture", "folded"), "the folded architecture decodes a code"),
        (("h.npy", "--architecture", "folded", "--parallel", 0), "from 1 to 1024"),
        (("h.npy", "--parallel", 3), "--architecture folded takes any number"),
        (("h.npy", *UNEVEN), "build with --architecture folded"),
        (("h.npy", "--error-rate", "near.txt"), "build with --architecture folded"),
        (("--preset", "hgp-folded", *UNEVEN), "rates.txt"),
        (("--preset", "bb72-stream", *UNEVEN), "--error-rate is for one round"),
    ],
)
@pytest.mark.parametrize("command", ["generate", "synth"])
def test_what_cannot_be_built_is_refused(softsyn, command, options, cause):
    run = softsyn(command, *options)
    assert run.status == 2 and cause in words(run)
    assert not Path("build").exists()


def test_auto_chooses_the_core_too(softsyn, monkeypatch):
    chosen = []

    def stop(design, *_, **__):
        chosen.append(design)
        raise SystemExit(0)

    monkeypatch.setattr("softsyn.sim.generate", stop)
    for options in (
        ["hgp-400"],
        ["bb-72"],
        ["h.npy"],
        ["h.npy", *UNEVEN],
        ["bb-72", "--architecture", "folded"],
    ):
        softsyn("generate", *options, "--parallel", "auto", "--board", "ulx3s-45f")
    kinds = [design.architecture.describe()["design"]["architecture"] for design in chosen]
    assert kinds == ["folded", "circulant", "circulant", "folded", "folded"]
    assert all(fits(design.architecture, BOARDS["ulx3s-45f"]) for design in chosen)


def test_a_design_that_does_not_fit_says_when_the_folded_one_would(softsyn):
    run = softsyn("synth", "hgp-400", "--board", "ulx3s-25f")
    assert run.status == 1 and "--architecture folded --parallel" in words(run).split("does not fit")[1]
    joint = softsyn("synth", "hgp-400", "--board", "ulx3s-25f", "--joint")
    assert joint.status == 1 and "folded" not in joint.messages
