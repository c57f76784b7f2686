"""A task's frames, read in batches from one file or from several side by side."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..files.readouts import ReadoutFile
from ..files.source import STANDARD_INPUT, split_location
from ..files.together import read_together
from ..frames.kinds import inverted
from ..support.errors import InputError
from .choose import refuse_options
from .protocol import Task

__all__ = ["Batch", "Feed", "FileOptions"]


class FileOptions(NamedTuple):
    """What the user says of the files. `ReadoutFile` explains the first four."""

    kind: str | None = None
    file_format: str | None = None
    bit_order: str | None = None
    iq: bool = False
    appended_observables: bool = False
    sweep_bits: str | None = None
    true_flips: str | None = None


class Batch(NamedTuple):
    values: np.ndarray
    sweep_bits: np.ndarray | None
    true_flips: np.ndarray | None = None


class Feed:
    """Yields batches of at most `most` frames, or of as many as suit the task.

    Args:
        paths: one file for each part of a frame, or one that holds them all.
        convert: turns the files' values into those of `kind`.
        note: is told what was assumed of a file.
    """

    def __init__(
        self,
        paths: Sequence[str],
        task: Task,
        options: FileOptions,
        *,
        convert: Callable[[np.ndarray], np.ndarray] | None,
        invert: bool,
        most: int | None,
        note: Callable[[str], None],
    ) -> None:
        refuse_options(
            task,
            sweep_bits=options.sweep_bits,
            appended_observables=options.appended_observables,
            true_flips=options.true_flips,
        )
        inputs = task.inputs(options.kind)
        self._files = _files(paths, task, options)
        self.kind = self._files[0].kind
        self._width, self._most = inputs.width, most or inputs.batch
        self._convert, self._invert, self._note = convert, invert, note
        self._sweep_files = (
            [] if options.sweep_bits is None else [_sweep_file(options.sweep_bits, paths, task)]
        )
        self._flip_files = [] if options.true_flips is None else [_flip_file(options, paths, task)]
        # Whoever feeds a pipe may be waiting for each answer.
        self._may_wait = all(Path(split_location(path)[0]).is_file() for path in paths)
        self._frames_read, self._share_read = 0, 0.0

    @property
    def empty(self) -> Batch:
        sweep_bits = next((np.zeros((0, file.width)) for file in self._sweep_files), None)
        return Batch(np.zeros((0, self._width)), sweep_bits)

    def expected(self) -> float | None:
        """Return about how many frames there will be in all; None for a pipe."""
        return self._frames_read / self._share_read if self._share_read else None

    def __iter__(self) -> Iterator[Batch]:
        files = [*self._files, *self._sweep_files, *self._flip_files]
        for parts in read_together(files, self._most, self._note, fill=self._may_wait, reached=self._reached):
            true_flips = parts.pop() != 0 if self._flip_files else None
            sweep_bits = parts.pop() if self._sweep_files else None
            values = np.hstack(parts)[:, : self._width]
            if self._convert:
                values = self._convert(values)
            yield Batch(inverted(values, self.kind) if self._invert else values, sweep_bits, true_flips)

    def _reached(self, frames: int, share: float | None) -> None:
        self._frames_read, self._share_read = frames, share or 0.0


def _files(paths: Sequence[str], task: Task, options: FileOptions) -> list[ReadoutFile]:
    inputs = task.inputs(options.kind)
    if options.appended_observables and inputs.noun != "detector":
        raise InputError("`appended_observables` is for detector bits; leave it out")
    if len(paths) > len(inputs.widths) or paths.count(STANDARD_INPUT) > 1:
        raise InputError("give one readout file, or with `joint` two different ones: Hx's, then Hz's")
    widths = inputs.widths if len(paths) > 1 else [inputs.width + task.outputs * options.appended_observables]
    files = [
        ReadoutFile(path, width, *options[:3], inputs.noun, options.iq, inputs.typical)
        for path, width in zip(paths, widths, strict=True)
    ]
    if len({file.kind for file in files}) > 1:
        raise InputError('one readout file holds bits; say `kind="bits"` if the other does too')
    return files


def _flip_file(options: FileOptions, others: Sequence[str], task: Task) -> ReadoutFile:
    path = str(options.true_flips)
    if path == STANDARD_INPUT and path in (*others, options.sweep_bits):
        raise InputError("only one file can come from standard input; name one for `true_flips`")
    return ReadoutFile(path, task.outputs, "bits", noun="observable")


def _sweep_file(path: str, others: Sequence[str], task: Task) -> ReadoutFile:
    if not task.sweep_bits.count:
        raise InputError("`sweep_bits` is for a circuit that has sweep bits; leave it out")
    if path == STANDARD_INPUT and path in others:
        raise InputError("the shots and their sweep bits cannot both come from standard input")
    return ReadoutFile(path, task.sweep_bits.count, "bits", noun="sweep bit")
