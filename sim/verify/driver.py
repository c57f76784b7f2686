"""The one comparison of a core with the model, whether the core is in a simulator or on a board."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...hw.design import Design
from ...hw.lib.packing import result_fields
from ...model.support.reports import Progress, Report, silent
from .frames import Batch
from .stimulus import Stimulus

__all__ = ["UNTIMED", "Answers", "Device", "Mismatch", "Verdict", "hold_to_model"]

UNTIMED = 0
"""In place of the latency of a frame whose input paused."""


@dataclass(frozen=True)
class Answers:
    """What a core made of a batch."""

    results: np.ndarray
    """(frames, results, bits). It may hold only the last result of each frame."""
    latencies: np.ndarray
    faults: Mapping[int, str] = field(default_factory=dict)
    """The rule of the handshakes that a frame broke, by its place in the batch."""


class Device(Protocol):
    """Something that holds a core."""

    name: str

    def run(self, batches: Sequence[Batch]) -> Iterable[Answers]:
        """Decode the batches one after another."""


@dataclass(frozen=True)
class Mismatch:
    frame: int
    kind: str
    """What sort of frame it was."""
    field: str
    detail: str

    def __str__(self) -> str:
        return f"frame {self.frame} ({self.kind}), field {self.field}: {self.detail}"


class Verdict(Report):
    """How a core did. The means and the latencies are the core's own, on the frames of the channel."""

    frames: int
    stress_frames: int
    mismatches: int
    """How many frames differed from the model."""
    mean_iterations: float | None
    latency_cycles: Report
    """`mean`, `p99` and `max`."""
    cycles_per_round: float | None
    """Of a streaming core alone: its busy cycles over the rounds, with input always waiting."""
    real_time: Report
    """Of a streaming core that was fed at a pace. On the channel, `response_us` has the `mean`, `p99`, `p999`
    and `max` from an experiment's last readout to its answer, and `deepest_queue` the most rounds that
    waited. With the corner cases, `longest_us` is that of any result, and `late` counts the frames that have
    one after `promised_us`.
    """
    differences: list[Mismatch]
    """Each field that differed. This alone is an attribute and no key."""


def hold_to_model(
    device: Device,
    stimulus: Stimulus,
    runs: Iterable[Sequence[Batch]],
    *,
    fast: bool = False,
    progress: Progress = silent,
) -> Verdict:
    """Compare every field and the latency of each frame in `runs`, which come from `stimulus`.

    The model is the reference, or if `fast` the kernel.
    """
    differences: list[Mismatch] = []
    timed, stress_frames = [np.empty((2, 0), np.int64)], 0
    for batches in runs:
        for batch, answers in zip(batches, device.run(batches), strict=True):
            found = _differences(
                stimulus.design, device.name, answers, stimulus.source.expected(batch, fast=fast)
            )
            differences += [Mismatch(batch.first + place, batch.name, *how) for place, *how in found]
            if batch.first < stimulus.frames:
                final = result_fields(stimulus.design.result_layout, answers.results[:, -1])
                timed.append(np.array([final["iterations"], answers.latencies]))
            else:
                stress_frames += len(batch)
        done = batches[-1].first + len(batches[-1])
        progress(min(1, done / stimulus.frames), f"{done:,} frames")

    iterations, latencies = np.hstack(timed)
    verdict = Verdict(
        {
            "frames": len(iterations),
            "stress_frames": stress_frames,
            "mismatches": len({mismatch.frame for mismatch in differences}),
            "mean_iterations": float(iterations.mean()) if iterations.size else None,
            "latency_cycles": _spread(latencies[latencies != UNTIMED]),
            **stimulus.source.figures(latencies[latencies != UNTIMED]),
        }
    )
    verdict.differences = differences
    return verdict


def _differences(
    design: Design, subject: str, answers: Answers, model: np.ndarray
) -> Iterator[tuple[int, str, str]]:
    """Yield (the frame's place, the field, how it differs), for the first result of a frame that does."""
    layout, skipped = design.result_layout, model.shape[1] - answers.results.shape[1]
    got, expected = result_fields(layout, answers.results), result_fields(layout, model[:, skipped:])
    wrong = (answers.results != model[:, skipped:]).any(axis=-1)
    promised = design.latency_cycles(got["iterations"][:, -1])
    is_exact = not design.architecture.framing.open_ended
    off_time = (answers.latencies != UNTIMED) & (answers.latencies != promised) & is_exact

    for place in sorted({*np.flatnonzero(wrong.any(axis=1) | off_time).tolist(), *answers.faults}):
        if place in answers.faults:
            yield place, "handshake", answers.faults[place]
            continue
        result = wrong[place].argmax()
        where = f", in result {skipped + result}" if model.shape[1] > 1 else ""
        for name in layout.members:
            ours, theirs = got[name][place, result], expected[name][place, result]
            bits = np.flatnonzero(ours != theirs).tolist()
            if bits and ours.ndim:
                yield (
                    place,
                    name,
                    f"{subject} and model differ in {len(bits)} bits, starting with {bits[:8]}{where}",
                )
            elif bits:
                yield place, name, f"the {subject} has {int(ours)}, the model {int(theirs)}{where}"
        if off_time[place]:
            took = answers.latencies[place]
            yield place, "latency", f"the core took {took} cycles, the manifest says {promised[place]}"


def _spread(cycles: np.ndarray) -> dict[str, float | None]:
    if not cycles.size:
        return dict.fromkeys(("mean", "p99", "max"))
    p99 = int(np.percentile(cycles, 99, method="inverted_cdf"))
    return {"mean": float(cycles.mean()), "p99": p99, "max": int(cycles.max())}
