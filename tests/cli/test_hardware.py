"""`generate`, `cosim` and `synth`, as a user runs them."""

import json
import re
import shlex
from pathlib import Path

import pytest
from scipy import sparse

AWKWARD = "my code; $(v2).npz"


@pytest.fixture
def code_file(softsyn, small_code):
    sparse.save_npz(AWKWARD, small_code.hz)
    return AWKWARD


def succeed(softsyn, *arguments):
    run = softsyn(*arguments, "--json")
    assert run.status == 0, run.messages
    return json.loads(run.output)


def test_the_core_keeps_the_latency_that_its_manifest_states(softsyn, code_file):
    options = code_file, "--parallel", 2, "--max-iter", 7
    files = succeed(softsyn, "generate", *options, "--name", "mine", "-o", "some folder")
    timing = json.loads(Path(files["manifest"]).read_text())["timing"]

    summary = succeed(softsyn, "cosim", *options, "--verilog", files["verilog"], "--frames", 300, "--p", 0.2)

    assert (summary["frames"], summary["mismatches"]) == (300, 0)
    assert summary["latency_cycles"]["max"] == timing["worst_case_cycles"]
    by_formula = eval(timing["latency_formula"], {"iterations": summary["mean_iterations"]})
    assert summary["latency_cycles"]["mean"] == pytest.approx(by_formula)


def test_a_wrong_core_is_caught_and_its_frame_replayed(softsyn, code_file):
    verilog = Path(succeed(softsyn, "generate", code_file, "-o", ".")["verilog"])
    wrong, changes = re.subn(r"(= \S+) +<= cutoff", r"\1 < cutoff", verilog.read_text())
    assert changes
    verilog.write_text(wrong)

    run = softsyn("cosim", code_file, "--verilog", verilog, "--frames", 20)

    assert run.status == 1
    first = re.search(
        r"Mismatch in frame (\d+) \(.*\), field (error|syndrome|iterations|converged)", run.messages
    )
    replay = softsyn(*shlex.split(run.messages.split("Replay it with a waveform: softsyn")[1]))
    assert replay.status == 1 and first[0] in replay.messages
    assert "out_error" in Path(f"frame-{first[1]}.vcd").read_text()


@pytest.mark.parametrize(
    ("board", "mark"), [("ulx3s-12f", bytes.fromhex("21111043")), ("icebreaker", b"\x7e\xaa\x99\x7e")]
)
def test_a_real_bitstream(softsyn, code_file, board, mark):
    report = succeed(softsyn, "synth", code_file, "--board", board, "-o", "some folder", "--seed", 3)

    assert mark in Path(report["bitstream"]).read_bytes()[:100]
    if board.startswith("ulx3s"):  # the UART's two pins have no pull-up, and the ESP32's two do
        (routed,) = Path("some folder").glob("*-work/routed.txt")
        assert routed.read_text().count(".PULLMODE UP") == 2
        built = "--simulate", "--bitstream", report["bitstream"], "--frames", 2, "--no-corners"
        verdict = succeed(softsyn, "board", "test", code_file, *built)
        assert (verdict["frames"], verdict["stress_frames"], verdict["mismatches"]) == (2, 0, 0)
    assert report == json.loads(Path(report["report"]).read_text())
    assert report["fmax_mhz"] >= report["clock_mhz"] and report["seed"] == 3
    # Synthesis would delete a datapath whose results went nowhere.
    assert report["luts"] == pytest.approx(report["estimate"]["luts"], rel=0.25)
    assert report["ffs"] == pytest.approx(report["estimate"]["ffs"], rel=0.25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("generate bb-72 -o other.v", "other.v is a file"),
        ("synth bb-72 -o other.v/inside", "other.v is a file"),
        ("cosim bb-72 --verilog other.v", "has no port"),
    ],
)
def test_a_file_that_is_not_what_was_asked_for_is_named(softsyn, arguments, message):
    Path("other.v").write_bytes(b"// \xff\nmodule other(clk, rst);\nendmodule\n")
    run = softsyn(*arguments.split())
    assert run.status == 2 and message in run.messages


def test_a_preset_gives_the_model_its_code_and_its_decoder(softsyn):
    spelled_out = "lp-tanner", "--rule", "virtual", "--memory", "--bits", 4
    Path("frame.txt").write_text(" ".join(["-0.9", *["0.8"] * 464]))
    for command, *rest in (
        ("compare", "--shots", 200),
        ("sweep", "--max-shots", 200, "--workers", 1, "-o", "a.csv"),
    ):
        assert succeed(softsyn, command, "--preset", "tanner-small", *rest) == succeed(
            softsyn, command, *spelled_out, *rest
        )
    by_preset = softsyn("decode", "--preset", "tanner-small", "frame.txt")
    assert by_preset.status == 0 and by_preset == softsyn("decode", *spelled_out, "frame.txt")


@pytest.mark.parametrize(
    ("options", "clock", "placer"),
    [((), 139.3, "static"), (("--placer", "heap"), 139.3, "heap"), (("--board", "ulx3s-85f"), None, "heap")],
)
def test_a_preset_brings_the_clock_and_the_placer_for_its_own_board(
    softsyn, monkeypatch, options, clock, placer
):
    asked = {}
    monkeypatch.setattr("softsyn.hw.synthesize", lambda design, folder, **keywords: asked.update(keywords))
    succeed(softsyn, "synth", "--preset", "tanner-fastest", *options)
    assert (asked["clock"], asked["placer"]) == (clock, placer)


@pytest.mark.parametrize("board", ["ulx3s-12f", "icebreaker"])
@pytest.mark.long
def test_the_clock_changes_the_baud_divisor_and_no_route(softsyn, code_file, board):
    def built(clock):
        report = succeed(softsyn, "synth", code_file, "--board", board, "--clock", clock, "-o", clock)
        (netlist,) = Path(str(clock)).glob("*-work/netlist.json")
        top = json.loads(netlist.read_text())["modules"]["top"]
        tables = {
            wire: cell["parameters"].get("INIT") or cell["parameters"]["LUT_INIT"]
            for cell in top["cells"].values()
            if cell["type"].endswith("LUT4")
            for wire in cell["connections"].get("Z") or cell["connections"]["O"]
        }
        divisor = [set(tables[top["netnames"][f"bridge.divisor_{at}"]["bits"][0]]) for at in range(9)]
        assert divisor == [{str(round(report["clock_mhz"]) >> at & 1)} for at in range(9)]
        return report["fmax_mhz"], report["luts"]

    assert built(21) == built(33)


def test_missed_timing_says_what_to_change_and_leaves_no_bitstream(softsyn, code_file):
    run = softsyn("synth", code_file, "--bits", 4, "--board", "icebreaker", "--clock", 200, "-o", "out")
    assert run.status == 1 and re.search(r"misses timing.*--clock \d+", run.messages)
    assert not list(Path("out").glob("*.bin"))


@pytest.mark.parametrize("parallel", ["1", "auto"])
def test_a_design_that_cannot_fit_is_refused_before_any_tool_runs(softsyn, parallel):
    run = softsyn("synth", "lp-tanner", "--board", "icebreaker", "--parallel", parallel, "-o", "out")
    assert run.status == 1 and re.search("does not fit icebreaker.*--board", run.messages)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("generate", "name a CODE or a --preset"),
        ("generate bb-72 --parallel 7", "from 1 to 6"),
        ("generate bb-72 --parallel half", "full or auto"),
        ("generate bb-72 --joint --sector x", "leave out --sector"),
        ("generate bb-72 --bits 4 --step 0.25", "too narrow"),
        ("generate bb-72 --interface axis --axi-width 48", "--axi-width must be a power of two from 32"),
        ("generate bb-72 --axi-width 64", "add --interface axis"),
        ("generate bb-72 --name module", "cannot name a module"),
        ("generate bb-72 --preset gross-full", "is for bb-144"),
        ("cosim --preset taner-fast", "did you mean 'tanner-fast'"),
        ("cosim bb-72 --frames 0", "frames must be"),
        ("cosim bb-72 --max-iter 0", "iteration limit"),
        ("cosim bb-72 --sigma -1", "sigma must be"),
        ("cosim bb-72 --verilog absent.v", "absent.v"),
        ("synth bb-72 --board ecpix-85f", "did you mean 'ecpix5-85f'"),
        ("generate bb-72 --bias -1:-1:-1", "three weights"),
        ("synth bb-72 --clock 5", "from 20 to 275"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(softsyn, arguments, message):
    run = softsyn(*arguments.split())
    assert run.status == 2 and message in run.messages
    assert run.messages.count("\n") == 1 and not list(Path().iterdir())


def test_a_space_in_the_temporary_folder(softsyn, monkeypatch, tmp_path):
    (spacious := tmp_path / "my temporary files").mkdir()
    Path("h.txt").write_text("1 1 0\n0 1 1\n")
    for variable in ("TMPDIR", "XDG_CACHE_HOME"):  # an empty cache, so that make does run
        monkeypatch.setenv(variable, str(spacious))
    monkeypatch.setattr("tempfile.tempdir", None)
    assert succeed(softsyn, "cosim", "h.txt", "--frames", "1e1", "--max-iter", 5)["frames"] == 10
