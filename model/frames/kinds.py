"""What the values of a readout can stand for."""

import numpy as np

__all__ = [
    "BIT_KINDS",
    "CIRCUIT_KINDS",
    "PROJECT_IQ",
    "READOUT_KINDS",
    "inverted",
    "is_bit",
    "out_of_range",
    "rescaled",
]

READOUT_KINDS = ("analog", "llr", "bits", "probability")
# For a circuit, "bits" are those of its detectors, and "measurements" the raw bits of its record.
CIRCUIT_KINDS = (*READOUT_KINDS, "measurements")
BIT_KINDS = ("bits", "measurements")

PROJECT_IQ = (
    "fit a calibration with `softsyn calibrate` on shots of prepared 0 and prepared 1, and give it with "
    "`calibration`"
)


def rescaled(values: np.ndarray, satisfied: float, unsatisfied: float) -> np.ndarray:
    """Return analog values on the scale where these two levels are +1 and -1."""
    return (2 * values - satisfied - unsatisfied) / (satisfied - unsatisfied)


def inverted(values: np.ndarray, kind: str) -> np.ndarray:
    """Return the values with satisfied and unsatisfied swapped."""
    return -values if kind in ("analog", "llr") else 1 - values


def is_bit(values: np.ndarray) -> np.ndarray:
    return (values == 0) | (values == 1)


def out_of_range(values: np.ndarray, kind: str) -> np.ndarray:
    """Return which values cannot be of this kind."""
    if kind in BIT_KINDS:
        return ~is_bit(values)
    return ~((values >= 0) & (values <= 1)) if kind == "probability" else np.isnan(values)
