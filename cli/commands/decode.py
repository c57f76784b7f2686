"""`softsyn decode`: decode a file of readouts."""

from typing import Annotated

import typer

from ..options.circuit import SolutionOptions
from ..options.code import CodeName
from ..options.common import Sector, option
from ..options.decoder import Fallback, Float
from ..options.noise import UnevenNoiseOptions
from ..options.readouts import ReadoutOptions, readout_paths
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
    appended_observables: Annotated[
        bool,
        option(
            "A circuit's detectors are followed by observables; skip them.",
            "--appended-observables",
            panel="Files",
        ),
    ] = False,
) -> None:
    """Decode a file of readouts, in the hardware's fixed point unless --float is given.

    For a circuit, a row holds a shot's detector bits, or with --kind a value for each measurement.
    The result is the predicted flip of each observable.
    """
    code, paths = chosen.named.code_and_files(code, readout)
    paths = readout_paths(paths)
    with nothing_to_clean_up():
        task = chosen.task(
            code, circuit, noise, floating=floating, sector=sector, posteriors=posteriors, fallback=fallback
        )
        frames = inputs.open(paths, task, default_kind=task.default_kind, appended=appended_observables)
        task.decode(frames.empty.values, frames.kind, frames.empty.sweep_bits)  # this may compile a kernel

    with (
        results.writing(
            paths, task.outputs, means=["iterations"], posteriors=posteriors, fallback=fallback
        ) as write,
        frame_counter(frames.expected) as advance,
    ):
        for values, sweep_bits in frames:
            write(task.decode(values, frames.kind, sweep_bits, advance))
        if task.description:
            tell(task.description)
