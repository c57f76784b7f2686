"""Programs and files from each release keep working. record.py wrote the folders beside this file."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import sinter
import surface
from commands import RELEASES, SYNTH

from softsyn.model import Calibration
from softsyn.sim.board.packets import Unframer
from softsyn.sim.verify.verilator import build_program

FOLDER = Path(__file__).parent


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def promises(release, softsyn):
    """What a release promised. Its stored files are in the current folder."""
    shutil.copytree(FOLDER / release, ".", dirs_exist_ok=True)
    return stored("promises.json")


@pytest.fixture
def run(softsyn):
    def succeed(command):
        outcome = softsyn(*shlex.split(command))
        assert outcome.status == 0, outcome.messages
        return outcome.output.decode()

    return succeed


def stored(name):
    return json.loads(Path(name).read_text())


def assert_kept(old, new, path=""):
    """Every old key has its old value. There may be more keys."""
    if not isinstance(old, dict):
        assert new == old, path
        return
    assert old.keys() <= new.keys(), path
    for key, value in old.items():
        assert_kept(value, new[key], f"{path}/{key}")


def assert_calls_work(old, new, name):
    def positional(arguments):
        return [argument for argument, kind, _ in arguments if kind.startswith("POSITIONAL")]

    assert positional(new)[: len(positional(old))] == positional(old), name
    # An argument that was required may have gained a default.
    kept = new + [[argument, kind, None] for argument, kind, _ in new]
    assert [argument for argument in old if argument not in kept] == [], name
    added = [argument for argument in new if argument[0] not in {each[0] for each in old}]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), name


def test_every_recorded_release_is_tested():
    assert {path.parent.name for path in FOLDER.glob("*/promises.json")} == RELEASES.keys()


def test_python_names_and_their_arguments(promises):
    names = surface.python_names()
    for name, old in promises["python"].items():
        new = names[name]
        assert new.get("value") == old.get("value"), name
        assert set(old.get("bases", [])) <= set(new.get("bases", [])), name
        assert_calls_work(old.get("arguments", []), new.get("arguments", []), name)
        for method, arguments in old.get("methods", {}).items():
            assert_calls_work(arguments, new["methods"][method], f"{name}.{method}")


def test_attributes(promises):
    attributes = surface.attributes()
    for name, old in promises["attributes"].items():
        assert set(old) - set(attributes[name]) == set(), name


def test_commands_and_flags(promises):
    flags = surface.flags()
    assert_kept(promises["flags"], flags)
    for command, old in promises["flags"].items():
        added = flags[command]["options"].keys() - old["options"].keys()
        assert not [name for name in added if flags[command]["options"][name]["required"]]


def test_json_keys(promises, run):
    for command, old in promises["keys"].items():
        assert set(old) - set(surface.keys(json.loads(run(f"{command} --json")))) == set(), command


def test_fixed_point_bits(promises, run):
    for options, digest in promises["bits"].items():
        assert surface.digest_of_bits(run(f"decode bb-72 {options} --json")) == digest, options


def test_json_lines_results(release, promises, run):
    for name, command in RELEASES[release].results.items():
        for old, new in zip(Path(name).read_text().splitlines(), run(command).splitlines(), strict=True):
            assert_kept(json.loads(old), json.loads(new))


@pytest.mark.parametrize(
    ("release", "core"), [(release, core) for release in RELEASES for core in RELEASES[release].cores]
)
def test_a_stored_manifest_and_test_bench_fit_a_new_core(release, promises, run, core):
    files = json.loads(run(f"{RELEASES[release].cores[core]} --name {core} -o new --json"))
    old, new = stored(f"{core}.json"), stored(files["manifest"])
    del old["generator"]
    assert_kept(old, new)
    assert new["ports"] == old["ports"]

    sources = {"bench.v": Path(f"{core}_tb.v").read_text(), "core.v": Path(files["verilog"]).read_text()}
    arguments = ["--main", "--timing", "-CFLAGS", "-std=c++20"]
    program = build_program(sources, f"{core}_tb", arguments=arguments, optimize="-O0")
    assert "PASS" in subprocess.run([program], capture_output=True, text=True, check=True).stdout


def test_the_synthesis_report(run):
    shutil.copy(FOLDER / "1e72bf4" / "code.toml", ".")
    new = json.loads(run(f"{SYNTH} --json"))
    same = (
        "format",
        "version",
        "board",
        "clock_mhz",
        "capacity",
        "baud",
        "code",
        "design",
        "decoder",
        "timing",
    )
    for release in RELEASES:
        old = stored(FOLDER / release / "report.json")
        del old["cells"]  # its keys are Yosys's
        assert set(surface.keys(old)) <= set(surface.keys(new))
        assert_kept({key: old[key] for key in same}, new)
        assert [Path(new[key]).name for key in ("bitstream", "report")] == [old["bitstream"], old["report"]]


def test_the_uart_protocol(release, promises):
    answered = surface.uart_replies(RELEASES[release].on_the_board(), promises["uart"])
    (old_identity, old_result), (identity, result) = (
        [Unframer().feed(bytes.fromhex(reply))[0] for reply in replies]
        for replies in (promises["uart"].values(), answered)
    )
    assert (old_identity[0], old_result[0]) == (0x81, 0x82)
    assert (identity[:10], result) == (old_identity[:10], old_result)
    assert_kept(json.loads(old_identity[10:]), json.loads(identity[10:]))


@pytest.mark.parametrize("release", ["12e098b"])
def test_a_board_that_holds_a_preset_is_still_known(promises):
    assert_kept(promises["fingerprints"], surface.fingerprints())


@pytest.mark.parametrize("release", ["12e098b"])
def test_a_stored_calibration_gives_the_same_llrs(promises):
    calibration = Calibration.load("device.json")
    assert calibration.digest == promises["calibration"]["digest"]
    assert calibration.llr(np.load("iq.npy")[0]) == pytest.approx(promises["calibration"]["llrs"])


def counts(name):
    return {
        row.strong_id: (row.decoder, row.shots, row.errors, row.custom_counts["frames"])
        for row in sinter.read_stats_from_csv_files(name)
    }


@pytest.mark.parametrize(
    ("release", "name", "where", "label"),
    [("1e72bf4", "sweep.csv", "rule=hard", "5 bits"), ("12e098b", "device.csv", "rule=soft", "calibration")],
)
def test_a_stored_sweep_is_drawn_and_resumed(release, promises, run, name, where, label):
    run(f"plot {name} -o curves.svg --where {where}")
    assert label in Path("curves.svg").read_text()

    old, sweep = counts(name), RELEASES[release].sweeps[name]
    run(f"{sweep} --max-shots 300 -o again.csv")
    assert counts("again.csv") == old
    run(f"{sweep} --max-shots 600 -o {name}")
    run(f"{sweep} --max-shots 600 -o whole.csv")
    assert counts(name) == counts("whole.csv") and counts(name).keys() == old.keys()


@pytest.mark.parametrize("release", ["12e098b"])
def test_a_stored_sweep_of_circuits_is_drawn_and_resumed(release, promises, run):
    """stim's shots differ between processors, so the new failures are counted here."""
    run("plot circuits.csv -o curves.svg")
    assert "failures per round" in Path("curves.svg").read_text()

    old, sweep = counts("circuits.csv"), RELEASES[release].sweeps["circuits.csv"]
    run(f"{sweep} --max-shots 600 -o circuits.csv")
    run(f"{sweep} --max-shots 300 -o half.csv")
    run(f"{sweep} --max-shots 600 -o whole.csv")
    resumed, half, whole = map(counts, ("circuits.csv", "half.csv", "whole.csv"))
    assert resumed.keys() == old.keys()
    for point, (decoder, _, errors, _) in old.items():
        assert resumed[point] == (decoder, 600, errors + whole[point][2] - half[point][2], 600)
