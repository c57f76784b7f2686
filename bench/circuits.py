"""The circuit decoder's error rates and speed, beside relay-bp and BP+OSD on the same shots.

Run `make bench-circuits`. It prints the tables of docs/circuits.md, and resumes if it was interrupted.
Times are CPU time on one core.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib import metadata

import ldpc
import numpy as np
import sinter
import stim
from study import FIXED, Rows, Study, in_words, print_markdown, study_from_arguments

from softsyn.cli.output import tell
from softsyn.cli.progress import progress_bar
from softsyn.model import CircuitDecoder, Decoder, load_code, memory_circuit
from softsyn.model.circuits.faults import Faults
from softsyn.sim.rates.curves import curves
from softsyn.sim.rates.grid import grid
from softsyn.sim.rates.peer_decoders import Decode, Predictor, bp_osd, relay_bp
from softsyn.sim.rates.point import Point
from softsyn.sim.rates.results import ResultFile
from softsyn.sim.rates.runner import Limits, run_sweep
from softsyn.sim.rates.statistics import mean_iterations, rate, rate_per_round, rate_ratio

CODE, ROUNDS, WINDOW = "bb-144", 12, (12, 9)
SAVE_EVERY = 500


def plain_min_sum(faults: Faults) -> Decode:
    decoder = Decoder(faults.detectors, error_rate=faults.probabilities, sigma=0, rule="hard")
    return lambda syndromes: decoder.decode_batch(syndromes, kind="bits").error


class Peer:
    """Another decoder, on the detectors and the faults that ours uses."""

    def __init__(self, make: Callable[[Faults], Decode], circuit: stim.Circuit) -> None:
        self._predictor = Predictor(make, circuit)

    def run(self, detectors: np.ndarray, flips: np.ndarray) -> sinter.AnonTaskStats:
        predicted, seconds = timed(lambda: self._predictor.predict(detectors))
        failed = (predicted != flips).any(axis=1)
        return sinter.AnonTaskStats(shots=len(flips), errors=int(failed.sum()), seconds=seconds)


def timed(job: Callable[[], object]) -> tuple:
    began = time.process_time()
    return job(), time.process_time() - began


def points(**keywords: object) -> list[Point]:
    return grid(CODE, **{"rounds": ROUNDS, "arithmetic": FIXED} | keywords)


def measure(study: Study, name: str, chosen: list[Point], shots: int) -> Rows:
    """Decode the same first shots at each point."""
    tell(f"{name}, {shots:,} shots:")
    with progress_bar() as show:
        return run_sweep(chosen, Limits(shots=shots), study.data(name), study.workers, show)


def with_rate(row: sinter.TaskStats) -> str:
    return f"{row.errors}: {in_words(rate(row.errors, row.shots), '.2g')}"


def accuracy(study: Study) -> None:
    chosen = points(p=0.003, solutions=[1, 5]) + points(p=0.003, arithmetic=None)
    first, best, floating = measure(study, "circuits", chosen, 400_000)
    names = {"Fixed point": first, "Fixed point, 5 solutions": best, "Floating point": floating}
    print_markdown(
        f"p = 0.003, {first.shots:,} shots",
        ["Decoder", "Failures: a shot", "Mean iterations"],
        ([name, with_rate(row), f"{mean_iterations(row).best:.1f}"] for name, row in names.items()),
    )
    print(f"\nFixed point over float: {in_words(rate_ratio(first, floating))}")


def peers(study: Study) -> None:
    shots, chosen = 13_000, points(p=0.004, solutions=[1, 5])
    rows = dict(
        zip(["softsyn", "softsyn, 5 solutions"], measure(study, "circuits", chosen, shots), strict=True)
    )
    file, point = ResultFile(study.data("circuits-peers")), chosen[0]
    for make, wanted in (relay_bp, shots), (bp_osd, 1500), (plain_min_sum, shots):
        name, peer = make.__name__, Peer(make, point.task.named.source)
        tell(f"{name}, {wanted:,} shots")
        row = file.row(sinter.TaskStats(f"{point.strong_id}:{name}", name, point.metadata | {"rule": name}))
        while row.shots < wanted:
            (sample,) = point.trials.samples(row.shots, min(wanted, row.shots + SAVE_EVERY))
            row = row.with_edits(**vars(row + peer.run(sample.detectors, sample.observables)))
            file.save([row])
        rows[name] = row
    print_markdown(
        f"p = 0.004, with relay-bp {metadata.version('relay-bp')} and ldpc {ldpc.__version__}",
        ["Decoder", "Shots", "Failures: a shot"],
        ([name, f"{row.shots:,}", with_rate(row)] for name, row in rows.items()),
    )


def analog(study: Study) -> None:
    table, curve = [], []
    for p, readout_error, shots in (
        (0.003, 0.003, 200_000),
        (0.003, 0.01, 200_000),
        (0.003, 0.025, 120_000),
        (0.003, 0.05, 50_000),
        (0.002, 0.05, 600_000),
    ):
        chosen = points(p=p, readout_error=readout_error, kind=["bits", "analog"])
        hard, soft = measure(study, "circuits-analog", chosen, shots)
        table.append(
            [
                p,
                readout_error,
                f"{shots:,}",
                hard.errors,
                soft.errors,
                in_words(rate_ratio(soft, hard), ".2f"),
            ]
        )
        curve += [hard, soft] * (p == 0.003)
    print_markdown(
        "Analog readout", ["p", "Readout error", "Shots", "Hard", "Analog", "Analog / hard"], table
    )
    panel = {f"{CODE}, {ROUNDS} rounds, p = 0.003": curves(curve, "readout_error")}
    study.figure("circuits-analog", "readout_error", panel, "per-round")


def windows(study: Study) -> None:
    rounds = 3 * ROUNDS
    whole, sliding = measure(study, "circuits", points(p=0.003, rounds=rounds, window=[None, WINDOW]), 70_000)

    def cells(row: sinter.TaskStats) -> list[object]:
        counts = row.custom_counts
        per_round = in_words(rate_per_round(row, rounds), ".2g")
        return [row.errors, per_round, f"{counts['passes'] / counts['iterations']:.1f}"]

    print_markdown(
        f"{rounds} rounds at p = 0.003, {whole.shots:,} shots",
        ["Decoding", "Failures", "A round", "Rounds updated in an iteration"],
        [["Whole", *cells(whole)], ["Window 12:9", *cells(sliding)]],
    )
    print(f"\nWindow over whole: {in_words(rate_ratio(sliding, whole))}")


def speed() -> None:
    circuit = memory_circuit(load_code(CODE), rounds=ROUNDS, p=0.002)
    decoder, peer = CircuitDecoder(circuit, arithmetic=FIXED), Peer(relay_bp, circuit)
    # Noise has no likely cause, so it runs long enough to compile the kernel for slow shots too.
    decoder.decode_batch(np.random.default_rng(0).random((1, circuit.num_detectors)) < 0.5)
    shots, batches, theirs = 40_000, [], sinter.AnonTaskStats()
    for seed in range(1, 6):  # in turns, so that both meet the same load on the machine
        detectors, flips = circuit.compile_detector_sampler(seed=seed).sample(
            shots, separate_observables=True
        )
        result, seconds = timed(partial(decoder.decode_batch, detectors))
        batches.append((f"softsyn, seed {seed}", shots, seconds, result.iterations.max()))
        theirs += peer.run(detectors[:1000], flips[:1000])
    _, counts, times, slowest = zip(*batches, strict=True)
    rows = [*batches, ("softsyn, all five", sum(counts), sum(times), max(slowest))]
    peer_speed = theirs.shots / theirs.seconds
    print_markdown(
        f"Speed at p = 0.002, where relay-bp decodes {peer_speed:.0f} shots a second",
        ["Batch", "Shots a second", "Over relay-bp", "Iterations of the slowest shot"],
        (
            [name, f"{count / seconds:,.0f}", f"{count / seconds / peer_speed:.0f}", f"{iterations:,}"]
            for name, count, seconds, iterations in rows
        ),
    )


def scaling() -> None:
    def cells(rounds: int) -> list[object]:
        circuit = memory_circuit(load_code(CODE), rounds=rounds, p=0.002)
        detectors = circuit.compile_detector_sampler(seed=0).sample(8192)
        tracemalloc.start()
        decoder = CircuitDecoder(circuit, arithmetic=FIXED, window=WINDOW, max_iter=2000)
        building = tracemalloc.get_traced_memory()[1]
        tracemalloc.reset_peak()
        decoder.decode_batch(detectors)
        decoding = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        _, seconds = timed(lambda: decoder.decode_batch(detectors))
        return [rounds, f"{seconds:.2f}", f"{decoding / 1e6:.1f}", f"{building / 1e6:.0f}"]

    print_markdown(
        "8,192 shots in window 12:9, at p = 0.002 with a limit of 2,000 iterations",
        ["Rounds", "Seconds", "MB to decode", "MB while the decoder is built"],
        [cells(3 * ROUNDS), cells(30 * ROUNDS)],
    )


if __name__ == "__main__":
    with study_from_arguments(__doc__) as arguments:
        speed()
        scaling()
        for part in analog, accuracy, windows, peers:
            part(arguments)
