"""Estimates from counts, with their 95% confidence intervals."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import sinter

from ...model.tasks.protocol import Outcomes

__all__ = [
    "crossing",
    "frame_share",
    "mean_iterations",
    "paired_ratio",
    "rate",
    "rate_per_round",
    "rate_ratio",
    "summarize",
    "summarize_peer",
    "tally",
]

_Z_95 = 1.959964
_RESAMPLES = 2000
_FEWEST_TO_COMPARE = 20


def tally(outcomes: Outcomes) -> sinter.AnonTaskStats:
    """Count the failed shots, and the frames of each kind."""
    failed, iterations, converged, more = outcomes
    counts = {"frames": failed.size}
    if iterations is not None and converged is not None:
        counts |= {
            "iterations": iterations.sum(dtype=np.int64),
            "iterations_squared": np.square(iterations, dtype=np.float64).sum(),
            "unconverged_right": (~converged & ~failed).sum(),
            "failed_unconverged": (~converged & failed).sum(),
        }
    return sinter.AnonTaskStats(
        shots=len(failed),
        errors=int(failed.any(axis=1).sum()),
        custom_counts=Counter({name: int(count) for name, count in {**counts, **more}.items() if count}),
    )


def rate(hits: int, trials: int) -> sinter.Fit:
    """Return a probability with its likelihood-ratio interval; with no hits, the upper limit 3/trials."""
    factor = math.exp(_Z_95**2 / 2) if 0 < hits < trials else 1 / 0.05
    return sinter.fit_binomial(num_shots=trials, num_hits=hits, max_likelihood_factor=factor)


def frame_share(stats: sinter.AnonTaskStats, kind: str) -> sinter.Fit:
    """Return the share of the frames that one of the custom counts holds."""
    return rate(stats.custom_counts[kind], stats.custom_counts["frames"])


def mean_iterations(stats: sinter.AnonTaskStats) -> sinter.Fit:
    """Return the mean iterations of a frame. The interval takes the frames as independent."""
    counts = stats.custom_counts
    mean = counts["iterations"] / counts["frames"]
    variance = max(0.0, counts["iterations_squared"] / counts["frames"] - mean**2)
    margin = _Z_95 * math.sqrt(variance / counts["frames"])
    return sinter.Fit(low=mean - margin, best=mean, high=mean + margin)


def rate_per_round(stats: sinter.AnonTaskStats, rounds: int) -> sinter.Fit:
    """Return the chance to fail in a round that gives a shot's, 1 - (1 - P)^(1/rounds)."""
    whole = vars(rate(stats.errors, stats.shots))
    return sinter.Fit(**{name: 1 - (1 - value) ** (1 / rounds) for name, value in whole.items()})


def summarize(stats: sinter.AnonTaskStats, metadata: Mapping[str, Any]) -> dict[str, Any]:
    """Return the main results of the point with this metadata, as plain numbers."""
    summary = {
        "failures": stats.errors,
        "rate": vars(rate(stats.errors, stats.shots)),
        "mean_iterations": mean_iterations(stats).best,
    }
    if metadata.get("fallback"):
        summary["finished"] = stats.custom_counts["finished"]
    if (rounds := metadata.get("rounds")) is None:
        return summary | {"syndrome_recovered": frame_share(stats, "syndrome_recovered").best}
    unconverged = stats.custom_counts["unconverged_right"] + stats.custom_counts["failed_unconverged"]
    return summary | {"rate_per_round": vars(rate_per_round(stats, rounds)), "unconverged": unconverged}


def summarize_peer(stats: sinter.AnonTaskStats, rounds: int | None = None) -> dict[str, Any]:
    """Return the same keys, with None for what a peer does not tell."""
    told = ("failures", "rate", "rate_per_round")
    return {
        key: value if key in told else None for key, value in summarize(stats, {"rounds": rounds}).items()
    }


def paired_ratio(first: int, second: int, both: int) -> sinter.Fit | None:
    """Return the ratio of two decoders' failures on the same shots, or None if either had none.

    Shots that both fail carry no doubt about the ratio, so this interval is narrower than one from two runs.
    """
    if not first or not second:
        return None
    # Half a shot on either side keeps the interval open when the decoders happen never to differ.
    disagreements = first + second - 2 * both + 1
    return _log_normal(first / second, disagreements / (first * second))


def rate_ratio(first: sinter.AnonTaskStats, second: sinter.AnonTaskStats) -> sinter.Fit | None:
    """Return the ratio of two failure rates, taken as independent, or None if either had no failures."""
    if not first.errors or not second.errors:
        return None
    variance = sum(1 / stats.errors - 1 / stats.shots for stats in (first, second))
    return _log_normal(first.errors / first.shots * second.shots / second.errors, variance)


def crossing(
    small: Mapping[float, sinter.AnonTaskStats], large: Mapping[float, sinter.AnonTaskStats], side: int = 1
) -> sinter.Fit | None:
    """Return the threshold at which the larger code stops beating the smaller, or None if there is none.

    The search starts where the larger code wins most, and goes up the axis, or down it if `side` is -1.
    The interval comes from drawing the counts again, and is infinite where it leaves the axis.
    """
    shared = sorted(small.keys() & large.keys())[::side]
    places = [place for place in shared if small[place].errors + large[place].errors >= _FEWEST_TO_COMPARE]
    if not places:
        return None
    shots = np.array([[curve[place].shots for place in places] for curve in (small, large)])
    errors = np.array([[curve[place].errors for place in places] for curve in (small, large)])

    def locate(errors: np.ndarray) -> float:
        loss = np.diff(np.log((errors + 0.5) / (shots + 0.5)), axis=0)[0]
        start = loss.argmin()
        if loss[start] >= 0:
            return -side * math.inf
        for past in start + np.flatnonzero(loss[start:] >= 0)[:1]:
            return float(np.interp(0, loss[past - 1 : past + 1], places[past - 1 : past + 1]))
        return side * math.inf

    best = locate(errors)
    if math.isinf(best):
        return None
    redrawn = np.random.default_rng(0).binomial(shots, errors / shots, (_RESAMPLES, *shots.shape))
    low, high = np.quantile([*map(locate, redrawn)], [0.025, 0.975], method="nearest").tolist()
    return sinter.Fit(low=low, best=best, high=high)


def _log_normal(best: float, variance_of_log: float) -> sinter.Fit:
    spread = math.exp(_Z_95 * math.sqrt(variance_of_log))
    return sinter.Fit(low=best / spread, best=best, high=best * spread)
