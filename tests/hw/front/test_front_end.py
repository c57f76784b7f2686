"""The front end against its model, and its model against the calibration."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from softsyn.hw import Design, OperatingPoint
from softsyn.hw.lib.packing import bits_to_int
from softsyn.model import Calibration, Code, Decoder, FixedPoint, InputError
from softsyn.model.codes import families
from softsyn.sim import cosimulate, generate
from softsyn.sim.verify.cocotb_runner import Simulator
from softsyn.sim.verify.soak import soak
from softsyn.sim.verify.stimulus import Stimulus
from softsyn.sim.verify.verilator import build_program, run_verilator

TORIC = Code(*(half.expand() for half in families.generalized_bicycle(5, [0, 1], [0, 2])))
OPTIONS = {"parallel": 2, "max_iter": 12}


def log_loss(llrs, bits):
    return np.logaddexp(0, np.where(bits, llrs, -llrs)).mean()


@pytest.fixture(scope="module")
def leaky(chip):
    return chip(5, states=3)


@pytest.fixture(scope="module")
def design(leaky):
    return Design(TORIC, calibration=leaky[0], iq_bits=12, **OPTIONS)


@pytest.mark.parametrize(("sigma", "decay"), [(0.15, 0.02), (0.3, 0.01), (0.35, 0.05), (0.7, 0.1)])
@pytest.mark.parametrize("iq_bits", [10, 16])
def test_its_integers_cost_under_2_percent_of_the_log_loss(transmon, sigma, decay, iq_bits):
    device, bits = transmon(sigma, decay), np.arange(400_000).reshape(-1, 5) % 2
    calibration, shots = Calibration.fit(*device.prepared(8000)), device.shots(bits)
    quantized = OperatingPoint(Design(TORIC, calibration=calibration, iq_bits=iq_bits)).llrs(shots)
    assert 0.99 < log_loss(quantized, bits) / log_loss(calibration.llr(shots), bits) < 1.02


def test_it_erases_what_the_calibration_does(design, leaky):
    calibration, read = leaky
    shots = read(np.arange(30_000).reshape(-1, 5) % 3)
    exact, quantized = calibration.llr(shots), OperatingPoint(design).llrs(shots)
    least = np.abs(quantized).min()
    assert np.mean(quantized[exact == 0] == least) > 0.999 and np.mean(quantized[exact != 0] == least) < 0.01


def test_counts_go_to_the_ports_as_they_are(transmon):
    counts = [(each * 1e5).round() for each in transmon().prepared(500)]
    point = OperatingPoint(Design(TORIC, parallel="full", calibration=Calibration.fit(*counts)))
    assert point.beats([900 - 2j, 0, 0, 0, 1e9]) == [900 | 0xFFFE << 16 | 0x7FFF << 128]


def test_it_adds_five_cycles_and_equals_its_model(design):
    assert design.latency_cycles(3) == Design(TORIC, **OPTIONS).latency_cycles(3) + 5
    assert cosimulate(design, 60, p=0.12).differences == []


def test_its_corner_cases_rewrite_every_word_and_reach_every_llr(design):
    stimulus = Stimulus(design, 1)
    other = next(batch for batch in stimulus.source.corners(0) if batch.name == "another calibration")
    assert other.ram.keys() == stimulus.ram_words.keys()
    assert len(np.unique(other.llrs.magnitude)) > 8 and 0.1 < other.llrs.negative.mean() < 0.9


@pytest.mark.long
@pytest.mark.parametrize(
    "options", [{"parallel": "full", "joint": True}, {"iq_bits": 18, "schedule": "layered"}]
)
def test_other_designs_equal_their_models(chip, options):
    design = Design(TORIC, calibration=chip(10)[0], max_iter=12, **options)
    assert cosimulate(design, 60, p=0.12).differences == []
    assert soak(Stimulus(design, 20_000, p=0.12)).differences == []


@pytest.mark.long
def test_a_streaming_core_takes_one_too(chip, ring_memory):
    design = Design(ring_memory(), window=(5, 3), max_iter=30, queue=8, calibration=chip(8, states=3)[0])
    assert design.architecture.describe()["formats"]["front_end"]["qubits"] == [
        [4, 0],
        [5, 1],
        [6, 2],
        [7, 3],
    ]
    assert cosimulate(design, 30).differences == []
    assert soak(Stimulus(design, 2000)).differences == []


def test_axi_rewrites_it_for_a_device_that_has_drifted(design, leaky, chip, tmp_path, monkeypatch):
    files = generate(design, tmp_path, interface="axis", p=0.1)
    manifest = json.loads(files.manifest.read_text())
    drifted, read = chip(5, states=3, turn=2.0)
    before, after = OperatingPoint(design, p=0.1), OperatingPoint(design, p=0.1, calibration=drifted)
    assert files.ram.read_text().split()[1::2] == [f"{word % 2**32:x}" for word in before.ram_words.values()]

    shots = read(np.random.default_rng(0).integers(3, size=(30, 5)))
    packets = [b"".join(beat.to_bytes(6, "little") for beat in after.beats(frame)) for frame in shots]
    address, data = (manifest["axi"]["registers"][name]["address"] for name in ("ram_address", "ram_data"))
    writes = [
        (register, value.to_bytes(4, "little", signed=True))
        for pair in after.ram_words.items()
        for register, value in zip((address, data), pair, strict=True)
    ]
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "axi")
    simulator = Simulator(files.verilog.read_text(), files.module, manifest["ports"])
    stale, responses, fresh = simulator.run(
        "axi_bench", [("decode", packets), ("write", writes), ("decode", packets)]
    )

    model = Decoder(TORIC.hz, error_rate=0.2 / 3, sigma=0.3, arithmetic=FixedPoint(), max_iter=12)
    for point, answers in (before, stale), (after, fresh):
        expected = model.decode_batch(point.llrs(shots), kind="llr")
        bits = np.hstack([expected.error, expected.syndrome])
        assert [int.from_bytes(word, "little") % 2**15 for word, _ in answers] == [*map(bits_to_int, bits)]
    assert set(responses) == {"OKAY"} and stale != fresh


@pytest.mark.parametrize("interface", ["plain", pytest.param("axis", marks=pytest.mark.long)])
def test_the_generated_files_lint_and_pass_their_bench(design, tmp_path, interface):
    assert_lints_and_passes(generate(design, tmp_path, interface=interface, p=0.01), tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("interface", ["plain", "axis"])
def test_so_do_those_of_a_streaming_core_with_its_own_ram(chip, ring_memory, tmp_path, interface):
    design = Design(ring_memory(), window=(5, 3), max_iter=20, priors="ram", calibration=chip(8, states=3)[0])
    assert_lints_and_passes(generate(design, tmp_path, interface=interface), tmp_path)


def assert_lints_and_passes(files, tmp_path):
    lint = ["--lint-only", "-Wall", files.waivers.name, files.verilog.name]
    run_verilator(lint, folder=tmp_path, log=tmp_path / "log")
    sources = {path.name: path.read_text() for path in (files.bench, files.verilog)}
    arguments = ["--main", "--timing", "-CFLAGS", "-std=c++20"]
    program = build_program(sources, f"{files.module}_tb", arguments=arguments, optimize="-O0")
    assert "PASS" in subprocess.run([program], cwd=tmp_path, capture_output=True, text=True).stdout


def test_what_cannot_be_built_says_why(chip, leaky):
    plain = chip(5)[0]
    for options, message in [
        ({"calibration": plain, "iq_unit": 1e-8}, "beyond ports of 16 bits"),
        ({"calibration": plain, "iq_unit": 1e-2}, "counts apart"),
        ({"calibration": plain, "iq_bits": 19}, "from 6 to 18"),
        ({"calibration": chip(3)[0]}, "has 3 qubits, and 5 checks"),
        ({"iq_bits": 12}, "`iq_bits` is for a core with `calibration`"),
    ]:
        with pytest.raises(InputError, match=message):
            Design(TORIC, **options)
    with pytest.raises(InputError, match="built without a leaked state"):
        OperatingPoint(Design(TORIC, calibration=plain), calibration=leaky[0])
    with pytest.raises(InputError, match="has no front end"):
        OperatingPoint(Design(TORIC), calibration=plain)
