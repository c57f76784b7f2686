import json
from pathlib import Path

import numpy as np
import pytest
import stim

from softsyn.model import CircuitDecoder, FixedPoint, load_code, memory_circuit
from softsyn.model.circuits.sampling import CircuitSampler

NOISY = ("bb-72", "--rounds", 3, "--p", 0.004, "--readout-error", 0.04)


@pytest.fixture
def run(softsyn):
    def succeed(*arguments, **more):
        outcome = softsyn(*arguments, **more)
        assert outcome.status == 0, outcome.messages
        return outcome.output.decode()

    return succeed


@pytest.fixture
def circuit(run):
    run("circuit", *NOISY, "-o", "memory.stim")
    return stim.Circuit.from_file("memory.stim")


def bits(text):
    return np.array([[bit == "1" for bit in line.replace(",", "")] for line in text.splitlines()])


def test_circuit_writes_the_memory_experiment(run, circuit):
    code = load_code("bb-72")
    assert circuit == memory_circuit(code, rounds=3, p=0.004, readout_error=0.04)
    printed = run("circuit", "bb-72", "--rounds", 2, "--basis", "x")
    assert stim.Circuit(printed) == memory_circuit(code, rounds=2, p=0.003, basis="x")


def test_codes_describes_an_error_model(run):
    Path("small").write_text("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\n")
    facts = json.loads(run("codes", "small", "--json"))
    assert [facts[key] for key in ("kind", "detectors", "errors", "observables")] == ["error model", 2, 3, 1]


def test_decode_takes_detectors_in_any_form(run, circuit):
    shots = circuit.compile_detector_sampler(seed=1).sample(100, append_observables=True)
    detectors = shots[:, :-12]
    decoder = CircuitDecoder(circuit, arithmetic=FixedPoint(), window=(3, 1), solutions=2, max_iter=50)
    expected = decoder.decode_batch(detectors)
    settings = "--window", "3:1", "--solutions", 2, "--max-iter", 50
    for name in "b8", "01", "dets":
        stim.write_shot_data_file(data=detectors, path=f"shots.{name}", format=name, num_detectors=216)
    stim.write_shot_data_file(data=shots, path="both.b8", format="b8", num_detectors=216, num_observables=12)
    np.save("shots.npy", detectors)
    circuit.detector_error_model().to_file("memory.dem")

    for arguments in (
        ("memory.stim", "shots.b8"),
        ("memory.dem", "shots.dets", "--output-format", "01"),
        (*NOISY, "shots.npy"),
        ("memory.stim", "both.b8", "--appended-observables"),
    ):
        assert (bits(run("decode", *arguments, *settings)) == expected.observables).all()
    piped = run("decode", "memory.stim", "--json", *settings, stdin=Path("shots.01").read_bytes())
    assert [json.loads(line)["iterations"] for line in piped.splitlines()] == expected.iterations.tolist()


def test_decode_takes_analog_values(run, circuit):
    values = CircuitSampler(circuit).sample(100, seed=1).values.astype(np.float64)
    np.save("values.npy", values)
    np.save("volts.npy", 3 - 2 * values)
    np.savetxt("sigmas.txt", np.full(circuit.num_measurements, 0.9))
    for sigma, arguments in (
        (None, ("values.npy", "--kind", "analog")),
        (None, ("volts.npy", "--levels", "1,5")),
        (0.9, ("values.npy", "--kind", "analog", "--sigma", 0.9)),
        (0.9, ("values.npy", "--kind", "analog", "--sigmas", "sigmas.txt")),
    ):
        decoder = CircuitDecoder(circuit, arithmetic=FixedPoint(), max_iter=50, sigma=sigma)
        lines = run("decode", "memory.stim", *arguments, "--json", "--max-iter", 50).splitlines()
        expected = decoder.decode_batch(values, kind="analog").iterations.tolist()
        assert [json.loads(line)["iterations"] for line in lines] == expected


@pytest.mark.parametrize("name", ["01", "b8", "hits", "dets"])
def test_predictions_are_written_in_stims_formats(run, circuit, name):
    detectors = circuit.compile_detector_sampler(seed=1).sample(50)
    np.save("shots.npy", detectors)
    run("decode", "memory.stim", "shots.npy", "-o", f"flips.{name}", "--max-iter", 20)
    expected = CircuitDecoder(circuit, arithmetic=FixedPoint(), max_iter=20).decode_batch(detectors)
    assert expected.observables.any()
    written = stim.read_shot_data_file(path=f"flips.{name}", format=name, num_observables=12)
    assert (written == expected.observables).all()


def test_decode_takes_raw_bits_and_their_sweep_bits(run, softsyn, ring_memory):
    """The data start as the sweep bits say, which the first detectors compare with."""
    memory, rng = ring_memory(size=5, p=0.01), np.random.default_rng(0)
    circuit = stim.Circuit("".join(f"CX sweep[{qubit}] {qubit}\n" for qubit in range(5))) + memory
    circuit.to_file("swept.stim")
    sweep_bits = rng.integers(2, size=(200, 5), dtype=bool)
    shots = (stim.Circuit("X " + " ".join(map(str, np.flatnonzero(bits)))) + memory for bits in sweep_bits)
    record = np.vstack([shot.compile_sampler(seed=seed).sample(1) for seed, shot in enumerate(shots)])
    converter = circuit.compile_m2d_converter()
    _, flips = converter.convert(measurements=record, sweep_bits=sweep_bits, separate_observables=True)
    np.savetxt("sweep.01", sweep_bits, "%d", "")
    np.savetxt("short.01", sweep_bits[:-1], "%d", "")
    stim.write_shot_data_file(data=record, path="raw.b8", format="b8", num_measurements=record.shape[1])
    np.save("llrs.npy", np.where(record, -4.6, 4.6))

    for shots in ("raw.b8", "--kind", "measurements"), ("llrs.npy", "--kind", "llr"):
        predicted = bits(run("decode", "swept.stim", *shots, "--sweep-bits", "sweep.01"))
        assert (predicted != flips).any(axis=1).sum() <= 2 < 20 < flips.any(axis=1).sum()
        assert "give --sweep-bits" in softsyn("decode", "swept.stim", *shots).messages
        assert (
            "ends after 199" in softsyn("decode", "swept.stim", *shots, "--sweep-bits", "short.01").messages
        )


def test_raw_bits_in_the_place_of_detectors_get_the_cure(softsyn):
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=2, before_measure_flip_probability=0.01
    )
    circuit.to_file("memory.stim")
    circuit.compile_sampler(seed=1).sample_write(10, filepath="raw.01", format="01")
    assert "--kind measurements" in softsyn("decode", "memory.stim", "raw.01").messages
    assert "--kind measurements" in softsyn("decode", "memory.stim", "raw.01", "--kind", "llr").messages
    assert softsyn("decode", "memory.stim", "raw.01", "--kind", "measurements").status == 0


def test_compare_and_sweep_see_the_same_shots(run):
    common = *NOISY, "--max-iter", 100, "--window", "3:2"
    compared = json.loads(run("compare", *common, "--shots", 1000, "--json"))
    sweep = "sweep", *common, "whole", "--kind", "bits", "analog", "--max-shots", 1000, "--workers", 1
    hard, analog, whole, _ = json.loads(run(*sweep, "-o", "rates.csv", "--json"))["points"]
    assert (hard["window"], whole["window"], analog["kind"], hard["rounds"]) == ("3:2", "whole", "analog", 3)
    assert (hard["failures"], analog["failures"]) == (
        compared["fixed"]["failures"],
        compared["analog"]["failures"],
    )
    assert compared["analog_ratio"]["high"] < 1
    assert 1 - (1 - hard["rate_per_round"]["best"]) ** 3 == pytest.approx(hard["failures"] / 1000)

    assert "analog / hard" in run("compare", *common, "--shots", 10)
    assert "bb-72, analog, whole shots, p = 0.004" in run(*sweep, "-o", "rates.csv")
    for y, title in ((), "failures per round"), (("--y", "failures"), "failures per shot"):
        run("plot", "rates.csv", "--where", "window=3:2", *y, "-o", "rates.svg")
        assert title in Path("rates.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare memory.stim --basis x", "--basis is for a code's memory experiment"),
        ("compare memory.stim --rounds 3", "--rounds is for a code's memory experiment"),
        ("compare memory.stim --rule hard", "--rule is for one round"),
        ("compare memory.stim --sigma 0.3", "--readout-error, sets it"),
        ("compare memory.stim --window 12", "--window takes W:C"),
        ("compare memory.stim --window 3:3", "must hold at least 4"),
        ("compare bb-72 --window 3:2", "--window is for circuits"),
        ("compare bb-72 --rounds 1e8", "over the limit of 10,000,000"),
        ("compare short.01 --rounds 3", "needs Hz too; give it with --hz"),
        ("decode memory.stim short.01", "216 are needed, one for each detector"),
        ("decode memory.stim short.01 --posteriors", "--posteriors is for one round"),
        ("decode memory.stim short.01 --sweep-bits short.01", "a circuit that has sweep bits"),
        ("decode bb-72 short.01 --sweep-bits short.01", "--sweep-bits is for circuits"),
        ("decode random.stim short.01", "random.stim: detector 0 is not deterministic"),
        ("sweep memory.stim bb-72 -o rates.csv", "bb-72 is a code"),
        ("sweep bb-72 --window 4:2 -o rates.csv", "--window is for circuits"),
        ("sweep bb-72 --rounds 2 --readout-error 0 --kind analog -o rates.csv", "has no readout error"),
        ("circuit bb-72 --rounds 2 -o memory.dem", "this writes a circuit"),
    ],
)
def test_bad_input_exits_2(softsyn, circuit, arguments, message):
    Path("short.01").write_text("0101\n")
    Path("random.stim").write_text("H 0\nM(0.1) 0\nDETECTOR rec[-1]\n")
    outcome = softsyn(*arguments.split())
    assert (outcome.status, outcome.output) == (2, b"")
    assert message in outcome.messages
