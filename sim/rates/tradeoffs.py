"""Area, time and failures of one decoder over its parallelisms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sinter

from ...hw.cores.fit import every_size
from ...hw.design import Design, choose_architecture, design_around
from ...hw.estimation import estimate
from ...model.support.reports import Progress, Report, silent
from ...model.support.validation import whole_number
from ...model.tasks.protocol import Task
from .point import Point
from .statistics import summarize

__all__ = ["tradeoffs", "variants"]

# Without a number of shots, a point ends at either of these.
_SECONDS, _FAILURES = 2, 100
_FIRST_SHOTS = 8


def variants(
    design: Design, parallel: Sequence[int | str], task: Task, architecture: str | None, board: str
) -> list[Design]:
    """Return a design at each parallelism, or if none is given at all that are worth building."""
    core = design.architecture
    asked = [
        choose_architecture(task, each, architecture, core.options, board)
        if each == "auto"
        else core.with_parallel(each)
        for each in parallel
    ]
    cores = asked or every_size(core)
    return [*map(design_around, {(each.kind, each.parallel): each for each in cores}.values())]


def tradeoffs(
    designs: Sequence[Design],
    task: Task,
    *,
    board: str,
    clock: float | None,
    shots: int | None,
    seed: int,
    progress: Progress = silent,
) -> list[Report]:
    """Return each design's estimate, with the failures and the mean time that the model gives it.

    The designs differ in how much works at once. So they share their bits and their shots, unless a deadline
    gives each a budget of its own.
    """
    bits, costs = task.settings.arithmetic.bits, []
    for done, design in enumerate(designs):  # a streaming core without symmetry takes seconds
        progress(done / len(designs), f"{bits} bits, parallel {design.architecture.parallel}")
        costs.append(estimate(design, board=board, clock=clock))
    shared = {"bits": bits, "time_is_bound": designs[0].architecture.framing.open_ended}
    if shots == 0:
        blank = dict.fromkeys(("failures", "rate", "mean_iterations", "mean_us"))
        return [Report(cost | shared | {"shots": 0} | blank) for cost in costs]

    rows, counted = [], {}
    for design, cost in zip(designs, costs, strict=True):
        if design.settings not in counted:
            counted[design.settings] = _counts(design.setup.at(task.conditions), shots, seed)
        counts, rounds = counted[design.settings]
        results = design.architecture.results(design.beats or (rounds or 0) + 1)  # the readout has a beat too
        cycles = cost.cycles_per_iteration * counts["mean_iterations"] + cost.fixed_cycles * results
        rows.append(Report(cost | shared | counts | {"mean_us": cycles / cost.clock_mhz / (rounds or 1)}))
    return rows


def _counts(task: Task, shots: int | None, seed: int) -> tuple[dict[str, Any], int | None]:
    """Return the model's shots, failures and iterations, and the rounds of a shot."""
    # A core takes analog values wherever there are any.
    point = Point(task, seed=seed)
    point = replace(point, kind="analog") if point.trials.compares_kinds else point
    stats = _briefly(point) if shots is None else point.run(0, whole_number("shots", shots, 0, 2**63 - 1))
    rounds = point.metadata.get("rounds")
    return {"shots": stats.shots} | summarize(stats, {"rounds": rounds}), rounds


def _briefly(point: Point) -> sinter.AnonTaskStats:
    stats = point.run(0, _FIRST_SHOTS)
    setup = stats.seconds  # mostly that of making the plan and loading a kernel
    # The next batch doubles the time.
    while stats.errors < _FAILURES and 2 * (stats.seconds - setup) < _SECONDS:
        stats += point.run(stats.shots, 2 * stats.shots)
    return stats
