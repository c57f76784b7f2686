"""`board test --simulate --bitstream`, on what `synth` built and on copies with one thing wrong.

The iCE40's tests need `icebox_vlog`, which Debian and Ubuntu have in the package fpga-icestorm.
"""

import functools
import json
import shutil
from pathlib import Path

import pytest

from softsyn.hw import Design, synthesize
from softsyn.hw.lib.tools import run_tool
from softsyn.model import load_code
from softsyn.sim.board.simulator import simulation_timeout

CODE = Path(__file__).with_name("small.toml")
OPTIONS = {
    "circulant": (CODE, "--p", 0.15, "--sigma", 0.1),
    "folded": ("bb-72", "--architecture", "folded", "--parallel", 2, "--p", 0.08),
    "stream": ("ring.stim", "--window", "3:2", "--max-iter", 10),
}
SUM_BIT = "bridge.core.bank_0.so_far[1]"
FEW_FRAMES = "--frames", 10, "--no-corners", "--timeout", 10


@pytest.fixture(scope="module")
def routed(tmp_path_factory, ring_memory):
    @functools.cache
    def route(core, board):
        folder, circuit = tmp_path_factory.mktemp(core), ring_memory(rounds=8)
        circuit.to_file(folder / "ring.stim")
        if core == "stream":
            design = Design(circuit, window=(3, 2), max_iter=10)
        elif core == "folded":  # large enough to have its microcode in a block RAM
            design = Design(load_code("bb-72"), architecture=core, parallel=2)
        else:
            design = Design(load_code(CODE))
        return synthesize(design, folder, board=board, clock=24).bitstream

    return route


@pytest.fixture
def built(routed, softsyn):
    """Copy a design's files into the test's folder, where they may be changed. Returns the bitstream."""

    def copy(core, board):
        bitstream = routed(core, board)
        shutil.copytree(bitstream.parent, ".", dirs_exist_ok=True)
        return Path(bitstream.name)

    return copy


@pytest.fixture
def board_test(softsyn):
    def run(core, bitstream, *options):
        return softsyn("board", "test", *OPTIONS[core], "--simulate", "--bitstream", bitstream, *options)

    return run


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def edit_netlist(bitstream, change):
    edit(bitstream.with_suffix(".netlist.json"), lambda netlist: change(netlist["modules"]["top"]))


def cell_with(module, port, wires):
    (cell,) = (cell for cell in module["cells"].values() if cell["connections"].get(port) == wires)
    return cell


def flipped(text, at):
    return f"{text[:at]}{int(text[at], 16) ^ 1:x}{text[at:][1:]}"


@pytest.mark.long
@pytest.mark.parametrize(
    ("core", "board"),
    [
        ("circulant", "icebreaker"),
        ("folded", "icebreaker"),
        ("folded", "ulx3s-12f"),
        ("stream", "ecpix5-45f"),
    ],
)
def test_what_was_built_equals_the_model(built, board_test, core, board):
    run = board_test(core, built(core, board), "--frames", 20, "--json")
    assert run.status == 0, run.messages
    report = json.loads(run.output)
    assert report.items() >= {"frames": 20, "mismatches": 0, "retries": 0}.items()
    assert report["stress_frames"] > 0
    assert "make the report's 24 MHz" in run.messages and "Stubbed: the PLL" in run.messages


@pytest.mark.long
def test_a_front_end_with_its_multipliers_equals_the_model(softsyn, board_test, ring_memory, chip):
    ring_memory(rounds=8).to_file("ring.stim")
    chip(8)[0].save("device.json")
    front_end = "--calibration", "device.json"
    made = softsyn("synth", *OPTIONS["stream"], *front_end, "--board", "ulx3s-25f", "--clock", 24, "--json")
    assert made.status == 0, made.messages
    report = json.loads(made.output)
    assert report["multipliers"] > 0
    run = board_test("stream", report["bitstream"], *front_end, "--frames", 5, "--no-corners", "--json")
    assert run.status == 0, run.messages
    assert json.loads(run.output).items() >= {"frames": 5, "mismatches": 0, "retries": 0}.items()


def flip_on_ice40(bitstream, place):
    """Change one bit of the configuration and pack it again, so that the file's own checksum is right."""
    work = Path(f"{bitstream.stem}-work")
    heading, row, column = place(json.loads((work / "routed.json").read_text())["modules"]["top"])
    lines = (work / "routed.txt").read_text().split("\n")
    at = lines.index(heading) + 1 + row
    lines[at] = flipped(lines[at], column)
    Path("changed.asc").write_text("\n".join(lines))
    run_tool(["yowasp-icepack", "changed.asc", bitstream], folder=Path(), log=Path("log"))


def site(cell):
    x, y, part = cell["attributes"]["NEXTPNR_BEL"].split("/")
    return f"{x[1:]} {y[1:]}", part


def ice40_table(module):
    """The entry for inputs that are all low, of a table that chooses a bit of a sum."""
    tile, part = site(cell_with(module, "O", module["netnames"][SUM_BIT]["bits"]))
    return f".logic_tile {tile}", 2 * int(part[-1]), 40


def ice40_ram(module):
    """A bit of the microcode's eleventh word."""
    tile, _ = site(module["cells"]["bridge.core.microcode.0.0_RAM"])
    return f".ram_data {tile}", 0, -1 - 10 * 4


@pytest.mark.long
@pytest.mark.parametrize("place", [ice40_table, ice40_ram])
def test_a_changed_bit_of_an_ice40_is_caught(built, board_test, place):
    flip_on_ice40(bitstream := built("folded", "icebreaker"), place)
    run = board_test("folded", bitstream, *FEW_FRAMES)
    assert run.status == 1 and "Mismatch in frame" in run.messages, run.messages


def ecp5_table(module):
    """The entry for inputs that are all high, of a table that chooses a bit of a sum."""
    state = cell_with(module, "Q", module["netnames"][SUM_BIT]["bits"])["connections"]
    table = cell_with(module, "F", state["DI"] or state["M"])
    table["parameters"]["INITVAL"] = flipped(table["parameters"]["INITVAL"], 0)


def ecp5_ram(module):
    """A bit of one of the microcode's first words."""
    parameters = module["cells"]["bridge.core.microcode.0.0"]["parameters"]
    parameters["INITVAL_00"] = flipped(parameters["INITVAL_00"], -1 - 10 * 20)


@pytest.mark.long
@pytest.mark.parametrize("change", [ecp5_table, ecp5_ram])
def test_a_changed_bit_of_an_ecp5_is_caught(built, board_test, change):
    edit_netlist(bitstream := built("folded", "ulx3s-12f"), change)
    run = board_test("folded", bitstream, *FEW_FRAMES)
    assert run.status == 1 and "Mismatch in frame" in run.messages, run.messages


def setting(kind, group, **values):
    """Return a change to every cell of one type."""

    def change(module):
        for cell in module["cells"].values():
            if cell["type"] == kind:
                cell[group] |= values

    return change


def moved(pin, other):
    def change(module):
        for cell in module["cells"].values():
            if cell["attributes"].get("LOC") == pin:
                cell["attributes"]["LOC"] = other

    return change


@pytest.mark.long
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (setting("EHXPLLL", "parameters", CLKOS_DIV="11000"), "PLL makes 25 MHz, and its report says 24"),
        (setting("EHXPLLL", "parameters", CLKOP_DIV="110000", CLKOS_DIV="110010"), "VCO is at 1200 MHz"),
        (setting("EHXPLLL", "parameters", CLKI_DIV="11", CLKFB_DIV="11"), "phase detector at 8.33"),
        (setting("EHXPLLL", "connections", CLKI=["0"]), "fed by the oscillator on G2"),
        (setting("TRELLIS_FF", "connections", CLK=["0"]), "cells that its PLL does not clock"),
        (setting("TRELLIS_FF", "parameters", SRMODE="ASYNC"), "no model of a TRELLIS_FF with SRMODE = ASYNC"),
        (setting("TRELLIS_IO", "attributes", PULLMODE="DOWN"), "does not pull up the pins ['F1', 'L2']"),
        (moved("L4", "L5"), "outputs are on the pins ['L5'], and ulx3s-12f needs them on ['L4']"),
        (moved("M1", "M3"), "inputs are on the pins"),
    ],
)
def test_a_wrong_clock_or_pin_is_caught(built, board_test, change, message):
    edit_netlist(bitstream := built("folded", "ulx3s-12f"), change)
    run = board_test("folded", bitstream, *FEW_FRAMES)
    assert run.status == 1 and message in run.messages, run.messages


@pytest.mark.long
def test_a_divisor_that_does_not_suit_the_clock_is_caught(built, board_test):
    bitstream = built("folded", "ulx3s-12f")
    edit_netlist(bitstream, setting("EHXPLLL", "parameters", CLKOS_DIV=f"{20:b}"))
    edit(bitstream.with_suffix(".report.json"), lambda report: report.update(clock_mhz=30))
    run = board_test("folded", bitstream, "--timeout", 0.2)
    assert run.status == 1 and "is silent" in run.messages, run.messages


@pytest.mark.long
def test_an_ice40s_dividers_are_held_to_its_report(built, board_test):
    bitstream = built("circulant", "icebreaker")
    edit(bitstream.with_suffix(".report.json"), lambda report: report.update(clock_mhz=25))
    run = board_test("circulant", bitstream)
    assert run.status == 1 and "PLL makes 24 MHz, and its report says 25" in run.messages, run.messages


@pytest.mark.long
def test_an_ice40_describes_itself_from_its_rom(built, board_test):
    run = board_test("circulant", built("circulant", "icebreaker"), "--parallel", 2)
    assert run.status == 1 and "holds another design (parallel is 1, not 2)" in run.messages, run.messages


def report_for(board):
    return json.dumps({"format": "softsyn-report", "board": board, "clock_mhz": 24})


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "a.bit is not a file"),
        ({"a.bit": ""}, "a.report.json is missing"),
        ({"a.bit": "", "a.report.json": "{"}, "a.report.json is damaged"),
        ({"a.bit": "", "a.report.json": "[]"}, "a.report.json is not a report"),
        ({"a.bit": "", "a.report.json": report_for("ulx3s-12f")}, "a.netlist.json is missing"),
        (
            {"a.bit": "", "a.report.json": report_for("ulx3s-12f"), "a.netlist.json": "{}"},
            "a.bit is not the bitstream that its report describes",
        ),
    ],
)
def test_a_missing_or_damaged_file_gets_one_line(board_test, files, message):
    for name, text in files.items():
        Path(name).write_text(text)
    run = board_test("circulant", "a.bit")
    assert run.status == 2 and message in run.messages and run.messages.count("\n") == 1


def test_a_missing_decompiler_is_named_with_its_package(board_test, monkeypatch, tmp_path):
    monkeypatch.setattr("softsyn.hw.lib.tools.sysconfig.get_path", lambda name: str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    Path("a.bin").touch()
    Path("a.report.json").write_text(report_for("icebreaker"))
    run = board_test("circulant", "a.bin")
    assert run.status == 1 and "icebox_vlog was not found" in run.messages and "fpga-icestorm" in run.messages


@pytest.mark.long
def test_an_ice40s_bitstream_that_is_cut_short_is_refused(built, board_test):
    bitstream = built("circulant", "icebreaker")
    bitstream.write_bytes(bitstream.read_bytes()[:50_000])
    run = board_test("circulant", bitstream)
    assert run.status == 2 and "is damaged" in run.messages


def test_a_large_fast_chip_gets_minutes_for_a_reply_and_a_small_one_the_usual_time(tmp_path):
    def timeout(luts, clock_mhz):
        (tmp_path / "a.report.json").write_text(json.dumps({"luts": luts, "clock_mhz": clock_mhz}))
        return simulation_timeout(tmp_path / "a.bit")

    # The netlist of tanner-fastest takes about ten minutes of one core over a frame.
    assert timeout(41_422, 139.3) > 20 * 60
    assert timeout(1_000, 24) == simulation_timeout(None) == 60
