import json
import re
from pathlib import Path

import numpy as np
import pytest

from softsyn.hw import Design
from softsyn.hw.presets import PRESETS, Preset
from softsyn.model import load_code
from softsyn.sim.board import simulated_board
from softsyn.sim.board.connection import Connection
from softsyn.sim.board.packets import frame

CODE = Path(__file__).parents[1] / "sim" / "board" / "small.toml"
SECTOR, JOINT = (CODE, "--parallel", 2), (CODE, "--joint")


@pytest.fixture(scope="module")
def design():
    return Design(load_code(CODE), parallel=2)


@pytest.fixture(scope="module")
def link(design):
    with simulated_board(design) as port:
        yield "--port", port, "--timeout", 60


def save_readouts(name, checks, seed=0):
    np.save(name, np.random.default_rng(seed).normal(0.6, 1, (70, checks)))


@pytest.mark.parametrize("options", [SECTOR, JOINT], ids=["sector", "joint"])
def test_a_simulated_board_equals_the_model(softsyn, options):
    run = softsyn("board", "test", *options, "--simulate", "--frames", 150, "--p", 0.15, "--json")
    assert run.status == 0, run.messages
    report = json.loads(run.output)
    assert report.items() >= {"frames": 150, "mismatches": 0, "retries": 0}.items()
    assert report["stress_frames"] > 0


def test_a_mismatch_exits_with_1_and_says_how_to_see_it_again(softsyn, link, monkeypatch):
    decode = Connection.decode

    def a_cycle_late(*arguments):
        result, cycles = decode(*arguments)
        return result, cycles + 1

    monkeypatch.setattr(Connection, "decode", a_cycle_late)
    run = softsyn("board", "test", *SECTOR, *link, "--frames", 3)
    assert run.status == 1
    assert "Mismatch in frame 0 (channel), field latency" in run.messages
    assert "--frames 3 --replay 0" in run.messages

    replay = softsyn("board", "test", *SECTOR, *link, "--frames", 3, "--replay", 1)
    assert replay.status == 1 and "Mismatch in frame 1 (channel), field latency" in replay.messages
    assert "In simulation, the core equals the model" in replay.messages
    assert "out_error" in Path("frame-1.vcd").read_text()


def test_a_seed_gives_a_board_the_frames_of_cosim(softsyn, link):
    def figures(*command, seed):
        report = json.loads(
            softsyn(*command, *SECTOR, "--frames", 60, "--sigma", 0.8, "--seed", seed, "--json").output
        )
        return report["mean_iterations"], report["latency_cycles"]

    assert figures("board", "test", *link, seed=5) == figures("cosim", seed=5) != figures("cosim", seed=6)


def test_decoding_on_a_board_prints_what_the_model_does(softsyn, link):
    save_readouts("r.npy", 7)
    options = "r.npy", "--p", 0.1, "--sigma", 0.6, "--max-iter", 9
    run = softsyn("board", "decode", *SECTOR, *options, *link)
    assert (run.status, run.output) == (0, softsyn("decode", CODE, *options).output)
    assert "cycles on average" in run.messages


def test_a_fallback_follows_a_board_as_it_does_the_model(softsyn, link):
    save_readouts("r.npy", 7)
    options = "r.npy", "--max-iter", 2, "--fallback", "osd", "--json"
    run = softsyn("board", "decode", *SECTOR, *options, *link)
    records = [json.loads(line) for line in run.output.splitlines()]
    assert all(record.pop("cycles") > 0 for record in records)
    assert records == [json.loads(line) for line in softsyn("decode", CODE, *options).output.splitlines()]
    finished = sum(record["finished"] for record in records)
    assert finished and f"the fallback finished {finished};" in run.messages


def test_joint_json_lines_add_the_cycles_to_the_models(softsyn):
    save_readouts("hx.npy", 7)
    save_readouts("hz.npy", 7, seed=1)
    options = *JOINT, "hx.npy", "hz.npy", "--json"
    lines = softsyn("board", "decode", *options, "--simulate").output.splitlines()
    records = [json.loads(line) for line in lines]
    assert len(records) == 70
    assert all(record.pop("cycles") > 0 for record in records)
    assert records == [json.loads(line) for line in softsyn("decode", *options).output.splitlines()]


def test_a_preset_stands_in_for_the_code(softsyn, design, link, monkeypatch):
    monkeypatch.setitem(PRESETS, "small", Preset(str(CODE), 2, design.settings, "icebreaker", 24))
    save_readouts("r.npy", 7)
    run = softsyn("board", "decode", "--preset", "small", "r.npy", *link, "-o", "out.npy", "--json")
    assert json.loads(run.output)["frames"] == 70
    assert np.load("out.npy").shape == (70, 14)


def test_a_wrong_bitstream_leaves_no_output(softsyn, link):
    save_readouts("r.npy", 7)
    run = softsyn("board", "decode", CODE, "r.npy", *link, "-o", "out.csv")
    assert run.status == 1
    assert "parallel is 2, not 1" in run.messages
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("test", CODE), 2, "either --port"),
        (("test", CODE, "--port", "absent", "--simulate"), 2, "either --port"),
        (("test", CODE, "--port", "absent", "--bitstream", "a.bit"), 2, "--bitstream goes with --simulate"),
        (("test", CODE, "--port", "absent"), 1, "cannot open absent: there is no such port"),
        (("test", CODE, "--simulate", "--frames", 0), 2, "frames must be"),
        (("test", CODE, "--simulate", "--replay", 9999), 2, "the frame to replay must be"),
        (("decode", CODE, "r.npy", "--simulate", "--error-rate", "rates.npy"), 2, "rates.npy: the circulant"),
        (("decode", *JOINT, "r.npy", "--simulate", "--error-rate", 0.1), 2, "leave out --error-rate"),
        (("program", "r.npy"), 2, "say which board"),
        (("program", "r.npy", "--board", "ulx3s-85"), 2, "ulx3s-85f"),
        (("program", "absent.bit", "--board", "ulx3s-85f"), 2, "absent.bit is not a file"),
        (("program", "r.npy", "--board", "icebreaker"), 2, "ends in .bin"),
    ],
)
def test_a_mistake_gets_one_line(softsyn, arguments, status, message):
    save_readouts("r.npy", 14 if "--joint" in arguments else 7)
    np.save("rates.npy", np.linspace(0.001, 0.3, 14))
    run = softsyn("board", *arguments)
    assert (run.status, run.output) == (status, b"")
    assert message in run.messages
    assert run.messages.count("\n") == 1


@pytest.fixture
def loader(tmp_path, monkeypatch):
    """The path of the only openFPGALoader that can be found, so that no test reaches a real one."""
    folder = tmp_path / "tools"
    folder.mkdir()
    monkeypatch.setattr("softsyn.hw.lib.tools.sysconfig.get_path", lambda name: str(folder))
    monkeypatch.setenv("PATH", str(folder))
    return folder / "openFPGALoader"


def install(loader, script):
    loader.write_text(f"#!/bin/sh\n{script}\n")
    loader.chmod(0o755)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("my design.bit", ["--board", "ulx3s-85f"], ["--board", "ulx3s"]),
        ("a;b.bit", ["--board", "ecpix5-85f", "--flash"], ["--board", "ecpix5", "--write-flash"]),
        ("tiny.bin", ["--preset", "tiny"], ["--board", "ice40_generic", "--write-flash"]),
        ("a.bit", ["--board", "ecpix5-45f", "--cable", "ft4232"], ["--board", "ecpix5", "--cable", "ft4232"]),
    ],
)
def test_the_programmer_is_told_the_board_and_the_file(softsyn, loader, name, options, expected):
    install(loader, 'printf "%s\\n" "$@" > "$0.arguments"')
    Path(name).touch()
    assert softsyn("board", "program", name, *options).status == 0
    assert loader.with_suffix(".arguments").read_text().splitlines() == [
        *expected,
        str(Path(name).absolute()),
    ]


def test_a_missing_or_failing_programmer_is_reported(softsyn, loader):
    Path("top.bit").touch()
    command = "board", "program", "top.bit", "--board", "ulx3s-85f"
    run = softsyn(*command)
    assert run.status == 1
    assert "openFPGALoader was not found; install it" in run.messages

    install(loader, "echo unable to open ftdi device; exit 1")
    run = softsyn(*command)
    assert run.status == 1
    assert "unable to open ftdi device" in run.messages


@pytest.mark.parametrize(
    ("name", "board", "place"), [("a.bin", "icebreaker", "flash"), ("a.bit", "ulx3s-12f", "RAM")]
)
def test_the_user_is_told_what_is_written(softsyn, loader, name, board, place):
    install(loader, "echo DONE")
    Path(name).touch()
    run = softsyn("board", "program", name, "--board", board)
    assert run.status == 0 and f"in its {place}" in run.messages
    assert ("the flash is overwritten" in run.messages) == (place == "flash")


@pytest.mark.parametrize("said", ["Wait for CDONE FAIL", "Fail", "Reset \\033[31mFAIL\\033[0m"])
def test_a_load_that_fails_with_status_0_is_an_error(softsyn, loader, said):
    install(loader, f"printf '{said}\\n'")
    Path("top.bin").touch()
    run = softsyn("board", "program", "top.bin", "--preset", "tiny")
    assert run.status == 1 and "could not load" in run.messages and "Programmed" not in run.messages


def test_an_ecpix5_r03_is_found_by_its_own_programmer(softsyn, loader):
    install(loader, 'case "$*" in *"--cable ft4232"*) exit 0;; esac; echo unable to open ftdi device; exit 1')
    Path("top.bit").touch()
    assert softsyn("board", "program", "top.bit", "--board", "ecpix5-85f").status == 0
    assert softsyn("board", "program", "top.bit", "--board", "ulx3s-85f").status == 1


def example(language):
    page = (Path(__file__).parents[2] / "docs" / "board.md").read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1]


def test_the_manuals_examples_run(softsyn):
    run = softsyn(*example("sh").split()[1:])
    assert run.status == 0, run.messages
    exec(example("python"), {})
    assert bytes.fromhex(example("text")) == frame(b"\x01\xc0\x00\x00\x00")
