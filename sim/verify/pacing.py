"""Feeding a streaming core in real time, and timing its answers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Self, cast

import numpy as np

from ...hw.cores.interface import RealTime
from ...hw.design import Design
from ...hw.targets.boards import DEFAULT_BOARD, find_board
from ...model.support.errors import InputError
from ...model.support.reports import Progress, silent
from ...model.support.validation import real_number
from .driver import Mismatch, Verdict, hold_to_model
from .frames import Batch
from .soak import LoopedCore
from .stimulus import Stimulus

__all__ = ["Pace", "run_at_pace"]


class Pace(NamedTuple):
    round_time: float
    clock: float
    period: int
    """The whole cycles in a round's time."""
    promised: int | None
    """The cycles within which the design must answer, if it has a deadline that holds at this pace."""

    @classmethod
    def of(cls, design: Design, round_time: float | None, clock: float | None) -> Self | None:
        """Return the pace that is asked for, or else that of the design's deadline, if it has one."""
        own = design.architecture.options.real_time
        if round_time is None and own is None:
            if clock is not None:
                raise InputError("`clock` serves a `round_time`; give one, or leave it out")
            return None
        if not design.architecture.framing.open_ended:
            raise InputError(f"`round_time` is for a circuit, and this is {design.setup.subject}")
        usual_clock = own.clock if own else find_board(DEFAULT_BOARD).clock_mhz
        given = {
            "`round_time`": own.round_time if own and round_time is None else round_time,
            "`clock`": usual_clock if clock is None else clock,
        }
        time, mhz = (
            real_number(name, each, "above 0", lambda x: 0 < x < 1e9) for name, each in given.items()
        )
        if not (period := RealTime(time, 0, mhz).cycles(time)):
            raise InputError(f"a `round_time` of {time:g} µs is less than a cycle at {mhz:g} MHz")
        promise = cast(dict[str, int], design.architecture.describe()["timing"].get("real_time"))
        holds = promise and period >= promise["round_cycles"]
        return cls(time, mhz, period, promise["response_cycles"] if holds else None)


def run_at_pace(
    stimulus: Stimulus,
    pace: Pace,
    verilog: str | None = None,
    *,
    earlier: Verdict | None = None,
    progress: Progress = silent,
) -> Verdict:
    """Run the channel's frames and the corner cases. Return `earlier`, or a verdict, with `real_time`.

    Under a promise, the source cannot wait, so a lost round is a mismatch, as is a late result. Without one,
    the source holds the rounds that the core refuses, and experiments follow one another with no gap.
    """
    design, is_promised = stimulus.design, pace.promised is not None
    progress(None, f"Feeding a round every {pace.period} cycles")
    words = stimulus.ram_words if verilog else None
    core = LoopedCore(design, verilog, ram_words=words, disturbs=False, period=pace.period, waits=is_promised)
    sent: list[tuple[str, int, int]] = []

    def runs() -> Iterator[list[Batch]]:
        for batches in stimulus.runs(stimulus.numbers(disturbed=False)):
            if is_promised:
                batches = [_unable_to_wait(each) for each in batches if _keeps_to_budget(design, each)]
            for batch in batches:
                beats = len(design.architecture.lane_columns(batch.llrs.negative.shape[1]))
                sent.append((batch.name, batch.first, beats))
            yield batches

    paced = hold_to_model(core, stimulus, runs(), fast=True, progress=progress)
    late, answers, backlogs, slowest = [], [], [], 0
    for (name, first, beats), times, backlog in zip(sent, core.result_times, core.backlogs, strict=True):
        responses = times - pace.period * _last_beats(design, beats)
        slowest = max(slowest, int(responses.max()))
        if first < stimulus.frames:
            answers.append(responses[:, -1])
            backlogs.append(backlog)
        for frame, longest in enumerate(responses.max(axis=1).tolist(), first):
            if pace.promised is not None and longest > pace.promised:
                detail = f"a result took {longest} cycles, and the manifest promises {pace.promised}"
                late.append(Mismatch(frame, name, "response", detail))

    verdict = earlier or paced
    differences = [*dict.fromkeys([*verdict.differences, *paced.differences, *late])]
    real_time = {
        "round_time_us": pace.round_time,
        "clock_mhz": pace.clock,
        "response_us": _spread(np.concatenate(answers) / pace.clock),
        "deepest_queue": int(np.concatenate(backlogs).max()),
        "promised_us": pace.promised and pace.promised / pace.clock,
        "longest_us": slowest / pace.clock,
        "late": len(late),
    }
    counts = {"mismatches": len({each.frame for each in differences}), "real_time": real_time}
    verdict = Verdict({**verdict, **counts})
    verdict.differences = differences
    return verdict


def _keeps_to_budget(design: Design, batch: Batch) -> bool:
    """A corner case may set a larger budget than the design's, of which nothing is promised."""
    own, used = design.settings.budget, batch.plan.settings.budget
    return bool(used.earned <= own.earned and used.most <= own.most)


def _unable_to_wait(batch: Batch) -> Batch:
    return replace(batch, parameters=batch.parameters | {"cannot_wait": 1})


def _last_beats(design: Design, beats: int) -> np.ndarray:
    """Return the number of the last beat in each window."""
    window, commit = design.settings.window
    ends = window + commit * np.arange(design.architecture.results(beats))
    return np.asarray(np.minimum(ends, beats) - 1)


def _spread(times: np.ndarray) -> dict[str, float]:
    p99, p999 = np.percentile(times, [99, 99.9], method="inverted_cdf").tolist()
    return {"mean": float(times.mean()), "p99": p99, "p999": p999, "max": float(times.max())}
