"""A streaming core's RAM of priors and its budget, rewritten through AXI between experiments."""

import json
from pathlib import Path

import numpy as np
import pytest
from patches import Noise, memory

from softsyn.hw import Design, OperatingPoint
from softsyn.model import CircuitDecoder, FixedPoint
from softsyn.sim import generate
from softsyn.sim.verify.cocotb_runner import Simulator

MODEL = {"arithmetic": FixedPoint(step=0.75), "joint": True, "window": (6, 3), "max_iter": 30}
BUILT, DRIFTED = (memory(3, 5, Noise(0.04, 1.5, seed=seed)) for seed in (0, 1))
SHOTS = 12


@pytest.mark.long
def test_it_follows_new_priors_and_a_new_budget(tmp_path, monkeypatch):
    design = Design(BUILT, parallel=2, queue=16, budget=(20, 900), **MODEL)
    files = generate(design, tmp_path, interface="axis")
    manifest = json.loads(files.manifest.read_text())
    axi, point = manifest["axi"], OperatingPoint(design, circuit=DRIFTED)
    record = DRIFTED.compile_sampler(seed=1).sample(SHOTS)
    llrs = (1 - 2.0 * record) * 20  # so sure that the priors alone decide

    def write(*pairs):
        return "write", [
            (axi["registers"][name]["address"], value.to_bytes(4, "little")) for name, value in pairs
        ]

    def packet(shot):
        values = (1 << design.beat_layout.size - 1) - 1
        return b"".join(
            (beat & values).to_bytes(axi["beat_bytes"], "little") for beat in point.beats(shot, kind="llr")
        )

    def iterations(answer):
        field = axi["result_fields"]["iterations"]
        return [int.from_bytes(data, "little") >> field["offset"] & 0xFFFF for data, _ in answer]

    def model(circuit, budget):
        decoder = CircuitDecoder(circuit, budget=budget, **MODEL)
        return decoder.decode_batch(llrs, kind="llr").iterations.tolist()

    decode = "decode", [*map(packet, llrs)]
    words = [
        pair for at, word in point.ram_words.items() for pair in (("ram_address", at), ("ram_data", word))
    ]
    steps = [decode, write(*words), decode, write(("budget_earned", 7), ("budget_most", 35)), decode]
    monkeypatch.syspath_prepend(Path(__file__).parent)
    answers = Simulator(files.verilog.read_text(), files.module, manifest["ports"]).run("axi_bench", steps)

    expected = [model(BUILT, (20, 900)), model(DRIFTED, (20, 900)), model(DRIFTED, (7, 35))]
    assert [*map(iterations, answers[::2])] == expected
    assert len(np.unique(expected, axis=0)) == 3
