"""Error rates over a grid, in a file that resumes."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import sinter

from ...model.calibration.calibration import CalibrationLike
from ...model.calibration.device import devices
from ...model.circuits.load import CircuitLike
from ...model.codes import Code
from ...model.decoding.fixed_point import FixedPoint
from ...model.support.errors import InputError
from ...model.support.reports import Progress, Report, silent
from ...model.support.validation import whole_number
from ...model.tasks.choose import load_source
from .grid import OneOrMore, OptionLists, grid, listed, under_deadlines
from .peers import PeersLike, find_peers
from .runner import Limits, run_sweep
from .statistics import summarize, summarize_peer
from .workers import dask_workers, local_workers

__all__ = ["Sweep", "sweep"]

_DEFAULT_FORMAT = FixedPoint()
_DEFAULT_LIMITS = Limits(errors=100, shots=1_000_000)


class Sweep(Report):
    output: Path
    points: list[Report]
    """Each point's metadata, with `shots`, `failures`, `rate`, `mean_iterations` and `syndrome_recovered`.

    In place of the last, a circuit's point has `rate_per_round` and `unconverged`.
    With a fallback, `finished` counts the frames that it finished.
    A peer's point has its name as `peer`, and None for what it does not tell.
    """


def sweep(
    codes: OneOrMore[CircuitLike],
    output: str | os.PathLike[str],
    *,
    p: OneOrMore[float] | None = None,
    sigma: OneOrMore[float] | None = None,
    bias: Sequence[float] | None = None,
    calibration: OneOrMore[CalibrationLike | None] = None,
    decay: OneOrMore[float | None] = None,
    kind: OneOrMore[str | None] = None,
    joint: bool = False,
    arithmetic: OneOrMore[FixedPoint | None] = _DEFAULT_FORMAT,
    round_time: float | None = None,
    deadline: OneOrMore[float] | None = None,
    parallel: int | str | None = None,
    clock: float | None = None,
    peers: PeersLike | None = None,
    max_errors: int | None = None,
    max_shots: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    **decoder: Unpack[OptionLists],
) -> Sweep:
    """Measure every combination of the values, into a CSV file. The same call made again resumes.

    Args:
        codes: from `load_code`, or what it takes; or stim circuits and error models, or their files.
        p: depolarizing probabilities, each shared among X, Y and Z in the proportions of `bias`.
            The default is 0.05, or 0.003 for a memory experiment.
        sigma: the noise on one round's readouts; 0.3 by default.
        calibration, decay: readout noise that is not Gaussian, as `compare` takes it.
        kind: "analog", or "bits" for the signs of the same readouts. The default is "bits" for a circuit.
        arithmetic: number formats, where None is floating point.
        round_time, deadline, parallel, clock: decode a circuit under the budget of work of the `Design` that
            has these options. A deadline of `math.inf` is none.
        peers: other decoders to run on the hard bits of the same shots: "pymatching", "bposd", "relay-bp",
            another of sinter's names, "module:function", or a dictionary like sinter's `custom_decoders`.
        max_errors, max_shots: a point ends at either; with neither, at 100 failures or a million shots.
        workers: local processes. The default is to work in this one. With more, a script must make
            this call under `if __name__ == "__main__":`.
        scheduler: the address of a Dask scheduler to run on instead.
        decoder: `rule`, `schedule`, `beta`, `cutoff`, `max_iter`, `memory` and `fallback`, as in `Decoder`.
            `rounds`, with `basis` and `readout_error`, turns codes into their memory experiments.
            `noise` and `flips_as_readout` change a circuit's noise, as `compare` says, and so does `p`.
            A circuit takes `window`, `defer`, `detectors`, `solutions`, `max_iter`, `joint` and `fallback`.

    Returns:
        A report. `output` is the file, and each of its `points` has its settings, `shots` and `rate`.

    Raises:
        InputError: if a code is a single matrix, an option is out of range or does not apply, or `output`
            holds something other than a sweep's rows.
        ChildProcessError: if the workers or the scheduler are lost. The file keeps what was done.

    Example:
        >>> report = sweep("bb-72", "rates.csv", p=[0.02, 0.05], max_shots=1000)
        >>> [(point.p, point.shots) for point in report.points]
        [(0.02, 1000), (0.05, 1000)]
        >>> report.points[0].rate.best < report.points[1].rate.best
        True
    """
    if scheduler and workers:
        raise InputError("`workers` counts local processes, and `scheduler` uses none; leave one out")
    sources = [*map(load_source, listed("codes", codes))]
    for code in sources:
        if isinstance(code, Code) and code.hz is None:
            raise InputError(
                f"{code.name} is a single matrix, and a sweep needs Hz too to tell a logical error; "
                "give it with `hz`, or use `softsyn compare`"
            )
    device = devices(listed("calibration", calibration), listed("decay", decay))
    points = grid(
        sources,
        p,
        sigma,
        bias=bias,
        seed=seed,
        joint=joint,
        **decoder,
        arithmetic=arithmetic,
        kind=kind,
        device=device,
    )
    points = under_deadlines(points, deadline, round_time=round_time, parallel=parallel, clock=clock)
    points += [point.for_peer(peer) for peer in find_peers(peers) for point in points]
    limits = Limits(_limit("max_errors", max_errors), _limit("max_shots", max_shots))
    count = 1 if workers is None else whole_number("workers", workers, 1, 4096)
    with dask_workers(scheduler) if scheduler else local_workers(count) as pool:
        rows = run_sweep(
            points, _DEFAULT_LIMITS if limits == Limits() else limits, Path(output), pool, progress
        )
    return Sweep({"output": Path(output), "points": [*map(_summary, rows)]})


def _summary(row: sinter.TaskStats) -> dict[str, object]:
    metadata = row.json_metadata
    counts = summarize_peer(row, metadata.get("rounds")) if metadata.get("peer") else summarize(row, metadata)
    return metadata | {"shots": row.shots} | counts


def _limit(name: str, value: int | None) -> float:
    return math.inf if value is None else whole_number(name, value, 1, 2**63 - 1)
