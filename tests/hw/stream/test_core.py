"""The streaming core against the model, and at the edges of its contract."""

import json
import subprocess

import numpy as np
import pytest
from amaranth.sim import Simulator
from circuit_zoo import long_line

from softsyn.hw import Core, Design, OperatingPoint
from softsyn.hw.cores.stream.queue import queue_words
from softsyn.model import CircuitDecoder, FixedPoint
from softsyn.model.circuits.sampling import CircuitSampler
from softsyn.model.circuits.settings import CircuitSettings
from softsyn.model.decoding.relay_rule import RelayRule
from softsyn.sim import cosimulate, generate
from softsyn.sim.verify.soak import LoopedCore, soak
from softsyn.sim.verify.stimulus import Stimulus
from softsyn.sim.verify.verilator import build_program, run_verilator

OPTIONS = {"window": (5, 3), "max_iter": 30}


@pytest.fixture(scope="module")
def design(ring_memory):
    return Design(ring_memory(rounds=20), queue=8, **OPTIONS)


def test_the_core_equals_the_model(design):
    verdict = cosimulate(design, 40)
    assert verdict.differences == [] and verdict.stress_frames > 60
    assert verdict.cycles_per_round == pytest.approx(verdict.latency_cycles.mean / 20)


def test_the_corner_cases_reach_their_corners(design):
    stimulus = Stimulus(design, 1)
    corners = {batch.name: batch for batch in stimulus.source.corners(0)}
    converged = design.result_layout["converged"].offset
    assert not stimulus.source.expected(corners["one iteration"])[:, -1, converged].any()
    assert {"1 rounds", "3 rounds", "4 rounds", "5 rounds"} <= corners.keys()
    assert corners["other priors"].parameters != corners["never halts"].parameters | {"max_iter": 30}


def drive(design, parameters, beats, *, period=None, cycles=3000):
    """Offer the beats, each until it is taken or else for one cycle in every `period`. Return the outputs."""
    core, results, statuses = Core(design), [], []

    async def source(ctx):
        ctx.set(core.parameters, parameters)
        await ctx.tick()  # the core is ready from its second cycle
        for beat in beats:
            ctx.set(core.llr.payload.as_value(), beat)
            ctx.set(core.llr.valid, 1)
            await (ctx.tick() if period else ctx.tick().until(core.llr.ready))
            ctx.set(core.llr.valid, 0)
            await ctx.tick().repeat(period or 1)

    async def sink(ctx):
        ctx.set(core.result.ready, 1)
        for _ in range(cycles):
            *_, valid, result, status = await ctx.tick().sample(
                core.result.valid, core.result.payload, core.status
            )
            results.extend([result] * valid)
            statuses.append(status)
            if valid and result.last:
                return

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source, background=True)
    simulator.add_testbench(sink)
    simulator.run()
    return results, statuses


def test_it_gives_the_bits_of_circuit_decoder_on_another_experiment(design, ring_memory):
    circuit = ring_memory(rounds=7, p=0.08)
    point, values = OperatingPoint(design, circuit=circuit), CircuitSampler(circuit).sample(20, 0).values
    model = CircuitDecoder(circuit, arithmetic=FixedPoint(), **OPTIONS).decode_batch(values, kind="analog")
    shot = np.flatnonzero(model.observables.any(axis=1))[0]

    (_, last), _ = drive(design, point.parameters, point.beats(values[shot]))

    assert (last.observables, last.iterations, last.converged) == (
        model.observables[shot] @ [1, 2],
        model.iterations[shot],
        model.converged[shot],
    )


@pytest.mark.parametrize(("period", "lost"), [(7, True), (60, False)])
def test_a_source_that_cannot_wait_is_told_of_a_lost_round(design, period, lost):
    point = OperatingPoint(design)
    beats = point.beats(np.full(84, 1.5))

    results, statuses = drive(
        design, point.parameters | {"cannot_wait": 1}, beats, period=period, cycles=1500 - 1200 * lost
    )

    flags = [status.overflow for status in statuses]
    assert flags == sorted(flags) and flags[-1] == lost
    assert max(status.queued for status in statuses) == (8 if lost else 6)  # a window, and one more round
    assert (results[-1].overflow, results[-1].converged) == (lost, not lost)


def test_a_queue_of_any_length_fills_to_that_length(ring_memory):
    design = Design(ring_memory(6, (0, 1, 3), rounds=20), parallel=2, queue=10, **OPTIONS)
    point = OperatingPoint(design)
    noise = np.random.default_rng(0).normal(size=126)
    _, statuses = drive(design, point.parameters | {"max_iter": 4}, point.beats(noise))
    assert max(status.queued for status in statuses) == 10


def test_a_long_pass_has_its_tables_in_ram_and_its_rounds_packed():
    design = Design(long_line(), priors="ram", window=(4, 2), max_iter=20, queue=7)
    schedule = design.architecture.schedule
    assert schedule.ends_in_rom and queue_words(7, schedule.steps) == 256
    assert soak(Stimulus(design, 100)).differences == []


def test_an_experiment_that_is_too_short_is_flagged(design):
    point = OperatingPoint(design)
    (result,), _ = drive(design, point.parameters, point.beats(np.full(84, 1.5))[-1:])
    assert (result.too_short, result.converged, result.last) == (1, 0, 1)


@pytest.mark.parametrize("interface", ["plain", pytest.param("axis", marks=pytest.mark.long)])
def test_the_generated_bench_passes_and_can_fail(design, tmp_path, interface):
    files = generate(design, tmp_path, interface=interface)
    run_verilator(
        ["--lint-only", "-Wall", files.waivers.name, files.verilog.name],
        folder=tmp_path,
        log=tmp_path / "log",
    )
    assert json.loads(files.manifest.read_text())["formats"]["measurements"] == {
        "first": 4,
        "middle": 4,
        "last": 4,
    }
    sources = {path.name: path.read_text() for path in (files.bench, files.verilog)}
    arguments = ["--main", "--timing", "-CFLAGS", "-std=c++20"]
    program = build_program(sources, f"{files.module}_tb", arguments=arguments, optimize="-O0")

    def outcome():
        return subprocess.run([program], cwd=tmp_path, capture_output=True, text=True).stdout

    assert "PASS" in outcome()
    *earlier, last = files.vectors.read_text().splitlines()
    files.vectors.write_text("\n".join([*earlier, f"{int(last, 16) ^ 1:x}\n"]))
    assert "differs from the model" in outcome()


@pytest.mark.long
def test_the_core_the_kernel_and_the_reference_all_follow_another_relay_rule(ring_memory, monkeypatch):
    def answers(fast):
        source = Stimulus(Design(ring_memory(rounds=20, p=0.08), queue=8, **OPTIONS), 1).source
        return source.expected(source.channel(100, 0), fast=fast)

    usual = answers(fast=False)
    other = RelayRule(
        active_iterations=2, leg_iterations=4, first_strength=0, levels=(-2, 1, 0, 3), betas=(0.75, 1.0)
    )
    monkeypatch.setattr(CircuitSettings, "relay", other)
    assert (answers(fast=False) != usual).any()
    np.testing.assert_array_equal(answers(fast=True), answers(fast=False))
    assert soak(Stimulus(Design(ring_memory(rounds=20, p=0.08), queue=8, **OPTIONS), 100)).differences == []


@pytest.mark.long
def test_a_million_rounds_with_stalls_resets_and_windows_that_never_halt(ring_memory):
    design = Design(
        ring_memory(6, (0, 1, 3), rounds=100, p=0.04), parallel=2, window=(6, 4), max_iter=12, queue=16
    )
    stimulus = Stimulus(design, 10_000)
    verdict = soak(stimulus, LoopedCore(design))
    assert (verdict.frames, verdict.differences) == (10_000, [])
    converged = design.result_layout["converged"].offset
    assert not stimulus.source.expected(stimulus.source.channel(60, 0), fast=True)[:, -1, converged].all()
