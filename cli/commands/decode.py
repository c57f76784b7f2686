"""`softsyn decode`: decode a file of readouts."""

from typing import Annotated

import typer

from ..options.circuit import SolutionOptions
from ..options.code import CodeName
from ..options.common import Sector, option
from ..options.decoder import Fallback, Float
from ..options.noise import UnevenNoiseOptions
from ..options.readouts import ReadoutOptions, readout_paths
from ..options.real_time import DeadlineOptions
from ..options.results import ResultOptions
from ..options.task import TaskOptions
from ..output import tell
from ..progress import frame_counter
from ..signals import nothing_to_clean_up

__all__ = ["decode"]


def decode(
    code: CodeName = None,
    readout: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[READOUT]",
            help="A frame a row; - or nothing for standard input. With --joint, a row holds Hx's checks "
            "and then Hz's, or each has its own file.",
        ),
    ] = None,
    *,
    chosen: TaskOptions,
    sector: Sector = None,
    inputs: ReadoutOptions,
    results: ResultOptions,
    posteriors: Annotated[
        bool,
        option(
            "Write posterior LLRs: for the estimates in npy and csv, beside them in jsonl.",
            "--posteriors",
            panel="Files",
        ),
    ] = False,
    noise: UnevenNoiseOptions,
    floating: Float = False,
    fallback: Fallback = None,
    circuit: SolutionOptions,
    real_time: DeadlineOptions,
    appended_observables: Annotated[
        bool,
        option(
            "A circuit's detectors are followed by observables; skip them.",
            "--appended-observables",
            panel="Files",
        ),
    ] = False,
    logicals: Annotated[
        bool,
        option(
            "Write a record's corrected logical values, and not their flips.", "--logicals", panel="Files"
        ),
    ] = False,
    true_flips: Annotated[
        str | None,
        option(
            "Count the shots whose predicted flips differ from this file's.", panel="Files", metavar="FILE"
        ),
    ] = None,
) -> None:
    """Decode a file of readouts, in the hardware's fixed point unless --float is given.

    For a circuit, a row holds a shot's detector bits, or with --kind a value for each measurement.
    The result is the predicted flip of each observable.
    """
    from ...model.frames.score import Score

    code, paths = chosen.named.code_and_files(code, readout)
    paths = readout_paths(paths)
    with nothing_to_clean_up():
        task = chosen.task(
            code, circuit, noise, floating=floating, sector=sector, posteriors=posteriors, fallback=fallback
        )
        task = real_time.build(chosen.named.chosen).budgeted(task)
        frames = inputs.open(
            paths, task, default_kind=task.default_kind, appended=appended_observables, true_flips=true_flips
        )
        # This may compile a kernel, and it refuses bad options before a file is read.
        nothing = task.decode(frames.empty.values, frames.kind, frames.empty.sweep_bits)
        if logicals:
            task.corrected(nothing, frames.empty.values, frames.kind)

    score = Score() if true_flips else None

    with (
        results.writing(
            paths, task.outputs, means=["iterations"], posteriors=posteriors, fallback=fallback, score=score
        ) as write,
        frame_counter(frames.expected) as advance,
    ):
        for values, sweep_bits, flips in frames:
            result = task.decode(values, frames.kind, sweep_bits, advance)
            if score:
                score.add(result, flips)
            write(task.corrected(result, values, frames.kind) if logicals else result)
        if task.description:
            tell(task.description)
