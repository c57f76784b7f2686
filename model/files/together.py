"""Several files of frames, read side by side."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..support.errors import InputError
from .readouts import Reached, ReadoutFile
from .source import display_name

__all__ = ["read_together"]


def read_together(
    files: Sequence[ReadoutFile],
    most: int,
    note: Callable[[str], None],
    *,
    fill: bool = False,
    reached: Reached | None = None,
) -> Iterator[list[np.ndarray]]:
    """Yield a list with the same frames of each file, at most `most` of them at a time.

    With `fill`, it waits for that many. `reached` hears how far the first file has been read.
    """
    readers = [file.read(note, None if place else reached) for place, file in enumerate(files)]
    if fill:
        readers = [_gathered(reader, most) for reader in readers]
    waiting = [np.empty(0)] * len(files)
    done = 0
    while True:
        waiting = [
            rest if len(rest) else next(reader, rest) for rest, reader in zip(waiting, readers, strict=True)
        ]
        lengths = [len(frames) for frames in waiting]
        if not any(lengths):
            return
        if not all(lengths):
            shorter, longer = (display_name(files[lengths.index(pick(lengths))].path) for pick in (min, max))
            raise InputError(
                f"{shorter} ends after {done} frames, and {longer} goes on; give each a row a shot"
            )
        count = min(most, *lengths)
        yield [frames[:count] for frames in waiting]
        waiting = [frames[count:] for frames in waiting]
        done += count


def _gathered(blocks: Iterator[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Yield the same frames in blocks of a multiple of `size`, and then what is left."""
    held, count = [], 0
    for block in blocks:
        held.append(block)
        count += len(block)
        if count >= size:
            frames, count = np.concatenate(held), count % size
            held = [frames[len(frames) - count :].copy()]
            yield frames[: len(frames) - count]
    if count:
        yield np.concatenate(held)
