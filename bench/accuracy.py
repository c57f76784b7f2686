"""Hints, heralds and the fallback, beside PyMatching, BP+OSD and the peers' published figures.

Run `make bench-circuits`. It prints the tables of docs/accuracy.md. Those for the gross code resume if they
were interrupted. Times are CPU time on one core.
"""

import time
from collections.abc import Callable
from pathlib import Path

import ldpc
import numpy as np
import pymatching
import sinter
import stim
from study import FIXED, Study, in_words, print_markdown, study_from_arguments

from softsyn.cli.output import tell
from softsyn.model import CircuitDecoder, FixedPoint, load_code, memory_circuit
from softsyn.model.circuits.best import best_plan
from softsyn.model.circuits.loops import FoldedFaults
from softsyn.model.tasks.choose import make_task
from softsyn.sim import sinter_decoders
from softsyn.sim.rates.point import Point
from softsyn.sim.rates.statistics import mean_iterations, paired_ratio, rate

CIRCUITS = Path(__file__).parents[1] / "tests" / "circuits"
SEED = 2026  # the rule was tuned on others
NOISES = [
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
]
# Failures a shot of the gross code at p = 0.003, pooled from each project's published data.
PUBLISHED = {
    "BP+OSD-CS 10, one basis": 3.0e-3,
    "Relay-BP, one basis, first solution": 6.5e-4,
    "GARI, 24 decoders": 6.9e-5,
    "Relay-BP, both bases, best of 5": 6.5e-5,
    "PriorTilt, both bases": 6.2e-5,
}

# From a batch of detector bits to the predicted flips.
Predict = Callable[[np.ndarray], np.ndarray]


def gross_circuit() -> stim.Circuit:
    return memory_circuit(load_code("bb-144"), rounds=12, p=0.003)


def gross_code(study: Study) -> None:
    circuit = gross_circuit()
    model = circuit.detector_error_model()  # as sinter would pass it
    tasks = {
        "Joint, one solution": make_task(circuit, joint=True, arithmetic=FIXED),
        "softsyn-best": make_task(model, **best_plan(model, FIXED, None).settings.keywords()),
    }
    rows = study.sweep("accuracy", [Point(task, seed=SEED) for task in tasks.values()], rarest=1e-5)
    ours = (
        [
            name,
            f"{row.shots:,}",
            row.errors,
            in_words(rate(row.errors, row.shots), ".2g"),
            f"{mean_iterations(row).best:.1f}",
        ]
        for name, row in zip(tasks, rows, strict=True)
    )
    theirs = ([f"{name}, as published", "", "", f"{value:.2g}", ""] for name, value in PUBLISHED.items())
    headings = ["Decoder", "Shots", "Failures", "A shot", "Mean iterations"]
    print_markdown("The gross code, 12 rounds, p = 0.003", headings, [*ours, *theirs])


def gross_speed() -> None:
    circuit = gross_circuit()
    decoders = {
        name: CircuitDecoder(circuit, arithmetic=FIXED, joint=name == "Joint")
        for name in ("One basis", "Joint")
    }
    sampler, seconds = circuit.compile_detector_sampler(seed=SEED), {name: [] for name in decoders}
    iterations: dict[str, list[np.ndarray]] = {name: [] for name in decoders}
    shots = 20_000
    for batch in range(6):  # in turns, so that both meet the same load; the first batch warms up
        detectors = sampler.sample(shots if batch else 1000)
        for name, decoder in decoders.items():
            began = time.process_time()
            result = decoder.decode_batch(detectors)
            if batch:
                seconds[name].append(time.process_time() - began)
                iterations[name].append(result.iterations)

    def cells(name: str) -> list[str]:
        counts = np.concatenate(iterations[name])
        speeds = shots / np.mean(seconds[name]), shots / max(seconds[name])
        spread = counts.mean(), *np.percentile(counts, [99, 99.9]), counts.max()
        return [name, *(f"{value:,.0f}" for value in (*speeds, *spread))]

    headings = [
        "Decoder",
        "Shots a second",
        "In the slowest batch",
        "Mean iterations",
        "99%",
        "99.9%",
        "Most",
    ]
    print_markdown("Speed there, in five batches of 20,000 shots", headings, map(cells, decoders))
    print(f"\nJoint over one basis: {sum(seconds['One basis']) / sum(seconds['Joint']):.2f}")


def through_sinter(name: str, model: stim.DetectorErrorModel) -> Predict:
    compiled = sinter_decoders()[name].compile_decoder_for_dem(dem=model)

    def predict(detectors: np.ndarray) -> np.ndarray:
        packed = np.packbits(detectors, axis=1, bitorder="little")
        flips = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)
        return np.unpackbits(flips, axis=1, count=model.num_observables, bitorder="little")

    return predict


def count(circuit: stim.Circuit, decoders: list[Predict], failures: int, most_shots: int) -> np.ndarray:
    """Return whether each decoder fails on each shot, until every one has so many failures."""
    sampler, failed = circuit.compile_detector_sampler(seed=SEED), np.zeros((len(decoders), 0), bool)
    while failed.sum(axis=1).min() < failures and failed.shape[1] < most_shots:
        detectors, flips = sampler.sample(min(10_000, most_shots), separate_observables=True)
        failed = np.hstack([failed, [(predict(detectors) != flips).any(axis=1) for predict in decoders]])
    return failed


def ratio(ours: np.ndarray, theirs: np.ndarray) -> sinter.Fit | None:
    return paired_ratio(int(ours.sum()), int(theirs.sum()), int((ours & theirs).sum()))


def surface(distance: int, rounds: int, p: float) -> stim.Circuit:
    noise = dict.fromkeys(NOISES, p)
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=rounds, **noise)


def against_matching(failures: int) -> None:
    cases = [
        (
            "Rotated d = 3, 10 rounds, p = 0.002",
            surface(3, 10, 0.002),
            ["softsyn", "softsyn-joint", "softsyn-best"],
        ),
        (
            "Rotated d = 5, 10 rounds, p = 0.002",
            surface(5, 10, 0.002),
            ["softsyn", "softsyn-joint", "softsyn-best"],
        ),
        ("Rotated d = 7, 10 rounds, p = 0.003", surface(7, 10, 0.003), ["softsyn-joint", "softsyn-best"]),
        ("Rotated d = 9, 9 rounds, p = 0.005", surface(9, 9, 0.005), ["softsyn-best"]),
        ("Rotated d = 11, 11 rounds, p = 0.005", surface(11, 11, 0.005), ["softsyn-best"]),
        *(
            (name, stim.Circuit.from_file(CIRCUITS / f"{name}.stim"), ["softsyn", "softsyn-best"])
            for name in ("rep3_49rounds", "surgery")
        ),
        ("rep25", stim.Circuit.from_file(CIRCUITS / "rep25.stim"), ["softsyn-best"]),
    ]
    table = []
    for title, circuit, names in cases:
        tell(title)
        model = circuit.detector_error_model(decompose_errors=True)
        plain, correlated = (
            pymatching.Matching.from_detector_error_model(model, enable_correlations=each)
            for each in (False, True)
        )
        peers = [
            plain.decode_batch,
            lambda shots, peer=correlated: peer.decode_batch(shots, enable_correlations=True),
        ]
        ours = [through_sinter(name, model) for name in names]
        failed = count(circuit, [*peers, *ours], failures, 2000 if title == "rep25" else 1_000_000)
        for name, row in zip(names, failed[2:], strict=True):
            counts = f"{failed.shape[1]:,}", failed[0].sum(), failed[1].sum(), row.sum()
            table.append([title, f"`{name}`", *counts, in_words(ratio(row, failed[0]), ".2f")])
    headings = ["Circuit", "Decoder", "Shots", "PyMatching", "Correlated", "Ours", "Ours / PyMatching"]
    print_markdown(f"Failures beside PyMatching {pymatching.__version__}", headings, table)


def knowing_erasures(circuit: stim.Circuit) -> Predict:
    """Return BP+OSD with a prior of ½ on each erased qubit. The circuit has a herald for each, in order."""
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    faults = FoldedFaults.of(model).unrolled()
    by_fault = faults.detectors.T.toarray()
    alone = by_fault[(by_fault.sum(axis=1) == 1)]
    is_herald = alone.any(axis=0)
    erasing = np.flatnonzero(by_fault[:, is_herald].any(axis=1) & by_fault[:, ~is_herald].any(axis=1))
    heralds = by_fault[erasing][:, is_herald].argmax(axis=1)
    observables, otherwise = faults.observables[:, erasing], faults.probabilities.min()
    settings = {"bp_method": "product_sum", "max_iter": 100, "osd_method": "OSD_CS", "osd_order": 10}
    decoder = ldpc.BpOsdDecoder(by_fault[erasing][:, ~is_herald].T, error_rate=0.1, **settings)

    def predict(shots: np.ndarray) -> np.ndarray:
        flips = []
        for shot in shots:
            decoder.update_channel_probs(np.where(shot[is_herald][heralds], 0.5, otherwise))
            flips.append(observables @ decoder.decode(shot[~is_herald].astype(np.uint8)) & 1)
        return np.array(flips)

    return predict


def erasures(failures: int) -> None:
    circuit = stim.Circuit.from_file(CIRCUITS / "erasure_bb72.stim")
    ours = {
        "Heralds as plain detectors, as under a stated format": {"arithmetic": FixedPoint(6)},
        "Heralds as evidence": {"arithmetic": FIXED},
        "The same, and then OSD": {"arithmetic": FIXED, "fallback": "osd"},
    }
    decoders = [CircuitDecoder(circuit, max_iter=300, **options) for options in ours.values()]
    predictors = [lambda shots, each=each: each.decode_batch(shots).observables for each in decoders]
    peer, *failed = count(circuit, [knowing_erasures(circuit), *predictors], failures, 1_000_000)
    print_markdown(
        f"erasure_bb72, {len(peer):,} shots. BP+OSD that knows the erasures fails on {peer.sum()}",
        ["Decoder", "Failures", "Over BP+OSD"],
        (
            [name, row.sum(), in_words(ratio(row, peer), ".2f")]
            for name, row in zip(ours, failed, strict=True)
        ),
    )


if __name__ == "__main__":
    with study_from_arguments(__doc__) as arguments:
        erasures(arguments.failures)
        against_matching(arguments.failures)
        gross_speed()
        gross_code(arguments)
