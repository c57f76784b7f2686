"""The examples in the pages on codes, readouts, circuits and calibration run as they are printed."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stim

from softsyn.hw import Design, OperatingPoint
from softsyn.model import CircuitDecoder, FixedPoint, load_code
from softsyn.sim.board import simulated_board

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert found
    return found


def run_lines(softsyn, block):
    for line in block.splitlines():
        run = softsyn(*shlex.split(line, comments=True)[1:])
        assert run.status == 0, run.messages
    return run.output.decode()


def test_the_page_on_codes(softsyn):
    run_lines(softsyn, blocks("codes.md", "sh")[0])
    exec(blocks("codes.md", "python")[0], {})
    Path("example.toml").write_text(blocks("codes.md", "toml")[0])
    assert (load_code("example.toml").hx != load_code("lp04-175").hx).nnz == 0


def test_the_first_step_to_a_bitstream_prints_what_the_page_shows(softsyn):
    assert run_lines(softsyn, "".join(blocks("own-code.md", "sh")[:2])) == blocks("own-code.md", "text")[0]


def test_the_page_on_ldpc():
    exec(blocks("from-ldpc.md", "python")[0], {})


def test_the_page_on_circuits(softsyn):
    for line in "".join(blocks("circuits.md", "sh")).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "softsyn":
            run_lines(softsyn, line)
        else:
            subprocess.run([Path(sys.executable).with_name(program), *arguments], check=True)
    assert Path("rates.png").exists()
    assert len(Path("flips.01").read_text().split()) == 1000


def test_the_page_on_real_time(softsyn):
    run_lines(softsyn, blocks("real-time.md", "sh")[0])
    assert Path("deadlines.png").exists()


def test_the_page_on_accuracy(softsyn):
    making, *lines = blocks("accuracy.md", "sh")[0].splitlines()
    subprocess.run(f"{Path(sys.executable).parent}/{making}", shell=True, check=True)
    assert "frames finished" in run_lines(softsyn, "\n".join(lines))


def test_the_page_on_calibration(softsyn):
    simulation, *examples = blocks("calibration.md", "python")
    exec(simulation, names := {})
    run_lines(softsyn, blocks("calibration.md", "sh")[0])
    for example in examples:
        exec(example, names)
    result = names["result"]
    assert (np.load("errors.npy") == np.hstack([result.x_error, result.z_error])).all()
    assert np.mean((result.x_error == names["shots"].x_error).all(axis=1)) > 0.9


@pytest.mark.long
def test_the_page_on_a_lab(softsyn):
    """Monday's design, simulated, stands in for the board on both days."""
    shutil.copy(DOCS.parent / "tests" / "circuits" / "device3.stim", ".")
    exec(blocks("lab.md", "python")[0], {})
    assert run_lines(softsyn, "".join(blocks("lab.md", "sh"))) == blocks("lab.md", "text")[0]

    programming, *lines = "".join(blocks("lab.md", "console")).replace("$ ", "").splitlines()
    assert Path(programming.split()[3]).exists()
    monday = stim.Circuit.from_file("monday.stim")
    design = Design(monday, joint=True, calibration="monday.json")
    with simulated_board(design) as port:
        run_lines(softsyn, "\n".join(lines).replace("/dev/ttyUSB1", f"{port} --timeout 60"))

    friday = stim.Circuit.from_file("friday.stim")
    llrs = OperatingPoint(design, circuit=friday, calibration="friday.json").llrs(np.load("friday-run.npy"))
    model = CircuitDecoder(friday, joint=True, window=(12, 9), arithmetic=FixedPoint())
    flips = model.decode_batch(llrs, kind="llr", sweep_bits=np.load("friday-sweep.npy")).observables
    assert Path("friday.01").read_text().split() == [str(int(flip)) for (flip,) in flips] and flips.any()
