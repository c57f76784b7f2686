"""Shots of a circuit, with an analog value for each measurement whose sign errs as its M(p) says."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import stim

from ..codes.channel import syndrome_of
from .analysis import error_model, noiseless_record, without_feedback
from .measurements import Measurements
from .rewrite import simplified, without_readout_error
from .soft_values import sigma_for
from .source import Source

__all__ = ["CircuitSampler", "CircuitShots", "typical_detectors"]

Reader = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From the true bits of a record, and a uniform random number for each, to their LLRs."""


class CircuitShots(NamedTuple):
    """A shot a row. The detectors and the observables' flips are those of the values' signs."""

    detectors: np.ndarray
    observables: np.ndarray
    values: np.ndarray
    """±1 + N(0, σ²) for each measurement; no columns unless the sampler is analog."""


def typical_detectors(source: Source, shots: int) -> np.ndarray:
    """Return shots of detector bits, each followed by its observables."""
    detectors, flips, _ = error_model(source).compile_sampler(seed=0).sample(shots)
    return np.hstack([detectors, flips])


class CircuitSampler:
    """Draws shots of a circuit or an error model. Only a circuit with a readout error has analog values.

    Those are the measurements of `without_feedback(source)`, with every sweep bit 0.
    """

    def __init__(self, source: Source) -> None:
        # The noise is added to a finished record, so no gate may depend on that record.
        self._source, self._sigma = simplified(without_feedback(source)), np.zeros(0, np.float32)
        if isinstance(source, stim.Circuit):
            self._measurements = Measurements.of(self._source)
            self._sigma = sigma_for(self._measurements.flip_probabilities).astype(np.float32)
        self.is_analog = bool(self._sigma.any())
        if self.is_analog:
            self._exact = without_readout_error(self._source)
            self._noiseless = noiseless_record(self._exact)

    def sample(self, shots: int, seed: int | list[int], read: Reader | None = None) -> CircuitShots:
        """Draw shots. With `read`, the values are its LLRs, and infinite for measurements with no M(p)."""
        rng = np.random.default_rng(seed)
        stim_seed = int(rng.integers(2**63))
        if self.is_analog:
            return self._with_values(shots, stim_seed, rng, read)
        if isinstance(self._source, stim.Circuit):
            sampler = self._source.compile_detector_sampler(seed=stim_seed)
            detectors, flips = sampler.sample(shots, separate_observables=True)
        else:
            detectors, flips, _ = self._source.compile_sampler(seed=stim_seed).sample(shots)
        return CircuitShots(detectors, flips, np.zeros((shots, 0), np.float32))

    def _with_values(
        self, shots: int, stim_seed: int, rng: np.random.Generator, read: Reader | None
    ) -> CircuitShots:
        # The record alone would not do: an observable with Pauli targets also depends on the qubits' errors.
        simulator = stim.FlipSimulator(batch_size=shots, num_qubits=self._exact.num_qubits, seed=stim_seed)
        simulator.do(self._exact)
        _, _, changed, detectors, flips = simulator.to_numpy(
            transpose=True,
            output_measure_flips=True,
            output_detector_flips=True,
            output_observable_flips=True,
        )
        bits, measurements = changed ^ self._noiseless, self._measurements
        if read:
            values = read(bits, rng.random(bits.shape)).astype(np.float32)
            values[:, self._sigma == 0] = np.where(bits[:, self._sigma == 0], -np.inf, np.inf)
        else:
            values = rng.standard_normal(bits.shape, np.float32)
            values *= self._sigma
            values += 1 - 2 * (bits ^ (measurements.flip_probabilities > 0.5)).view(np.int8)
        misread = (values < 0) ^ bits
        return CircuitShots(
            detectors ^ syndrome_of(measurements.detectors, misread).view(bool),
            flips ^ syndrome_of(measurements.observables, misread).view(bool),
            values,
        )
