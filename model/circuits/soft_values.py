"""Soft readout: from each measurement's value to a window's syndrome and its shot's own priors."""

from dataclasses import dataclass

import numpy as np
import stim
from scipy import sparse, special

from ..codes.channel import syndrome_of
from ..decoding.relay_rule import RelayArithmetic
from .analysis import noiseless_record
from .measurements import Measurements
from .windows import Cut

__all__ = ["Readout", "WindowReadout", "llr_sizes", "noiseless_parities", "read_as_one", "sigma_for"]


def sigma_for(flip_probabilities: np.ndarray) -> np.ndarray:
    """Return the σ at which the sign of ±1 + N(0, σ²) is wrong this often.

    Noise cannot make it wrong more often than not. A measurement that is has its two levels swapped instead,
    and errs as often as it is right.
    """
    rarer = np.minimum(flip_probabilities, 1 - flip_probabilities)
    return np.asarray(-1 / special.ndtri(np.minimum(rarer, 0.499)))


def noiseless_parities(circuit: stim.Circuit, measurements: Measurements) -> np.ndarray:
    """Return the parity of each detector's measurements when there is no fault."""
    return np.asarray(syndrome_of(measurements.detectors, noiseless_record(circuit)[np.newaxis])[0])


def read_as_one(values: np.ndarray, kind: str) -> np.ndarray:
    return values < 0 if kind in ("analog", "llr") else values > 0.5


def llr_sizes(values: np.ndarray, kind: str, sigma: np.ndarray) -> np.ndarray:
    """Return each measurement's |LLR|."""
    llrs = np.abs(values, dtype=np.float64)
    if kind == "probability":
        llrs = np.abs(special.logit(llrs))
    elif kind == "analog":
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            llrs = np.where(sigma == 0, np.inf, llrs * (2 / sigma**2))
    return np.asarray(llrs)


@dataclass(frozen=True, eq=False)
class WindowReadout:
    """How one window reads the measurement record, whose places it counts from its first measurement."""

    compared: np.ndarray
    """The measurements in its detectors."""
    parities: sparse.csr_matrix
    noiseless: np.ndarray
    """Each detector's parity when there is no fault."""
    weighed: np.ndarray
    """The measurements whose flips are among its variables. Those of one variable stand together."""
    variable_starts: np.ndarray
    sigma: np.ndarray
    swapped: np.ndarray
    """The measured variables that an analog value speaks for, not against: see `sigma_for`."""

    def syndromes(self, values: np.ndarray, kind: str, swept: np.ndarray | None) -> np.ndarray:
        """`swept` says which of the values the sweep bits have flipped."""
        ones = read_as_one(values[:, self.compared], kind)
        if swept is not None:
            ones ^= swept[:, self.compared]
        return syndrome_of(self.parities, ones) ^ self.noiseless

    def priors(
        self, values: np.ndarray, kind: str, arithmetic: RelayArithmetic, base: np.ndarray
    ) -> np.ndarray:
        """Return min(|LLR|, L) for each measured variable, given the `base` priors L of its other faults."""
        llrs = llr_sizes(values[:, self.weighed], kind, self.sigma)
        if len(self.weighed) > len(base):
            llrs = np.minimum.reduceat(llrs, self.variable_starts, axis=1)
        bound = arithmetic.quantize(llrs)
        priors = np.asarray(np.clip(base, -bound, bound))
        if kind == "analog":
            priors[:, self.swapped] *= -1
        return priors


class Readout:
    """A circuit's measurement record, with each measurement's column of a problem in each basis, or -1."""

    def __init__(self, circuit: stim.Circuit, columns: np.ndarray, sigma: np.ndarray | None) -> None:
        measurements = Measurements.of(circuit)
        self._detectors = measurements.detectors
        self._noiseless = noiseless_parities(circuit, measurements)
        count = columns.shape[1]
        self._sigma = sigma_for(measurements.flip_probabilities) if sigma is None else sigma
        self._swapped = (measurements.flip_probabilities > 0.5).astype(np.uint8)
        # A row for each column of the problem, after one for the measurements that have none.
        self._by_column = sparse.csr_matrix(
            (np.ones(columns.size, bool), (columns.ravel() + 1, np.arange(columns.size) % count))
        )

    def of_window(self, cut: Cut) -> tuple[WindowReadout, int]:
        """Return the tables of one window, and the first measurement that it reads."""
        detectors = cut.read_detectors
        parities, flips = self._detectors[detectors], self._by_column[cut.measured_columns + 1]
        compared = np.unique(parities.indices)
        first = int(min([*compared[:1], *flips.indices], default=0))
        tables = WindowReadout(
            compared=compared - first,
            parities=parities[:, compared],
            noiseless=self._noiseless[detectors],
            weighed=flips.indices - first,
            variable_starts=flips.indptr[:-1],
            sigma=self._sigma[flips.indices],
            swapped=np.flatnonzero(flips @ self._swapped & 1),
        )
        return tables, first
