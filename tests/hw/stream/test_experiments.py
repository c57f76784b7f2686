"""The streaming RTL on whole experiments, judged without our model: by stim's flips, and by the clock."""

import re
from typing import NamedTuple

import numpy as np
import pymatching
import pytest
import stim
from scipy.special import ndtri

from softsyn.hw import Design, OperatingPoint
from softsyn.hw.lib.packing import result_fields
from softsyn.hw.presets import PRESETS
from softsyn.model import FixedPoint
from softsyn.model.decoding.plan import Llrs
from softsyn.sim.verify.frames import Batch
from softsyn.sim.verify.soak import LoopedCore

STEP, LARGEST = 0.75, 15


class Outcome(NamedTuple):
    flips: np.ndarray
    iterations: np.ndarray
    cycles: np.ndarray
    bound: np.ndarray
    """On the cycles, from the manifest's figures."""


class Rtl:
    def __init__(self, design):
        self.design, self.circuit = design, design.setup.circuit
        self._core = LoopedCore(design, disturbs=False)

    def decode(self, llrs, **parameters):
        """Run experiments back to back, quantized as docs/stream.md says."""
        design = self.design
        quantized = Llrs(llrs < 0, np.minimum(np.abs(llrs) / STEP, LARGEST).astype(int))
        batch = Batch("", design.setup.plan, OperatingPoint(design).parameters | parameters, quantized)
        (answers,) = self._core.run([batch])
        last = result_fields(design.result_layout, answers.results[:, -1])
        timing, windows = design.architecture.describe()["timing"], answers.results.shape[1]
        bound = timing["cycles_per_iteration"] * last["iterations"] + timing["fixed_cycles"] * windows
        return Outcome(last["observables"], last["iterations"], answers.latencies, bound)

    def quiet(self):
        return self.decode(np.where(self.circuit.reference_sample(), -np.inf, np.inf)[np.newaxis])

    def on_noise(self, shots, max_iter):
        """The readout means nothing, so nearly every round is active in every iteration."""
        llrs = np.random.default_rng(0).uniform(-9, 9, (shots, self.circuit.num_measurements))
        return self.decode(llrs, max_iter=max_iter)


def sample(circuit, shots, readout_error):
    """Return analog readout's LLRs, and the detectors and the flips that stim gives for their signs."""
    exact = stim.Circuit(re.sub(r"\b(MR?[XZ]?)\(.*?\)", r"\1", str(circuit)))
    bits, sigma = exact.compile_sampler(seed=1).sample(shots), -1 / ndtri(readout_error)
    values = 1 - 2.0 * bits + np.random.default_rng(1).normal(0, sigma, bits.shape)
    converter = circuit.compile_m2d_converter()
    return 2 * values / sigma**2, *converter.convert(measurements=values < 0, separate_observables=True)


def failures(predicted, flips):
    return (predicted != flips).any(axis=1).sum()


@pytest.fixture(scope="module")
def small(ring_memory):
    # A data qubit starts as 1, so some detectors and an observable are odd when nothing goes wrong.
    circuit = ring_memory(5, rounds=14, p=0.04, final_error=0.04, start=[0])
    return Rtl(Design(circuit, arithmetic=FixedPoint(step=STEP), window=(6, 3), max_iter=30, queue=8))


def test_the_core_predicts_stims_flips_better_than_matching_does_from_the_signs(small):
    llrs, detectors, flips = sample(small.circuit, 12_000, 0.04)
    matching = pymatching.Matching(small.circuit.detector_error_model()).decode_batch(detectors)
    outcome = small.decode(llrs)
    assert 100 < failures(outcome.flips, flips) < failures(matching, flips) < 0.2 * failures(0, flips)
    assert (outcome.cycles <= outcome.bound).all()


@pytest.mark.parametrize("max_iter", [1, 30])
def test_the_bound_on_latency_holds_for_noise_and_is_less_than_twice_too_high(small, max_iter):
    outcome = small.on_noise(200, max_iter)
    assert 0.5 < (outcome.cycles / outcome.bound).max() <= 1


@pytest.mark.parametrize(
    ("name", "promised"), [("gross-stream", (12, 14, 231, 469)), ("bb72-stream", (12, 14, 231, 469))]
)
def test_a_preset_promises_the_cycles_that_the_page_gives(name, promised):
    timing = PRESETS[name].design().architecture.describe()["timing"]
    keys = "cycles_per_pass", "cycles_per_beat", "cycles_per_iteration", "fixed_cycles"
    assert tuple(timing[key] for key in keys) == promised


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "cycles_a_round", "noise_cycles"),
    [("gross-stream", 53.4, [40_574, 40_517]), ("bb72-stream", 42.9, [40_574, 40_445])],
)
def test_a_preset_keeps_its_pace_and_its_bound_and_predicts_stims_flips(name, cycles_a_round, noise_cycles):
    preset = PRESETS[name]
    rtl = Rtl(preset.design(0.001))
    llrs, _, flips = sample(rtl.circuit, 100, 0.001)
    usual, quiet, noise = rtl.decode(llrs), rtl.quiet(), rtl.on_noise(2, 20)

    assert failures(usual.flips, flips) <= 6 and failures(0, flips) > 90
    # These two inputs do not depend on stim's sampler, so any change in the schedule shows.
    assert (quiet.cycles.tolist(), noise.cycles.tolist()) == ([3980], noise_cycles)
    # docs/stream.md has the mean. One rare long window would move that, and does not move the median.
    assert np.median(usual.cycles) / preset.rounds == pytest.approx(cycles_a_round, rel=0.1)
    for outcome in usual, quiet, noise:
        assert (outcome.cycles <= outcome.bound).all()
