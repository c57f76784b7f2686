"""Fixed point against floating point, and analog against hard readout, on the same shots."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import sinter
from numpy.typing import ArrayLike

from ...model.calibration.calibration import CalibrationLike
from ...model.calibration.device import devices
from ...model.circuits.load import CircuitLike
from ...model.decoding.fixed_point import FixedPoint
from ...model.decoding.settings import DecoderKeywords
from ...model.frames.noise import PauliLike
from ...model.support.errors import InputError
from ...model.support.reports import Progress, Report, silent
from ...model.support.validation import whole_number
from .grid import grid, under_deadlines
from .peers import PeersLike, find_peers
from .point import Point
from .statistics import paired_ratio, summarize, summarize_peer, tally

__all__ = ["Comparison", "Paired", "compare", "compare_point", "paired"]

# What a comparison calls the decoder of the kind that is not its point's.
_OTHER_KIND = {"analog": ("hard", "bits"), "bits": ("analog", "analog")}


class _Keywords(DecoderKeywords, total=False):
    fallback: str | None
    rounds: int | None
    basis: str | None
    readout_error: float | None
    noise: str | None
    flips_as_readout: bool
    window: tuple[int, int] | None
    detectors: str | None
    solutions: int | None
    budget: tuple[int, ...] | None
    defer: bool


class Comparison(Report):
    """The metadata of a sweep's point, and the counts.

    For a circuit, `fixed` and `float` decode hard bits, and have `rate_per_round` and `unconverged` in place
    of `syndrome_recovered`. `analog` is fixed point on the analog values of the same shots, and
    `analog_ratio` its failures over those of `fixed`; both are None if the circuit has no readout error.

    For one round with a calibration or decay, `hard` is fixed point on the signs of the same readouts, and
    `analog_ratio` the failures of `fixed` over its.

    `peers` has the counts of any peers by their names, with `both_failed` and the `ratio` of `fixed` to it.
    """

    shots: int
    fixed: Report
    """`failures`, `rate`, `mean_iterations` and `syndrome_recovered`. `float` has the same.

    With a fallback, `finished` counts the frames that it finished.
    """
    both_failed: int
    ratio: Report | None
    """Fixed point's failures over float's, as `low`, `best` and `high`; None unless both have failures."""


def compare(
    code: CircuitLike,
    *,
    p: PauliLike | None = None,
    error_rate: ArrayLike | None = None,
    sigma: float | None = None,
    calibration: CalibrationLike | None = None,
    decay: float | None = None,
    shots: int = 100_000,
    seed: int = 0,
    joint: bool = False,
    arithmetic: FixedPoint | None = None,
    round_time: float | None = None,
    deadline: float | None = None,
    parallel: int | str | None = None,
    clock: float | None = None,
    peers: PeersLike | None = None,
    progress: Progress = silent,
    **decoder: Unpack[_Keywords],
) -> Comparison:
    """Decode the same shots in fixed point and in floating point.

    Args:
        code: from `load_code`, or what it takes. A single matrix has no logical operators, so there a shot
            fails when its estimate does not give the true syndrome. Or a stim circuit or error model.
        p, sigma: by default 0.05 and 0.3. A memory experiment takes only p, by default 0.003.
        error_rate: instead of `p`, the probability of an error: one number, or (columns,).
        calibration: draw the readouts as this `Calibration`, or its file, says; in a circuit, for every M(p).
        decay: or let a 1 decay during its measurement with this probability, on top of the Gaussian noise.
        arithmetic: the fixed-point format; the default is `FixedPoint()`.
        round_time, deadline, parallel, clock: decode a circuit under the budget of work of the `Design` that
            has these options.
        peers: other decoders to run on the hard bits of the same shots, as `sweep` takes them.
        decoder: `rule`, `schedule`, `beta`, `cutoff`, `max_iter`, `memory` and `fallback`, as in `Decoder`.
            `rounds`, with `basis` and `readout_error`, turns a code into its memory experiment.
            `p` scales a circuit's own noise, or is that of `noise`, "uniform" or "si1000", on one with none.
            `flips_as_readout` turns an X_ERROR before a measurement into its M(p).
            A circuit takes `window`, `defer`, `detectors`, `solutions`, `max_iter`, `joint` and `fallback`.

    Returns:
        A report. `fixed` and `float` each have `failures` and their `rate`, and `ratio` is fixed point's
        failures over float's. A rate or a ratio has a `best` value, and `low` and `high` for 95% confidence.

    Raises:
        InputError: if an option is out of range, is a list, or does not apply to this code or circuit.

    Example:
        >>> report = compare("bb-72", p=0.05, sigma=0.3, shots=2000)
        >>> report.shots, 0.8 < report.ratio.best < 1.25
        (2000, True)
    """
    options: dict[str, Any] = {"joint": joint, "arithmetic": arithmetic or FixedPoint(), **decoder}
    options |= {"error_rate": [error_rate], "device": devices([calibration], [decay])}
    points = grid([code], [p], [sigma], seed=seed, **options)  # type: ignore[list-item]
    point, *others = under_deadlines(points, deadline, round_time=round_time, parallel=parallel, clock=clock)
    if others or point.kind != Point(point.task).kind:
        raise InputError("compare takes one value for each setting, and chooses the kinds itself; use sweep")
    return compare_point(point, shots, progress, peers)


def compare_point(
    point: Point, shots: int, progress: Progress = silent, peers: PeersLike | None = None
) -> Comparison:
    """Decode a point's first shots in its format and in float, and where it tells anything in both kinds."""
    shots, trials = whole_number("shots", shots, 1, 2**63 - 1), point.trials
    trials.check()
    points = {"fixed": point, "float": point.with_settings(arithmetic=None)}
    other, other_kind = _OTHER_KIND[point.kind]
    if trials.compares_kinds:
        points[other] = replace(point, kind=other_kind)
    others = {f"peer {peer.name}": point.for_peer(peer) for peer in find_peers(peers)}
    for each in others.values():
        each.scorer.check()
    counts = paired(points | others, shots, progress)

    fixed, floating = (counts.stats[name].errors for name in ("fixed", "float"))
    trials.review_format(
        fixed,
        floating,
        counts.like_first["float"],
        lambda wider: point.with_settings(arithmetic=wider).run(0, shots).errors,
    )
    report = point.metadata | trials.comparison_keys | {"shots": shots}
    report |= {name: summarize(counts.stats[name], point.metadata) for name in points}
    if others:
        report["peers"] = {each.metadata["peer"]: _beside(counts, key, each) for key, each in others.items()}
    fits = {"ratio": counts.ratio("fixed", "float")}
    if trials.compares_kinds:
        fits["analog_ratio"] = (
            counts.ratio("fixed", "hard") if other == "hard" else counts.ratio("analog", "fixed")
        )
    ratios = {name: fit and vars(fit) for name, fit in fits.items()}
    return Comparison(report | {"both_failed": counts.like_first["float"]} | ratios)


def _beside(counts: "Paired", key: str, point: Point) -> dict[str, object]:
    ratio = counts.ratio("fixed", key)
    summary = summarize_peer(counts.stats[key], point.metadata.get("rounds"))
    return summary | {"both_failed": counts.like_first[key], "ratio": ratio and vars(ratio)}


class Paired(NamedTuple):
    """The counts of several decoders on the same shots, by their names."""

    stats: dict[str, sinter.AnonTaskStats]
    like_first: Counter[str]
    """On how many shots each fails together with the first."""

    def ratio(self, over: str, under: str) -> sinter.Fit | None:
        """Return the ratio of two decoders' failures. One of the two must be the first."""
        both = min(self.like_first[over], self.like_first[under])
        return paired_ratio(self.stats[over].errors, self.stats[under].errors, both)


def paired(points: Mapping[str, Point], shots: int, progress: Progress = silent) -> Paired:
    """Count points that differ only in their decoders and their kinds."""
    trials = {name: point.scorer for name, point in points.items()}
    first = next(iter(points))
    drawn_by = next((name for name, point in points.items() if point.kind == "analog"), first)
    counts = Paired(dict.fromkeys(points, sinter.AnonTaskStats()), Counter())
    for sample in trials[drawn_by].samples(0, shots):
        outcomes = {name: each.score(sample) for name, each in trials.items()}
        first_failed = outcomes[first].failed.any(axis=1)
        for name, outcome in outcomes.items():
            counts.stats[name] += tally(outcome)
            counts.like_first[name] += int((outcome.failed.any(axis=1) & first_failed).sum())
        progress(counts.stats[first].shots / shots, f"{counts.stats[first].shots:,} shots")
    return counts
