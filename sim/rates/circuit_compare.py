"""Fixed point against floating point, and analog against hard readout, on the same shots of a circuit."""

from collections import Counter
from dataclasses import replace
from typing import Any

import sinter

from ...model.decoders.circuit import describe
from ...model.support.reports import Progress
from ...model.tasks.circuit_trials import CircuitExperiment
from .circuit_point import CircuitPoint
from .statistics import paired_ratio, summarize

__all__ = ["compare_on_circuit"]


def compare_on_circuit(point: CircuitPoint, shots: int, progress: Progress) -> dict[str, Any]:
    """Decode hard bits in the point's format and in float, and any analog values in the point's format."""
    point.check()
    points = {"fixed": point, "float": replace(point, settings=replace(point.settings, arithmetic=None))}
    report = point.metadata | {"description": describe(point.plan), "shots": shots}
    if point.sampler.is_analog:
        points["analog"] = replace(point, kind="analog")
    experiments = {name: CircuitExperiment(each) for name, each in points.items()}

    counts = dict.fromkeys(points, sinter.AnonTaskStats())
    failed_like_fixed: Counter[str] = Counter()
    for sample in experiments.get("analog", experiments["fixed"]).samples(0, shots):
        outcomes = {name: experiment.score(sample) for name, experiment in experiments.items()}
        for name, outcome in outcomes.items():
            counts[name] += outcome.tally()
            failed_like_fixed[name] += int((outcome.failed & outcomes["fixed"].failed).sum())
        progress(counts["fixed"].shots / shots, f"{counts['fixed'].shots:,} shots")

    def ratio(first: str, second: str, both: int) -> dict[str, float] | None:
        fit = paired_ratio(counts[first].errors, counts[second].errors, both) if first in counts else None
        return fit and vars(fit)

    summaries = {name: summarize(stats, point.metadata["rounds"]) for name, stats in counts.items()}
    ratios = {
        "both_failed": failed_like_fixed["float"],
        "ratio": ratio("fixed", "float", failed_like_fixed["float"]),
        "analog_ratio": ratio("analog", "fixed", failed_like_fixed["analog"]),
    }
    return report | summaries | {"analog": summaries.get("analog")} | ratios
