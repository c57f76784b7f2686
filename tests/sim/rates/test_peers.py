"""Peers on the same shots, and the rows of other programs in a plot."""

import sys
from pathlib import Path

import numpy as np
import pymatching
import pytest
import sinter
from circuit_zoo import stims_own

from softsyn.model import Code, InputError, load_code
from softsyn.sim import compare, sweep
from softsyn.sim.rates.foreign import foreign_curves
from softsyn.sim.rates.grid import grid

SURFACE = stims_own("surface_code:rotated_memory_z", 3, p=0.01)
LINE = stims_own("repetition_code:memory", 3, p=0.04)
RING = np.eye(3, dtype=int) + np.roll(np.eye(3, dtype=int), 1, axis=1)
ONE = np.eye(3, dtype=int)
TORIC = Code(
    np.hstack([np.kron(RING, ONE), np.kron(ONE, RING.T)]),
    np.hstack([np.kron(ONE, RING), np.kron(RING.T, ONE)]),
)


class OnlyFiles(sinter.Decoder):
    def decode_via_files(self, **files):
        sinter.BUILT_IN_DECODERS["pymatching"].decode_via_files(**files)


def test_a_peer_fails_where_it_does_by_itself_in_both_commands(tmp_path):
    (point,) = grid(SURFACE)
    (sample,) = point.trials.samples(0, 1000)
    matching = pymatching.Matching.from_detector_error_model(
        SURFACE.detector_error_model(decompose_errors=True)
    )
    expected = (matching.decode_batch(sample.detectors) != sample.observables).sum()

    assert compare(SURFACE, shots=1000, peers="pymatching").peers.pymatching.failures == expected > 20
    options = {"max_iter": [50, 60], "max_shots": 1000, "peers": {"files": OnlyFiles()}}
    *ours, theirs = sweep(SURFACE, tmp_path / "rates.csv", **options).points
    assert (theirs.peer, theirs.failures, theirs.mean_iterations) == ("files", expected, None)
    assert len(ours) == 2 and "peer" not in ours[0]


def test_our_decoder_as_a_peer_fails_on_the_same_shots():
    compared = compare(LINE, shots=500, peers="softsyn.sim:sinter_decoders:softsyn")
    assert list(compared.peers) == ["softsyn"]
    assert (
        compared.peers.softsyn.both_failed == compared.peers.softsyn.failures == compared.fixed.failures > 5
    )


def test_two_decoders_of_one_name_are_not_confused():
    found = [
        compare(LINE, shots=500, peers={"mine": sinter.BUILT_IN_DECODERS[name]}).peers.mine.failures
        for name in ("vacuous", "pymatching")
    ]
    assert found[0] > found[1]


def test_the_decoders_of_matrices_are_about_as_good_as_matching():
    peers = compare(LINE, shots=1000, peers=["vacuous", "pymatching", "bposd", "relay-bp"]).peers
    for name in "bposd", "relay-bp":
        assert peers[name].failures < 1.5 * peers.pymatching.failures < peers.vacuous.failures


def test_one_round_is_scored_as_matching_on_the_signs_is():
    (point,) = grid(TORIC, p=0.06, sigma=0.5)
    (sample,) = point.trials.samples(0, 1000)
    failed = np.zeros(1000, bool)
    for sector, signs, errors in zip(
        "zx", np.hsplit(sample.readout < 0, 2), np.hsplit(sample.error, 2), strict=True
    ):
        checks = TORIC.checks(sector).toarray()
        weights = [np.log(0.96 / 0.04)] * 18 + [np.log(0.97725 / 0.02275)] * 9
        matching = pymatching.Matching(np.hstack([checks, np.eye(9, dtype=int)]), weights=np.array(weights))
        left = matching.decode_batch(signs)[:, :18] ^ errors
        failed |= (left @ np.vstack([checks, TORIC.logicals(sector)]).T % 2).any(axis=1)
    peers = compare(TORIC, p=0.06, sigma=0.5, shots=1000, peers=["pymatching", "bposd"]).peers
    # Equally likely corrections may be chosen differently.
    assert [each.failures for each in peers.values()] == pytest.approx([failed.sum()] * 2, rel=0.1)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (LINE, {"peers": "pymatchin"}, "did you mean 'pymatching'"),
        (LINE, {"peers": "no_such_module:decoders"}, "cannot be loaded"),
        (LINE, {"peers": "os:getcwd"}, "returns sinter decoders"),
        (LINE, {"peers": {"mine": print}}, "takes a sinter.Decoder"),
        (LINE, {"peers": "bposd"}, "pip install ldpc"),
        (TORIC, {"peers": "pymatching", "decay": 0.01}, "cannot hold the noise"),
        (load_code("bb-72"), {"peers": "pymatching"}, "at most two detectors"),
        (load_code("bb-72"), {"peers": "pymatching", "rounds": 2}, "at most two detectors"),
    ],
)
def test_bad_input_is_named_before_any_row_is_written(source, options, message, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "ldpc", None)
    with pytest.raises(InputError, match=message):
        sweep(source, tmp_path / "rates.csv", **options)
    assert not list(tmp_path.iterdir())


def foreign(metadata, decoder="pymatching", errors=10, discards=0):
    return sinter.TaskStats(f"{metadata}{decoder}", decoder, metadata, 1000, errors, discards)


def write(rows):
    Path("rates.csv").write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows), ""]))


def picture(softsyn, *options):
    run = softsyn("plot", "rates.csv", "-o", "rates.svg", *options)
    assert run.status == 0, run.messages
    return Path("rates.svg").read_text()


def test_a_curve_of_sinters_has_the_kept_shots():
    rows = [
        foreign({"d": d, "p": p, "r": 2 * d}, errors=d, discards=500) for d in (11, 3) for p in (0.2, 0.1)
    ]
    small, large = foreign_curves(rows, "p", name_decoders=False)
    assert (small.code, small.rounds, large.code) == ("d = 3, r = 6", 6, "d = 11, r = 22")
    assert [(p, each.shots, each.errors) for p, each in small.points.items()] == [
        (0.1, 500, 3),
        (0.2, 500, 3),
    ]


def test_sinters_rows_are_drawn_and_chosen_by_their_own_keys(softsyn):
    write(foreign({"d": d, "noise": p}, each) for d in (3, 5) for p in (1, 2, 3) for each in ("one", "other"))
    assert all(text in picture(softsyn) for text in ("d = 3", "d = 5", "other", "noise", "per shot"))
    assert "d = 3" not in picture(softsyn, "--where", "d=5", "--where", "decoder=one")
    assert "noise = 2" in picture(softsyn, "--x", "d")
    for options, message in (("--x", "q"), "unknown axis"), (("--y", "per-round"), 'no "rounds"'):
        assert message in softsyn("plot", "rates.csv", *options).messages


@pytest.mark.parametrize(
    ("metadata", "text"),
    [
        (None, "pymatching"),
        ([1, 2], "[1, 2]"),
        ({"path": "a/d=3,r=9,p=0.1.stim"}, "per round"),
        ({"path": "a"}, "path"),
    ],
)
def test_any_metadata_is_drawn(softsyn, metadata, text):
    write([foreign(metadata)])
    assert text in picture(softsyn)


def test_rows_with_no_number_get_no_axis(softsyn):
    write([foreign({"name": "one"}), foreign({"name": "other"})])
    assert "error probability" not in picture(softsyn)
    write([foreign({"name": "one"}), foreign({"name": "other", "p": 0.1})])
    assert "error probability" in picture(softsyn)


def test_a_file_from_before_custom_counts_is_drawn(softsyn):
    header = "shots,errors,discards,seconds,decoder,strong_id,json_metadata"
    Path("rates.csv").write_text(f'{header}\n100,3,0,1.0,old,abc,"{{""p"":0.1}}"\n')
    assert "old" in picture(softsyn)


def test_ours_peers_and_sinters_rows_share_a_plot(softsyn):
    LINE.to_file("line.stim")
    write(foreign({"p": p, "r": 3}, "theirs") for p in (0.02, 0.04))
    options = "--p", "0.02,0.04", "--peers", "pymatching,bposd", "--max-shots", 200, "--workers", 1
    assert b"bposd" in softsyn("sweep", "line.stim", *options, "-o", "rates.csv").output
    assert all(name in picture(softsyn) for name in ("softsyn", "pymatching", "bposd", "theirs"))
    assert "bposd" not in picture(softsyn, "--y", "iterations")
    assert b"fixed / peer" in softsyn("compare", "line.stim", "--peers", "pymatching", "--shots", 200).output
