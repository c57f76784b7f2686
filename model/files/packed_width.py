"""Whether a file of packed shots has the width that it is read with.

stim's b8 format does not mark where a shot ends, so shots of another width decode without an error. But
each bit of a shot fires at a rate of its own, and those rates only show when the file is cut at the true
width, or at a multiple of it.
"""

import math
from collections.abc import Callable

import numpy as np

__all__ = ["TypicalShots", "better_width", "sample_bytes"]

TypicalShots = Callable[[int], np.ndarray]
"""Takes a number of shots, and draws them as a right file would hold them: (shots, bits)."""

_FEWEST_ROWS = 16
_WIDEST = 16  # times the width that is expected
_DEVIATIONS = 8  # of the score, by which a width must win


def sample_bytes(width: int) -> int:
    """Return how much of a file's start is enough to judge it by."""
    return min(max(1 << 18, 256 * width), 1 << 22)


def better_width(start: np.ndarray, size: int, width: int, typical: TypicalShots | None) -> int | None:
    """Return the bytes of a shot, if they are clearly not `width`. `start` begins a file of `size` bytes."""
    bits = np.unpackbits(start, bitorder="little")
    if len(start) < _FEWEST_ROWS * width or bits.min() == bits.max():
        return None
    widest = min(_WIDEST * width, len(start) // _FEWEST_ROWS)
    scores = {each: _score(bits, each) for each in range(1, widest + 1) if size % each == 0}
    best = max(scores.values())
    # Every multiple of the true width scores as well as it does.
    fitting = min(each for each in scores if scores[each] >= 0.9 * best - 3 * _deviation(each + widest))
    if scores[fitting] > 1.1 * scores[width] + _DEVIATIONS * _deviation(fitting + width):
        return fitting
    if typical is None or fitting == width or width % fitting:
        return None
    if scores[fitting] < _DEVIATIONS * _deviation(fitting):
        return None

    # The rates repeat within a shot. That is wrong only if this circuit's own rates clearly do not.
    right = np.packbits(typical(len(start) // width), axis=1, bitorder="little")
    right_bits = np.unpackbits(right, bitorder="little")
    expected = (_score(right_bits, width) - _score(right_bits, fitting)) * min(
        1, bits.mean() / max(right_bits.mean(), 1e-12)
    )
    found = scores[width] - scores[fitting]
    return fitting if expected > _DEVIATIONS * _deviation(width) and found < expected / 4 else None


def _score(bits: np.ndarray, width: int) -> float:
    """Return how much more the rates of the columns differ than by chance: Pearson's χ², less its mean."""
    rows = bits[: len(bits) - len(bits) % (8 * width)].reshape(-1, 8 * width)
    counts = rows.sum(axis=0, dtype=np.int32)
    mean = counts.mean()
    variance = mean * (1 - mean / len(rows))
    return float(np.square(counts - mean).sum() / variance - 8 * width) if variance else 0.0


def _deviation(width: int) -> float:
    """Return the standard deviation of a score that is all chance."""
    return math.sqrt(2 * 8 * width)
