"""Run many points, each until it has enough failures or shots.

A point's batches are counted strictly in order, and their bounds depend on nothing but the shot numbers.
So the file always holds a point's first shots, the next run goes on from there, and neither the number
of workers nor an interruption changes a count.
"""

import math
import time
from collections.abc import Iterable
from concurrent import futures
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import sinter

from ...model.support.reports import Progress, silent
from .point import Point
from .results import ResultFile
from .workers import Workers

__all__ = ["Limits", "run_sweep"]

_FIRST_BATCH_SHOTS = 256
_LARGEST_BATCH_VALUES = 1 << 26
_ERRORS_FOR_ESTIMATE = 5
_SECONDS_BETWEEN_LOOKS = 2  # at a cluster, whose batches never finish if it is lost

_Batch = futures.Future[sinter.AnonTaskStats]


class Limits(NamedTuple):
    """A point is finished when it reaches either."""

    errors: float = math.inf
    shots: float = math.inf


@dataclass(eq=False)
class _Run:
    """A point on its way to its limits."""

    point: Point
    limits: Limits
    row: sinter.TaskStats
    # Batches that are handed out and not yet counted, in order, with the shot at which each stops.
    pending: dict[_Batch, int] = field(default_factory=dict)

    @property
    def finished(self) -> bool:
        return self.row.errors >= self.limits.errors or self.row.shots >= self.limits.shots

    @property
    def next_shot(self) -> int:
        return max(self.pending.values(), default=self.row.shots)

    @property
    def expected_shots(self) -> float:
        """Where the point is likely to finish."""
        shots_per_error = max(self.row.shots, 1) / max(self.row.errors, 1)
        return min(self.limits.shots, self.limits.errors * shots_per_error)

    def submit_batch(self, executor: futures.Executor) -> _Batch:
        start = self.next_shot
        stop = int(min(self.limits.shots, _batch_end(start, self.point.trials.size)))
        batch = executor.submit(self.point.run, start, stop)
        self.pending[batch] = stop
        return batch

    def count_batches(self) -> bool:
        """Count the batches whose turn has come, and return whether there were any."""
        shots = self.row.shots
        for batch in list(self.pending):
            if self.finished or not batch.done():
                break
            total = self.row + batch.result()
            self.row = self.row.with_edits(**vars(total))
            del self.pending[batch]
        return self.row.shots > shots


def run_sweep(
    points: Iterable[Point],
    limits: Limits,
    path: Path,
    workers: Workers,
    progress: Progress = silent,
) -> list[sinter.TaskStats]:
    """Bring the points in the file at `path` up to the limits, and return their rows."""
    file = ResultFile(path)
    runs = [_Run(point, limits, file.row(point.blank_row)) for point in dict.fromkeys(points)]
    active = [run for run in runs if not run.finished]
    for run in active:
        run.point.scorer.check()  # bad input must not wait for its turn
    if active:
        file.save([])  # nor must a file that cannot be written

    began, earlier_work = time.monotonic(), _work_done(runs)
    in_flight: set[_Batch] = set()
    while active:
        # A batch in reserve keeps each worker busy while the file is written.
        for _ in range(2 * workers.size() - len(in_flight)):
            if urgent := _most_urgent(active):
                in_flight.add(urgent.submit_batch(workers.executor))
        in_flight = futures.wait(in_flight, _SECONDS_BETWEEN_LOOKS, futures.FIRST_COMPLETED).not_done
        if changed := [run.row for run in active if run.count_batches()]:
            file.save(changed)
        active = [run for run in active if not run.finished]
        seconds = time.monotonic() - began
        left = _seconds_left(active, seconds, _work_done(runs) - earlier_work)
        outlook = "estimating the time" if left is None else f"about {timedelta(seconds=round(left))}"
        share = 0 if left is None else seconds / (seconds + left)
        progress(share, f"{len(runs) - len(active)} of {len(runs)} points, {outlook} left")
    return [run.row for run in runs]


def _most_urgent(active: list[_Run]) -> _Run | None:
    """Prefer batches that are sure to be needed, and first learn what each point will cost."""

    def rank(run: _Run) -> tuple[int, float]:
        return len(run.pending), run.row.shots if run.row.errors < _ERRORS_FOR_ESTIMATE else math.inf

    wanted = (run for run in active if not run.pending or run.next_shot < run.expected_shots)
    return min(wanted, key=rank, default=None)


def _batch_end(start: int, shot_size: int) -> int:
    """Return the end of the batch that holds shot `start`. Batches add a quarter to a half to a point."""
    size = min(max(_FIRST_BATCH_SHOTS, start // 2), max(1, _LARGEST_BATCH_VALUES // shot_size))
    size = 1 << (size.bit_length() - 1)
    return (start // size + 1) * size


def _work_done(runs: list[_Run]) -> float:
    return sum(run.row.seconds for run in runs)


def _seconds_left(active: list[_Run], seconds: float, work_done: float) -> float | None:
    """Return None until every point has had a batch."""
    if not work_done or not all(run.row.shots for run in active):
        return None
    work_left = sum(run.row.seconds * (run.expected_shots / run.row.shots - 1) for run in active)
    return work_left * seconds / work_done
