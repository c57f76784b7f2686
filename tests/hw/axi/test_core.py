"""The AXI module under random stalls on all seven channels. Layouts and addresses come from its manifest."""

import json
from pathlib import Path

import numpy as np
import pytest

from softsyn.hw import Design
from softsyn.hw.lib.packing import bits_to_int
from softsyn.model import Code
from softsyn.model.codes import families
from softsyn.model.decoding import reference
from softsyn.model.decoding.plan import Llrs
from softsyn.model.frames.noise import Conditions
from softsyn.sim import generate
from softsyn.sim.verify.cocotb_runner import Simulator
from softsyn.sim.verify.stimulus import frame_source

TORIC = Code(*(half.expand() for half in families.generalized_bicycle(5, [0, 1], [0, 2])))
NOISE = {"p": 0.1, "sigma": 0.4}
DESIGNS = {
    "joint, three beats": Design(TORIC, joint=True, parallel=2, max_iter=12),
    "one beat": Design(TORIC, parallel="full", max_iter=12),
    "folded": Design(TORIC, architecture="folded", parallel=2, max_iter=12),
}
MODULES = [
    *(pytest.param((name, None), id=name) for name in DESIGNS),
    *(
        pytest.param((name, width), id=f"{name}, {width} bits", marks=pytest.mark.long)
        for name, width in (("joint, three beats", 32), ("folded", 512))
    ),
]
COUNTERS = ["frames", "converged_frames", "short_packets", "long_packets", "iterations"]


class Script:
    """Steps for the bench, each with the answer that it must give."""

    def __init__(self, design, manifest):
        self.design, self.manifest = design, manifest
        self.registers = manifest["axi"]["registers"]
        self.steps, self.answers = [], []
        self.counts = dict.fromkeys(COUNTERS, 0)
        self.rng = np.random.default_rng(0)

    def add(self, *step, answer=None):
        self.steps.append(step)
        self.answers.append(answer)

    def write(self, values, response="OKAY"):
        writes = [
            (self.registers[name]["address"], value.to_bytes(4, "little", signed=True))
            for name, value in values.items()
        ]
        self.add("write", writes, answer=[response] * len(writes))

    def read(self, values):
        addresses = [self.registers[name]["address"] for name in values]
        as_words = np.array(list(values.values())).astype(np.int32).tolist()
        self.add("read", addresses, answer=[("OKAY", word) for word in as_words])

    def packets(self, batch, lengths):
        """Each frame as a packet of so many beats, with noise in the padding and in surplus beats."""
        bits = self.design.architecture.beat_bits(batch.llrs)
        width = 8 * self.manifest["axi"]["beat_bytes"]
        noisy = self.rng.integers(2, size=(len(bits), max(*lengths, bits.shape[1]), width), dtype=np.uint8)
        noisy[:, : bits.shape[1], : bits.shape[2]] = bits
        return [
            np.packbits(frame[:length], bitorder="little").tobytes()
            for frame, length in zip(noisy, lengths, strict=True)
        ]

    def decode(self, batch, lengths=None):
        design = self.design
        lengths = np.full(len(batch.llrs.negative), design.beats) if lengths is None else np.array(lengths)
        columns = design.architecture.lane_columns(design.graph.checks)
        beats = np.array([np.argwhere(columns == check)[0, 0] for check in range(design.graph.checks)])
        sent = beats < lengths[:, np.newaxis]
        result = reference.decode(batch.plan, Llrs(batch.llrs.negative & sent, batch.llrs.magnitude * sent))
        fields = {
            "error": map(bits_to_int, result.error),
            "syndrome": map(bits_to_int, result.syndrome),
            "iterations": result.iterations,
            "converged": result.converged & (lengths == design.beats),
            "too_short": lengths < design.beats,
            "too_long": lengths > design.beats,
        }
        offsets = [self.manifest["axi"]["result_fields"][name]["offset"] for name in fields]
        size = self.manifest["axi"]["result_bytes"]
        words = [
            sum(int(value) << offset for value, offset in zip(frame, offsets, strict=True))
            for frame in zip(*fields.values(), strict=True)
        ]
        answer = [
            (word.to_bytes(size, "little"), int(length != design.beats))
            for word, length in zip(words, lengths, strict=True)
        ]
        self.add("decode", self.packets(batch, lengths), answer=answer)
        counted = [
            lengths > 0,
            *(fields[name] for name in ("converged", "too_short", "too_long", "iterations")),
        ]
        for name, steps in zip(COUNTERS, counted, strict=True):
            self.counts[name] += int(steps.sum())

    def channel(self, frames):
        return frame_source(self.design, Conditions(**NOISE)).channel(frames, self.rng)


@pytest.fixture(scope="module", params=MODULES)
def module(request, tmp_path_factory):
    design, width = DESIGNS[request.param[0]], request.param[1]
    files = generate(design, tmp_path_factory.mktemp("axi"), interface="axis", axi_width=width, **NOISE)
    manifest = json.loads(files.manifest.read_text())
    return (design, manifest), Simulator(files.verilog.read_text(), files.module, manifest["ports"])


@pytest.fixture
def script(module):
    return Script(*module[0])


@pytest.fixture
def run(module, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)

    def check(script):
        answers = module[1].run("axi_bench", script.steps)
        for step, answer, expected in zip(script.steps, answers, script.answers, strict=True):
            assert answer == expected, step

    return check


def test_results_and_counters_equal_the_model(script, run):
    script.decode(script.channel(40))  # on the reset values
    for batch in frame_source(script.design, Conditions(**NOISE)).corners(0):
        values = script.design.architecture.parameter_values(batch.plan)
        script.write(values)
        ram = script.design.architecture.ram
        for address, word in ram.words(batch.plan).items() if ram else ():
            script.write({"ram_address": address, "ram_data": word})
        script.decode(batch)
        script.read(values | script.counts)
    run(script)


def test_a_packet_of_the_wrong_length_is_flagged_and_harms_no_other(script, run):
    beats = script.design.beats
    kinds = [*range(1, beats + 3), 2 * beats, 3 * beats + 1, 60]
    lengths = [length for first in kinds for second in kinds for length in (first, second, beats)]
    script.decode(script.channel(len(lengths)), lengths)
    script.read(script.counts)
    run(script)


def test_a_reset_at_any_time_restores_the_registers_and_the_framing(script, run):
    reset_values = {name: register["reset"] for name, register in script.registers.items()}
    for cycles in range(1, 40):
        script.write({"max_iter": 1})
        (packet,) = script.packets(script.channel(1), [[1, script.design.beats, 20][cycles % 3]])
        script.add("interrupt", packet, cycles)
        script.read(reset_values)
        script.decode(script.channel(1))
    run(script)


def test_a_wrong_access_is_refused_and_changes_nothing(script, run):
    registers = script.registers
    ranges = {
        name: range(-(1 << each["width"] - 1), 1 << each["width"] - 1)
        if each["signed"]
        else range(1 << each["width"])
        for name, each in registers.items()
        if each["writable"]
    }
    held = {name: register["reset"] for name, register in registers.items()}
    for end in (0, -1):
        extremes = {name: values[end] for name, values in ranges.items()}
        script.write(extremes)
        script.write({name: values.stop for name, values in ranges.items()}, "SLVERR")
        script.write({name: values.start - 1 for name, values in ranges.items()}, "SLVERR")
        script.read(held := held | extremes)

    script.write({name: 1 for name in registers if name not in ranges}, "SLVERR")
    script.add("write", [(registers["max_iter"]["address"], b"\x01")], answer=["SLVERR"])
    empty = sorted(set(range(0, 256, 4)) - {register["address"] for register in registers.values()})
    script.add("write", [(address, bytes(4)) for address in empty], answer=["SLVERR"] * len(empty))
    script.add("read", empty, answer=[("SLVERR", 0)] * len(empty))
    script.read(held)
    run(script)
