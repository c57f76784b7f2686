"""AXI streams of a chosen width: the same bytes as at the core's own, however they are cut into transfers."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator as AmaranthSimulator

from softsyn.hw import Design
from softsyn.hw.axi.width import Regrouper
from softsyn.model import load_code
from softsyn.sim import generate
from softsyn.sim.verify.cocotb_runner import Simulator
from softsyn.sim.verify.verilator import build_program, run_verilator

CODE = Path(__file__).parents[2] / "sim" / "board" / "small.toml"


def regrouped(transfer_bytes, beat_bytes, transfers, stalls):
    """Offer each (bytes, keep, last). Return each beat's (bytes, last, incomplete), and the cycles taken."""
    device, beats, cycles = Regrouper(transfer_bytes, beat_bytes), [], []
    rng = np.random.default_rng(0)

    async def source(ctx):
        for data, keep, last in transfers:
            while rng.random() < stalls:
                await ctx.tick()
            values = {"data": int.from_bytes(data, "little"), "keep": keep, "last": last, "valid": 1}
            for name, value in values.items():
                ctx.set(getattr(device.transfers, name), value)
            await ctx.tick().until(device.transfers.ready)
            ctx.set(device.transfers.valid, 0)

    async def sink(ctx):
        out = device.beats
        while sum(last for _, last, _ in beats) < sum(last for *_, last in transfers) and len(cycles) < 5000:
            ctx.set(out.ready, rng.random() >= stalls)
            cycles.append(
                await ctx.tick().sample(out.valid & out.ready, out.data, out.last, device.incomplete)
            )
            *_, taken, data, last, incomplete = cycles[-1]
            beats.extend([(data.to_bytes(beat_bytes, "little"), last, incomplete)] * taken)

    simulator = AmaranthSimulator(device)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source, background=True)
    simulator.add_testbench(sink)
    simulator.run()
    return beats, len(cycles)


@pytest.mark.parametrize(("transfer_bytes", "beat_bytes"), [(4, 1), (4, 4), (4, 9), (8, 3), (64, 38)])
def test_any_transfers_give_the_beats_of_their_bytes(transfer_bytes, beat_bytes):
    rng, transfers, expected = np.random.default_rng(1), [], []
    for _ in range(40):
        packet, has_gap, length = b"", False, rng.integers(1, 6)
        for number in range(1, length + 1):
            data, count = (
                rng.bytes(transfer_bytes),
                int(min(transfer_bytes, rng.integers(2 * transfer_bytes))),
            )
            stray = bool(count < transfer_bytes - 1 and rng.random() < 0.15)
            transfers.append((data, (1 << count) - 1 | stray << transfer_bytes - 1, int(number == length)))
            packet, has_gap = packet + data[:count], has_gap or stray
        # Every whole beat leaves at once, so a last transfer with no bytes may have to add an empty one.
        cuts = range(0, len(packet) + (count == 0), beat_bytes)
        *earlier, final = (packet[cut : cut + beat_bytes] for cut in cuts)
        expected += [(beat, 0, 0) for beat in earlier]
        expected.append((final.ljust(beat_bytes, b"\0"), 1, has_gap or len(final) < beat_bytes))
    assert regrouped(transfer_bytes, beat_bytes, transfers, stalls=0.3)[0] == expected


@pytest.mark.parametrize(("transfer_bytes", "beat_bytes"), [(4, 3), (4, 4), (4, 6), (8, 1)])
def test_the_narrower_side_never_waits(transfer_bytes, beat_bytes):
    transfers = [(bytes(transfer_bytes), (1 << transfer_bytes) - 1, number == 29) for number in range(30)]
    beats, cycles = regrouped(transfer_bytes, beat_bytes, transfers, stalls=0)
    assert cycles == max(len(transfers), len(beats)) + 1


@pytest.fixture(params=["one round", "stream"])
def design(request, ring_memory):
    if request.param == "stream":
        return Design(ring_memory(rounds=8), window=(3, 2), max_iter=10)
    return Design(load_code(CODE), joint=True, parallel=3, max_iter=10)


@pytest.mark.long
@pytest.mark.parametrize("width", [32, 128])
def test_the_generated_bench_passes_and_the_verilog_is_clean(design, tmp_path, width):
    files = generate(design, tmp_path, interface="axis", axi_width=width)
    ports = json.loads(files.manifest.read_text())["ports"]
    assert [ports[f"{side}_axis_t{name}"]["width"] for side in "sm" for name in ("data", "keep")] == [
        width,
        width // 8,
    ] * 2
    log = tmp_path / "lint.log"
    run_verilator(["--lint-only", "-Wall", files.waivers.name, files.verilog.name], folder=tmp_path, log=log)
    sources = {files[kind].name: files[kind].read_text() for kind in ("bench", "verilog")}
    arguments = ["--main", "--timing", "-CFLAGS", "-std=c++20"]
    program = build_program(sources, f"{files.module}_tb", arguments=arguments, optimize="-O0")
    assert "PASS" in (
        said := subprocess.run([program], cwd=tmp_path, capture_output=True, text=True).stdout
    ), said


@pytest.mark.long
def test_a_packet_that_lacks_bytes_is_flagged_and_harms_no_other(design, tmp_path, monkeypatch):
    files = generate(design, tmp_path, interface="axis", axi_width=32)
    manifest = json.loads(files.manifest.read_text())
    axi = manifest["axi"]
    lanes = range(0, design.architecture.framing.value_bits, manifest["formats"]["llr_bits"])
    beat = sum(12 << at for at in lanes)  # no errors
    whole = beat.to_bytes(axi["beat_bytes"], "little") * (design.beats or 9)
    size = len(whole)
    gap = (whole[:3] + b"\xff" + whole[3:], [1, 1, 0, 1] + [1] * (size - 3))  # its kept bytes would be enough
    packets = [whole, whole[:-1], whole, whole, gap, whole[:-1], whole] * 3
    monkeypatch.syspath_prepend(Path(__file__).parent)
    steps = [
        ("decode", packets),
        ("read", [axi["registers"][name]["address"] for name in ("frames", "short_packets")]),
    ]
    answers, counters = Simulator(files.verilog.read_text(), files.module, manifest["ports"]).run(
        "axi_bench", steps
    )

    for packet, (answer, user) in zip(packets, answers, strict=True):
        # Every result starts a transfer, and only the last is cut to its size.
        assert (len(answer) - axi["result_bytes"]) % (4 * -(-axi["result_bytes"] // 4)) == 0
        final = int.from_bytes(answer[-axi["result_bytes"] :], "little")
        flags = [final >> axi["result_fields"][name]["offset"] & 1 for name in ("too_short", "converged")]
        assert flags == ([0, 1] if packet is whole else [1, 0])
        assert np.ravel(user)[-1] == (packet is not whole)
        assert (answer == answers[0][0]) == (packet is whole)
    assert counters == [("OKAY", 21), ("OKAY", 9)]
