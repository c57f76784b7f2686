"""The same experiment with its loop run more or less often."""

from collections.abc import Iterable

import stim

from ....model.circuits.source import Source
from .fold import Fold

__all__ = ["of_lengths", "repeats_of", "with_repeats"]

_BLOCKS = stim.CircuitRepeatBlock, stim.DemRepeatBlock


def repeats_of(source: Source) -> int | None:
    """Return how often the loop runs; None unless exactly one loop adds to the record."""
    at = _loop_in(source)
    return None if at is None else int(source[at].repeat_count)


def with_repeats(source: Source, count: int) -> Source:
    at = _loop_in(source)
    assert at is not None
    return source[:at] + source[at].body_copy() * count + source[at + 1 :]


def of_lengths(source: Source, fold: Fold, lengths: Iterable[int]) -> list[Source]:
    """Return the source at about these numbers of beats, as far as the fold and a loop allow."""
    if repeats_of(source) is None or not fold.loop.period:
        return []

    def beats(repeats: int) -> int:
        count = fold.record.beats_in(outside + repeats * inside)
        return count if count is not None and fold.loop.takes(count) else 0

    outside = _values(with_repeats(source, 0))
    inside = _values(with_repeats(source, 1)) - outside
    counts = set()
    for length in lengths:
        # A loop of whole rounds reaches the length within this many repeats.
        tried = range((length + fold.loop.kinds) * fold.loop.period)
        counts |= {*[repeats for repeats in tried if beats(repeats) >= max(1, length)][:1]}
    return [with_repeats(source, count) for count in sorted(counts)]


def _values(source: Source) -> int:
    return int(source.num_measurements if isinstance(source, stim.Circuit) else source.num_detectors)


def _loop_in(source: Source) -> int | None:
    loops = [at for at, item in enumerate(source) if isinstance(item, _BLOCKS) and _values(item.body_copy())]
    return loops[0] if len(loops) == 1 else None
