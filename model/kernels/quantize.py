"""`Plan.quantize` in one pass over the readouts."""

import numpy as np

from .jit import kernel

__all__ = ["quantize"]


@kernel
def quantize(
    values: np.ndarray, gain: np.ndarray, limit: float, negative: np.ndarray, magnitude: np.ndarray
) -> bool:
    """Fill `negative` and `magnitude`, and return whether any value was NaN."""
    found_nan = False
    for frame in range(values.shape[0]):
        for check in range(values.shape[1]):
            value = values[frame, check]
            units = abs(value) * gain[check]
            found_nan |= value != value
            negative[frame, check] = value < 0
            # The NaN of 0·∞ takes the limit too, and the store into an integer rounds down.
            magnitude[frame, check] = units if units < limit else limit
    return found_nan
