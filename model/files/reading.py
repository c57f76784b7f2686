"""Several files of frames, read side by side."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..support.errors import InputError
from .readouts import ReadoutFile
from .source import display_name

__all__ = ["Reading"]


class Reading:
    """Yields a list with the same frames of each file, at most `most` of them at a time."""

    def __init__(self, files: Sequence[ReadoutFile], most: int, note: Callable[[str], None]) -> None:
        self._files, self._most, self._note = files, most, note
        self._frames_read = 0
        self._share_read: float | None = None

    @property
    def expected_frames(self) -> float | None:
        """About how many frames there will be in all; None for a pipe."""
        return self._frames_read / self._share_read if self._share_read else None

    def __iter__(self) -> Iterator[list[np.ndarray]]:
        readers = [self._first_file(), *(file.read(self._note) for file in self._files[1:])]
        waiting = [np.empty(0)] * len(readers)
        done = 0
        while True:
            waiting = [
                rest if len(rest) else next(reader, rest)
                for rest, reader in zip(waiting, readers, strict=True)
            ]
            lengths = [len(frames) for frames in waiting]
            if not any(lengths):
                return
            if not all(lengths):
                shorter, longer = (self._files[lengths.index(pick(lengths))].path for pick in (min, max))
                raise InputError(
                    f"{display_name(shorter)} ends after {done} frames, and {display_name(longer)} goes on; "
                    "give each a row a shot"
                )
            count = min(self._most, *lengths)
            yield [frames[:count] for frames in waiting]
            waiting = [frames[count:] for frames in waiting]
            done += count

    def _first_file(self) -> Iterator[np.ndarray]:
        for frames in self._files[0].read(self._note, self._reached):
            self._frames_read += len(frames)
            yield frames

    def _reached(self, share: float | None) -> None:
        self._share_read = share
