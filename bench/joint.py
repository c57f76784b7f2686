"""Joint decoding in the hardware's fixed point, against the paper's decoder in float.

Run `make bench-joint`. It prints tables of docs/joint.md, and resumes if it was interrupted.
"""

import itertools
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from study import (
    FIXED,
    LP118,
    Study,
    in_words,
    named_curves,
    only,
    print_markdown,
    study_from_arguments,
    threshold,
)

from softsyn.model import FixedPoint
from softsyn.model.decoding.fallback import FALLBACKS
from softsyn.model.tasks.round import RoundTask
from softsyn.sim.rates.grid import grid
from softsyn.sim.rates.point import Point
from softsyn.sim.rates.statistics import frame_share, mean_iterations, rate, rate_ratio

CODES = [*LP118, "lp-tanner"]
DECODERS = {"joint, 6 bits": {"joint": True}, "the paper's decoder": {"joint": False}}
FALLBACK_CODES, TIMED_FRAMES = ["lp118-544", "lp-tanner"], 300
FAILURE_KINDS = ("failed_unconverged", "failed_wrong_syndrome", "failed_logical")

# The defaults were chosen on these codes, with another seed than the one that the results use.
TUNING_CODES, TUNING_SEED = ["lp118-714", "lp118-1020"], 1
ALTERNATIVES = {
    "defaults": {},
    "no memory": {"memory": False},
    "soft, Γ = 10": {"rule": "soft"},
    "β = 13/16": {"beta": 13 / 16},
    "β = 7/8, truncating": {"beta": 7 / 8, "arithmetic": FixedPoint(rounding="truncate")},
    "layered": {"schedule": "layered"},
}


def both_decoders(codes: Sequence[str], ps: Sequence[float], sigmas: Sequence[float]) -> list[Point]:
    return grid(codes, ps, sigmas, joint=True, arithmetic=FIXED) + grid(codes, ps, sigmas)


def main_point(study: Study) -> None:
    rows = study.sweep("joint", both_decoders(CODES, [0.05], [0.3]), share=0.4, rarest=1e-4)

    def facts(code: str) -> list[object]:
        joint, paper = (only(rows, code=code, **wanted) for wanted in DECODERS.values())
        kinds = " / ".join(str(joint.custom_counts[kind]) for kind in FAILURE_KINDS)
        gain, iterations = in_words(rate_ratio(paper, joint), ".1f"), mean_iterations(joint).best
        return [code, in_words(rate(joint.errors, joint.shots)), gain, f"{iterations:.2f}", kinds]

    print_markdown(
        "Failure rates at p = 0.05, σ = 0.3",
        ["Code", "Failure rate", "Gain", "Iterations", "At the limit / wrong s̃ / logical"],
        map(facts, CODES),
    )


def fallbacks(study: Study) -> None:
    rows = study.sweep("joint-fallback", grid(FALLBACK_CODES, [0.05], [0.3]), rarest=0.001)
    points = grid(FALLBACK_CODES, [0.05], [0.3], joint=True, arithmetic=FIXED, fallback=FALLBACKS)
    rows += study.sweep("joint-fallback", points, share=0.1, rarest=1e-5)
    seconds = {code: fallback_seconds(code, min(TIMED_FRAMES, study.failures)) for code in FALLBACK_CODES}

    def facts(code: str, fallback: str) -> list[object]:
        ours, paper = only(rows, code=code, fallback=fallback), only(rows, code=code, joint=False)
        times = 1000 * np.array(seconds[code][fallback])
        return [
            code,
            fallback,
            in_words(rate(ours.errors, ours.shots)),
            in_words(rate_ratio(paper, ours), ".0f"),
            f"{frame_share(ours, 'finished').best:.3%}",
            f"{ours.custom_counts['failed_unconverged']} of {ours.errors}",
            " / ".join(f"{each:.1f}" for each in (times.mean(), np.quantile(times, 0.99), times.max())),
        ]

    headings = ["Failure rate", "Gain", "Handed over", "Its own failures", "Mean / 99% / worst, in ms"]
    print_markdown(
        "Joint with a fallback, at p = 0.05, σ = 0.3",
        ["Code", "Fallback", *headings],
        itertools.starmap(facts, itertools.product(FALLBACK_CODES, FALLBACKS)),
    )


def fallback_seconds(code: str, frames: int) -> dict[str, list[float]]:
    """Return the CPU time that each fallback takes for each of so many frames that do not converge."""
    (point,) = grid([code], [0.05], [0.3], joint=True, arithmetic=FIXED)
    samples = point.trials.samples(0, 2**62)
    stuck = (each.readout[~point.trials.score(each).converged[:, 0]] for each in samples)
    readouts = np.array([*itertools.islice(itertools.chain.from_iterable(stuck), frames)])

    def seconds(task: RoundTask, readout: np.ndarray) -> float:
        result = point.task.decode(readout, "analog")
        began = time.thread_time()
        task.finish(result, readout, "analog")
        return time.thread_time() - began

    times = {}
    for fallback in FALLBACKS:
        task = point.task.with_fallback(fallback)
        seconds(task, readouts[:1])  # the first call also sets ldpc up
        times[fallback] = [seconds(task, readout) for readout in readouts[:, np.newaxis]]
    return times


def thresholds(study: Study) -> None:
    ps, sigmas = [n / 100 for n in range(5, 16)], [n / 40 for n in range(12, 25)]
    points = both_decoders(LP118, ps, [0.3]) + both_decoders(LP118, [0.05], sigmas)
    rows = study.sweep("joint-thresholds", points, share=0.5, rarest=0.005)
    cuts = {"p": {"sigma": 0.3}, "sigma": {"p": 0.05}}
    for (x, fixed), title in zip(cuts.items(), ("σ = 0.3", "p = 0.05"), strict=True):
        study.figure(f"joint-{x}", x, {title: named_curves(rows, x, DECODERS, **fixed)})
    print_markdown(
        "Thresholds",
        ["In p, at σ = 0.3", "In σ, at p = 0.05"],
        [[threshold(rows, x, joint=True, **fixed) for x, fixed in cuts.items()]],
    )


def whole_range(study: Study) -> None:
    ps, sigmas = [0.01, 0.03, 0.05, 0.08, 0.1], [0, 0.3, 0.4, 0.5]
    codes = [code for code in CODES if code not in TUNING_CODES]
    rows = study.sweep("joint-range", both_decoders(codes, ps, sigmas), share=0.1, rarest=0.001)

    def worst(p: float, sigma: float) -> str:
        pairs = ([only(rows, code=code, p=p, sigma=sigma, **w) for w in DECODERS.values()] for code in codes)
        ratios = [ratio for pair in pairs if (ratio := rate_ratio(*pair))]
        return in_words(max(ratios, key=lambda ratio: ratio.best, default=None), ".2g")

    print_markdown(
        "Failures of joint over those of the paper's decoder, on the code where that ratio is highest",
        ["p", *(f"σ = {sigma}" for sigma in sigmas)],
        ([p, *(worst(p, sigma) for sigma in sigmas)] for p in ps),
    )


def alternatives(study: Study) -> None:
    noises = [(0.05, 0.3), (0.08, 0.3)]
    places = [(code, p, sigma) for p, sigma in noises for code in TUNING_CODES]
    points = [
        replace(point, seed=TUNING_SEED)
        for changes in ALTERNATIVES.values()
        for code, p, sigma in places
        for point in grid([code], [p], [sigma], **{"joint": True, "arithmetic": FIXED} | changes)
    ]
    rows = iter(study.sweep("joint-tuning", points, share=0.1, rarest=5e-4))
    print_markdown(
        "Failure rates with other settings",
        ["Settings", *(f"{code}, p = {p}, σ = {sigma}" for code, p, sigma in places)],
        (
            [name, *(f"{row.errors / row.shots:.2g}" for row in itertools.islice(rows, len(places)))]
            for name in ALTERNATIVES
        ),
    )


if __name__ == "__main__":
    with study_from_arguments(__doc__) as chosen:
        for part in (main_point, fallbacks, thresholds, whole_range, alternatives):
            part(chosen)
