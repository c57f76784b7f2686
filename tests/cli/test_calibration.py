"""Calibrations on the command line: fitting one, decoding with it, and drawing noise from it."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import sinter

from softsyn.model import Calibration

CODE = Path(__file__).parents[1] / "sim" / "board" / "small.toml"  # Hx and Hz have 7 checks each


def report(run):
    assert run.status == 0, run.messages
    return json.loads(run.output)


def refusal(run):
    assert run.status == 2
    return " ".join(run.messages.split())


def pairs(shots):
    return np.stack([shots.real, shots.imag], axis=-1)


@pytest.fixture
def states(softsyn, transmon):
    states = transmon().prepared(2000, states=3)
    for name, shots in zip(("zeros", "ones", "leaked"), states, strict=True):
        np.save(name, shots)
    return states


@pytest.fixture
def decaying(softsyn, transmon):
    Calibration.fit(*transmon(0.4, 0.08).prepared(20_000)).save("one.json")
    return "--calibration", "one.json"


def test_calibrate_prints_the_misread_rates_and_draws(softsyn, states):
    run = softsyn("calibrate", "zeros.npy", "ones.npy", "-o", "new/q.json")
    expected = Calibration.fit(*states[:2])
    assert (run.status, Calibration.load("new/q.json")) == (0, expected)
    assert all(f"{rate:.2%}" in run.output.decode() for rate in expected.misread[0])
    assert Path("new/q.png").read_bytes().startswith(b"\x89PNG")


def test_calibrate_reads_what_labs_store(softsyn, states):
    np.save("all", pairs(np.array(states)))
    scipy.io.savemat("m.mat", dict(zip("abc", states, strict=True)))
    for name, shots in zip("abc", states, strict=True):
        np.savetxt(f"{name}.csv", pairs(shots), delimiter=",", header="I,Q", comments="")
    for arguments in "all.npy", "m.mat:a m.mat:b m.mat:c", "a.csv b.csv --leaked c.csv":
        (qubit,) = report(softsyn("calibrate", *arguments.split(), "--json"))["qubits"]
        assert Calibration.load("calibration.json") == Calibration.fit(*states) and qubit["erased"][2] > 0.99


def test_calibrate_takes_the_qubits_that_a_header_names(softsyn, chip):
    _, read = chip(3)
    states = [read(np.full((300, 3), bit)) for bit in (0, 1)]
    for name, shots in zip("ab", states, strict=True):
        np.savetxt(f"{name}.csv", np.hstack([shots.real, shots.imag]), header="I0 I1 I2 Q0 Q1 Q2")
    assert len(report(softsyn("calibrate", "a.csv", "b.csv", "--json"))["qubits"]) == 3
    assert Calibration.load("calibration.json") == Calibration.fit(*states)
    assert "a.csv: the header names I and Q" in refusal(softsyn("calibrate", "a.csv", "b.csv", "--real"))


def test_calibrate_names_its_trouble_and_writes_nothing(softsyn, states):
    np.save("few", states[1][:9])
    assert "zeros.npy and zeros.npy: the shots" in refusal(softsyn("calibrate", "zeros.npy", "zeros.npy"))
    assert "too few shots" in refusal(softsyn("calibrate", "zeros.npy", "few.npy"))
    assert "prepared states on its first axis" in refusal(softsyn("calibrate", "zeros.npy"))
    assert "is an input of this command" in refusal(
        softsyn("calibrate", "zeros.npy", "ones.npy", "-o", "ones.npy")
    )
    assert "must end in" in refusal(softsyn("calibrate", "zeros.npy", "ones.npy", "--plot", "p.doc"))
    assert not Path("calibration.json").exists()
    assert "look swapped" in softsyn("calibrate", "ones.npy", "zeros.npy").messages


@pytest.mark.parametrize(
    ("options", "qubits", "used"),
    [
        ((), 7, range(7)),
        ((), 14, range(7, 14)),
        (("--sector", "z"), 14, range(7)),
        (("--joint",), 14, range(14)),
    ],
)
def test_decode_takes_raw_shots_as_it_takes_their_llrs(softsyn, chip, options, qubits, used):
    calibration, read = chip(qubits)
    calibration.save("c.json")
    everything = read((np.random.default_rng(0).random((50, qubits)) < 0.2).astype(int))
    shots = everything[:, used]
    np.save("llrs", calibration.llr(everything)[:, used])
    np.save("complex", shots)
    np.save("pairs", pairs(shots))
    np.savetxt("table.csv", pairs(shots).reshape(50, -1), delimiter=",")

    expected = softsyn("decode", CODE, "llrs.npy", "--kind", "llr", "--json", *options).output
    for name in "complex.npy", "pairs.npy", "table.csv":
        run = softsyn("decode", CODE, name, "--calibration", "c.json", "--json", *options)
        assert (run.status, run.output) == (0, expected) and "warning" not in run.messages


def test_decode_takes_the_raw_shots_of_a_circuit(softsyn, chip, ring_memory):
    circuit, (calibration, read) = ring_memory(p=0.02), chip(8)
    circuit.to_file("ring.stim")
    calibration.save("c.json")
    bits = circuit.compile_sampler(seed=0).sample(200).astype(int)
    np.save("shots", shots := read(bits, [4, 5, 6, 7] * 10 + [0, 1, 2, 3]))
    np.save("llrs", calibration.llr(shots, circuit=circuit))
    run = softsyn("decode", "ring.stim", "shots.npy", "--calibration", "c.json")
    assert (run.status, run.output) == (0, softsyn("decode", "ring.stim", "llrs.npy", "--kind", "llr").output)


def test_decode_says_what_does_not_fit(softsyn, decaying, transmon):
    np.save("iq", transmon().shots(np.zeros((9, 7), int)))
    np.save("real", np.ones((9, 7)))
    np.save("counts", 1e5 * np.load("iq.npy"))
    assert "softsyn calibrate" in refusal(softsyn("decode", CODE, "iq.npy"))
    assert "is for I and Q" in refusal(softsyn("decode", CODE, "real.npy", *decaying))
    assert "omit --kind" in refusal(softsyn("decode", CODE, "iq.npy", *decaying, "--kind", "llr"))
    assert "no whole JSON" in refusal(softsyn("decode", CODE, "iq.npy", "--calibration", "iq.npy"))
    assert "away from the calibration's peaks" in softsyn("decode", CODE, "counts.npy", *decaying).messages


def test_compare_shows_the_same_gain_from_a_calibration_as_from_its_model(softsyn, decaying):
    options = "bb-72", "--p", 0.02, "--shots", 20_000, "--json"
    fitted = report(softsyn("compare", *options, *decaying))
    modelled = report(softsyn("compare", *options, "--decay", 0.08, "--sigma", 0.4))
    for row in "fixed", "hard":
        assert fitted[row]["failures"] == pytest.approx(modelled[row]["failures"], rel=0.2)
    assert fitted["analog_ratio"]["high"] < 0.95 and fitted["sigma"] is None
    assert (
        modelled["fixed"]["failures"]
        > 1.2 * report(softsyn("compare", *options, "--sigma", 0.4))["fixed"]["failures"]
    )


def test_compare_draws_a_circuits_readouts_from_it(softsyn, decaying, ring_memory):
    ring_memory(6, p=0.04).to_file("ring.stim")
    clean, noisy = (
        report(softsyn("compare", "ring.stim", "--shots", 20_000, "--json", *device))
        for device in (decaying, ("--decay", 0.3))
    )
    assert clean["analog_ratio"]["high"] < 1 and noisy["analog_ratio"]["high"] < 1
    assert noisy["fixed"]["failures"] > 1.2 * clean["fixed"]["failures"]


def test_a_sweep_keeps_devices_and_kinds_apart_and_resumes(softsyn, decaying):
    common = "sweep", "bb-72", "--p", 0.02, "--workers", 1, "--kind", "analog", "bits", "--json"
    for device in decaying, ("--decay", 0, 0.1), ():
        for file, limits in ("r.csv", (300, 700)), ("once.csv", (700,)):
            for shots in limits:
                report(softsyn(*common, *device, "--max-shots", shots, "-o", file))
    resumed, once = (
        {row.strong_id: row.errors for row in sinter.read_stats_from_csv_files(f)}
        for f in ("r.csv", "once.csv")
    )
    assert resumed == once and len(once) == 8
    assert softsyn("plot", "r.csv", "--x", "decay").status == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("bb-72 --sigma 0.3", "leave out --sigma"),
        ("bb-72 --decay 0.1", "leave out --decay"),
        ("bb-72 --rounds 3 --readout-error 0.01", "leave out --readout-error"),
    ],
)
def test_a_calibration_takes_no_other_readout_noise(softsyn, decaying, options, message):
    assert message in refusal(softsyn("compare", *options.split(), *decaying))
    assert message in refusal(softsyn("sweep", *options.split(), *decaying, "-o", "r.csv"))


def test_generate_reports_the_front_end(softsyn, decaying):
    run = softsyn("generate", CODE, *decaying, "--iq-bits", 14, "--name", "core", "-o", ".")
    manifest = json.loads(Path("core.json").read_text())
    assert "at most 2 multipliers" in run.output.decode() and Path("core_ram.hex").exists()
    assert manifest["ports"]["in_iq"]["width"] == 28 and manifest["formats"]["front_end"]["cycles"] == 5
