"""Whether readouts look like the kind that they are said to be.

Values of another kind still decode, and mostly to "no error, converged", so nothing else would show the slip.
Each test asks how likely true readouts are to look like this, whatever their error rate and their noise.
The messages hold no figures, so that Python shows each only once.
"""

import math

import numpy as np
from scipy import special

from ..support.errors import ReadoutWarning, warn

__all__ = ["find_doubt", "warn_if_implausible"]

_SAMPLE_VALUES = 4096
_UNLIKELY = 1e-5

# Gaussian noise about ±1, of any σ, has a density of at most this near 0.
_DENSITY_NEAR_ZERO = 0.25
# Magnitudes below which and above which the scale is in doubt, and from which one stands for infinity.
_FAINT, _LOUD, _CERTAIN = 0.5, 2.5, 1e12
_LARGE_SIGMA = 2.0  # allowed for, whatever σ is stated

_RESCALE = (
    "rescale them so that a satisfied check reads +1 and another -1, "
    "as (2*v - a - b) / (a - b) does for the levels a and b"
)
_BITS = (
    "the readouts look like hard bits, but 1 is taken as a satisfied check and 0 as an unknown one; "
    'give `kind="bits"` if 1 is unsatisfied'
)
_WRAPPED = (
    "the readouts hold 1 and 255 or the like, as when 1 - 2*s wraps around in unsigned integers; "
    'pass the bits s themselves with `kind="bits"`'
)
_PROBABILITIES = (
    "the readouts all lie from 0 to 1, so every check is taken as satisfied; if each is the probability "
    'that its check is unsatisfied, give `kind="probability"`'
)
_VOLTS = f"the readouts are far smaller than ±1, as volts are, so they count for next to nothing; {_RESCALE}"
_COUNTS = (
    "the readouts are far larger than ±1, as raw ADC counts or LLRs are; "
    f'give `kind="llr"` for LLRs, or else {_RESCALE}'
)
_OPPOSITE = "most checks read as unsatisfied, which suggests the opposite sign convention; "
_CONVENTIONS = {
    "analog": "+1 must be a satisfied check, so negate the readouts",
    "llr": "a positive LLR must be a satisfied check, so negate the readouts",
    "bits": "0 must be a satisfied check, so flip the bits",
    "probability": "0 must be a satisfied check, so pass 1 - p",
}
_WRAPPED_MINUS_ONE = [2.0**bits - 1 for bits in (8, 16, 32, 64)]


def warn_if_implausible(
    readout: np.ndarray, kind: str, sigma: np.ndarray, *, mostly_zeros: bool = True
) -> None:
    """Give a `ReadoutWarning` for a (frames, checks) array that is probably not of this kind."""
    if doubt := find_doubt(readout, kind, sigma, mostly_zeros=mostly_zeros):
        warn(doubt, ReadoutWarning)


def find_doubt(readout: np.ndarray, kind: str, sigma: np.ndarray, *, mostly_zeros: bool = True) -> str | None:
    """Return the likely cause and the cure, or None for readouts that are plausible.

    `mostly_zeros` says that true readouts stand for 0 more often than for 1, as those of a syndrome do.
    """
    frames = _sample(readout)
    if kind in ("bits", "probability"):
        return _doubt_sign(0.5 - frames, kind) if mostly_zeros else None
    if 4 * np.count_nonzero(np.abs(frames - 1.5) < 0.5) > frames.size:
        return None  # the usual case, settled quickly: no slip puts so many values between 1 and 2
    if not np.count_nonzero(frames):  # in sparse bits, the ones may all lie elsewhere
        frames = _sample(readout[readout.any(axis=1)])
    values = frames.ravel()
    doubt = None
    if values.size and not np.count_nonzero(values < 0):
        doubt = _doubt_unsigned(values, kind)
    if not doubt and kind == "analog":
        doubt = _doubt_scale(np.abs(values[values != 0]), sigma)
    return doubt or (_doubt_sign(frames, kind) if mostly_zeros else None)


def _sample(readout: np.ndarray) -> np.ndarray:
    """Return whole frames from all over a batch."""
    wanted = max(1, _SAMPLE_VALUES // readout.shape[1])
    return np.asarray(readout[:: max(1, len(readout) // wanted)][:wanted], np.float64)


def _doubt_unsigned(values: np.ndarray, kind: str) -> str | None:
    """Judge values of which none is negative."""
    largest, known = values.max(), values[values != 0]
    if largest in _WRAPPED_MINUS_ONE and kind == "analog" and np.isin(values, (1, largest)).all():
        return _WRAPPED
    if len(known) < len(values):
        # As bits, up to half are 1. Far more than that are satisfied checks beside a few erasures.
        ones, few = np.count_nonzero(known == 1), len(values) / 2 + math.sqrt(len(values))
        if len(known) / 2 < ones <= few and (known == known.round()).all():
            return _BITS
    if largest > 1:
        return None

    low, count = known[known < 0.3], len(known)
    clipped = np.count_nonzero(known == 1)
    if len(low) <= clipped or len(low) < max(count / 16, min(count / 3, 4)):
        return None
    if kind == "llr":  # an LLR below 1 has the wrong sign more than a quarter of the time
        return _PROBABILITIES if 0.75**count < _UNLIKELY else None
    # The chance that so many lie just above 0, and that the noise takes no other past 1.
    chance = _tail(len(low), count, _DENSITY_NEAR_ZERO * low.max()) * 0.5 ** (count - len(low))
    if chance > 4 * _UNLIKELY:  # just enough to tell from one frame of three values
        return None
    return f"{_PROBABILITIES}; if they are volts, {_RESCALE}"


def _doubt_scale(sizes: np.ndarray, sigma: np.ndarray) -> str | None:
    """Judge the magnitudes of analog values by their median, which a few outliers do not move."""
    count = len(sizes)
    if 2 * np.count_nonzero(sizes < _FAINT) > count:
        median = np.sort(sizes)[count // 2]
        chance = _tail(np.count_nonzero(sizes <= median), count, 2 * _DENSITY_NEAR_ZERO * median)
        return _VOLTS if chance < _UNLIKELY else None
    if 2 * np.count_nonzero(sizes > _LOUD) > count:
        sizes = np.sort(sizes[sizes < _CERTAIN])
        if len(sizes) and (median := sizes[(len(sizes) - 1) // 2]) > _LOUD:
            beyond = min(1, 2 * special.ndtr((1 - median) / max(_LARGE_SIGMA, sigma.max())))
            return (
                _COUNTS if _tail(np.count_nonzero(sizes >= median), len(sizes), beyond) < _UNLIKELY else None
            )
    return None


def _doubt_sign(frames: np.ndarray, kind: str) -> str | None:
    """Independent errors, at any rate below 1/2, leave a check unsatisfied less than half of the time."""
    unsatisfied, known = np.count_nonzero(frames < 0), np.count_nonzero(frames)
    if unsatisfied <= 0.6 * known:
        return None
    if unsatisfied < known and ((frames < 0) == (frames[0] < 0)).all():  # one error, read many times
        unsatisfied, known = np.count_nonzero(frames[0] < 0), np.count_nonzero(frames[0])
    return _OPPOSITE + _CONVENTIONS[kind] if _tail(unsatisfied, known, 0.5) < _UNLIKELY else None


def _tail(least: int | np.integer, trials: int | np.integer, probability: float) -> float:
    """Return the chance of at least so many successes."""
    return float(special.bdtrc(least - 1, trials, probability))
