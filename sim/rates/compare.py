"""Fixed point against floating point, on the same shots."""

from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
import sinter
from numpy.typing import ArrayLike

from ...model.calibration.calibration import CalibrationLike
from ...model.calibration.device import devices
from ...model.circuits.load import CircuitLike, is_circuit
from ...model.codes import load_code
from ...model.decoding.fixed_point import FixedPoint
from ...model.decoding.settings import DecoderKeywords, Settings
from ...model.frames.noise import DEFAULT_P, PauliLike, PauliNoise, check_error_rate
from ...model.support.errors import InputError
from ...model.support.reports import Progress, Report, silent
from ...model.support.validation import whole_number
from ...model.tasks.round_trials import Experiment
from ...model.tasks.widths import needs_audit, warn_if_behind
from .circuit_compare import compare_on_circuit
from .circuit_grid import CircuitKeywords, circuit_grid, refuse_circuit_keywords
from .grid import sigma_beside
from .point import Point
from .statistics import paired_ratio, summarize

__all__ = ["Comparison", "compare", "compare_with_float"]


class _Keywords(DecoderKeywords, CircuitKeywords):
    pass


class Comparison(Report):
    """The metadata of a sweep's point, and the counts.

    For a circuit, `fixed` and `float` decode hard bits, and have `rate_per_round` and `unconverged` in place
    of `syndrome_recovered`. `analog` is fixed point on the analog values of the same shots, and
    `analog_ratio` its failures over those of `fixed`; both are None if the circuit has no readout error.

    For one round with a calibration or decay, `hard` is fixed point on the signs of the same readouts, and
    `analog_ratio` the failures of `fixed` over its.
    """

    shots: int
    fixed: Report
    """`failures`, `rate`, `mean_iterations` and `syndrome_recovered`. `float` has the same."""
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
    progress: Progress = silent,
    **decoder: Unpack[_Keywords],
) -> Comparison:
    """Decode the same shots in fixed point and in floating point.

    Args:
        code: from `load_code`, or what it takes. A single matrix has no logical operators, so there a shot
            fails when its estimate does not give the true syndrome. Or a stim circuit or error model.
        p, sigma: by default 0.05 and 0.3. A memory experiment takes only p, by default 0.003.
        error_rate: instead of `p`, the probability of an error, for all columns or for each.
        calibration: draw the readouts as this `Calibration`, or its file, says; in a circuit, for every M(p).
        decay: or let a 1 decay during its measurement with this probability, on top of the Gaussian noise.
        arithmetic: the fixed-point format; the default is `FixedPoint()`.
        decoder: `rule`, `schedule`, `beta`, `cutoff`, `max_iter` and `memory`, as `Decoder` takes them.
            `rounds`, with `basis` and `readout_error`, turns a bicycle code into its memory experiment.
            A circuit takes `window`, `detectors`, `solutions` and `max_iter`, as `CircuitDecoder` does.
    """
    shots, arithmetic = whole_number("shots", shots, 1, 2**63 - 1), arithmetic or FixedPoint()
    (device,) = devices([calibration], [decay])
    if decoder.get("rounds") is not None or is_circuit(code):
        others = {"sigma": sigma, "error_rate": error_rate, "joint": joint, "arithmetic": arithmetic}
        points = circuit_grid([code], p=[p], seed=seed, devices=[device], **others, **decoder)
        if len(points) > 1 or points[0].kind != "bits":
            raise InputError("compare takes one value for each setting, and decodes both kinds; use sweep")
        return Comparison(compare_on_circuit(points[0], shots, progress))

    p, sigma = DEFAULT_P if p is None else p, sigma_beside([device], sigma)
    settings = Settings.create(joint=joint, arithmetic=arithmetic, **refuse_circuit_keywords(decoder))
    code = load_code(code)
    noise = PauliNoise.of(p) if error_rate is None else check_error_rate(error_rate, code.n)
    point = Point(code, noise, sigma, settings, seed, device)
    counts = compare_with_float(point, shots, progress)
    if needs_audit(plan := point.plans()[0]):

        def failures(wider: FixedPoint) -> int:
            return (
                Experiment(replace(point, settings=replace(settings, arithmetic=wider)))
                .run(0, counts.fixed.shots)
                .errors
            )

        warn_if_behind(plan, counts.fixed.errors, counts.floating.errors, counts.both_failed, failures)
    return Comparison(
        {
            **point.metadata,
            "shots": counts.fixed.shots,
            "fixed": summarize(counts.fixed),
            "float": summarize(counts.floating),
            "both_failed": counts.both_failed,
            "ratio": counts.ratio and vars(counts.ratio),
        }
        | (_against_hard(point, shots, progress) if device else {})
    )


def _against_hard(point: Point, shots: int, progress: Progress) -> dict[str, object]:
    analog, hard, both_failed = _paired(point, replace(point, kind="bits"), shots, progress)
    ratio = paired_ratio(analog.errors, hard.errors, both_failed)
    return {"hard": summarize(hard), "analog_ratio": ratio and vars(ratio)}


class PairedCounts(NamedTuple):
    fixed: sinter.AnonTaskStats
    floating: sinter.AnonTaskStats
    both_failed: int

    @property
    def ratio(self) -> sinter.Fit | None:
        """Fixed point's failures over those of floating point."""
        return paired_ratio(self.fixed.errors, self.floating.errors, self.both_failed)


def compare_with_float(point: Point, shots: int, progress: Progress = silent) -> PairedCounts:
    """Decode the point's first shots in its own format and in float."""
    in_float = replace(point, settings=replace(point.settings, arithmetic=None))
    return PairedCounts(*_paired(point, in_float, shots, progress))


def _paired(
    one: Point, other: Point, shots: int, progress: Progress
) -> tuple[sinter.AnonTaskStats, sinter.AnonTaskStats, int]:
    """Return the counts of two decoders on the same shots, and how many shots both fail."""
    experiments = Experiment(one), Experiment(other)
    first, second, both = sinter.AnonTaskStats(), sinter.AnonTaskStats(), 0
    for sample in experiments[0].samples(0, shots):
        ours, theirs = (experiment.score(sample, experiment.decode(sample)) for experiment in experiments)
        first, second = first + ours.tally(), second + theirs.tally()
        both += int(np.sum(ours.failed.any(axis=1) & theirs.failed.any(axis=1)))
        progress(first.shots / shots, f"{first.shots:,} shots")
    return first, second, both
