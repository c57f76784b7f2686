import json
from pathlib import Path

import numpy as np
import pytest

from softsyn.model import FixedPoint, JointDecoder, load_code, sample_shots
from softsyn.sim import compare
from softsyn.sim.rates.curves import common_label, curves, select
from softsyn.sim.rates.results import read_results

NOISE = "--p", 0.06, "--max-iter", 3
SWEEP = "sweep", "bb-72", *NOISE, "--max-shots", 200, "--workers", 1, "-o", "rates.csv"


def test_decode_writes_and_counts_the_finished_frames(softsyn):
    code = load_code("bb-72")
    readouts = sample_shots(code, 30, p=0.06, sigma=0.3, seed=0)[2:]
    np.save("readout.npy", np.hstack(readouts))
    decoder = JointDecoder(code, p=0.06, sigma=0.3, max_iter=3, arithmetic=FixedPoint(), fallback="lsd")
    expected = decoder.decode_batch(*readouts)
    finished = expected.finished.sum()
    command = "decode", "bb-72", "readout.npy", "--joint", *NOISE, "--json"

    run = softsyn(*command, "--fallback", "lsd")
    records = [*map(json.loads, run.output.splitlines())]
    for name, values in vars(expected).items():
        assert [record[name] for record in records] == values.tolist()
    assert (
        finished
        and f"{30 - finished} of 30 frames converged, and the fallback finished {finished};" in run.messages
    )
    assert json.loads(softsyn(*command, "--fallback", "lsd", "-o", "out.npy").output)["finished"] == finished
    plain = softsyn(*command)
    assert b"finished" not in plain.output and "finished" not in plain.messages


def test_a_sweep_adds_rows_for_fallbacks_and_resumes_the_others(softsyn):
    assert softsyn(*SWEEP).status == 0
    (before,) = read_results(Path("rates.csv"))
    run = softsyn(*SWEEP, "--fallback", "none", "osd,lsd", "--json")
    plain, osd, lsd = rows = read_results(Path("rates.csv"))
    assert plain == before and "fallback" not in plain.json_metadata and "finished" not in plain.custom_counts
    assert [row.decoder for row in rows] == ["soft-6bit", "soft-6bit-osd", "soft-6bit-lsd"]
    assert osd.json_metadata == plain.json_metadata | {"fallback": "osd"}
    unconverged = plain.custom_counts["failed_unconverged"] + plain.custom_counts["unconverged_right"]
    assert [each.get("finished") for each in json.loads(run.output)["points"]] == [
        None,
        unconverged,
        unconverged,
    ]
    assert max(osd.errors, lsd.errors) < plain.errors

    assert [curve.label for curve in curves(select(rows), "p")] == ["no fallback", "then osd", "then lsd"]
    assert [row.strong_id for row in select(rows, fallback=[None, "lsd"])] == [plain.strong_id, lsd.strong_id]
    assert "then osd" in common_label([osd]) and "fallback" not in common_label([plain])


def test_compare_gives_both_formats_the_fallback(softsyn):
    plain, finished = (
        compare("bb-72", p=0.06, max_iter=3, shots=100, joint=True, fallback=each) for each in (None, "osd")
    )
    assert "fallback" not in plain and "finished" not in plain.fixed
    assert finished.fixed.failures < plain.fixed.failures and finished.float.failures < plain.float.failures
    text = softsyn("compare", "bb-72", *NOISE, "--shots", 100, "--joint", "--fallback", "osd").output.decode()
    assert "joint-virtual-6bit-osd" in text
    assert f"fixed {finished.fixed.finished}, float {finished.float.finished}" in text


@pytest.mark.parametrize("command", [("decode", "bb-72"), ("compare", "bb-72"), SWEEP])
def test_an_unknown_fallback_is_bad_input(softsyn, command):
    run = softsyn(*command, "--fallback", "mwpm")
    assert run.status == 2 and "unknown fallback 'mwpm'; choose from osd, lsd" in run.messages


@pytest.mark.parametrize("command", ["generate", "cosim", "synth"])
def test_hardware_has_no_fallback(softsyn, command):
    run = softsyn(command, "bb-72", "--fallback", "osd")
    assert run.status == 2 and "No such option" in run.messages
