"""Sample, decode and score the shots of a circuit."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sinter

from ...sim.rates.circuit_point import CircuitPoint
from ...sim.rates.statistics import tally
from ..circuits.inputs import Shots
from ..circuits.sampling import CircuitShots
from ..decoders.circuit import decode_shots

__all__ = ["CircuitExperiment", "CircuitOutcomes"]

# Shots are drawn in blocks with a seed each, so that a shot is the same in whichever batch it falls.
_BLOCK_SHOTS = 256
_BLOCK_VALUES = 1 << 26
# The values in memory at once. The more shots, the less the slowest one costs.
_CHUNK_VALUES = 1 << 25


class CircuitOutcomes(NamedTuple):
    """What became of each shot."""

    failed: np.ndarray
    iterations: np.ndarray
    converged: np.ndarray
    passes: np.ndarray

    def tally(self) -> sinter.AnonTaskStats:
        logical = self.failed & self.converged
        return tally(
            self.failed[:, np.newaxis],
            self.iterations,
            self.converged[:, np.newaxis],
            failed_logical=logical.sum(),
            passes=self.passes.sum(),
        )


class CircuitExperiment:
    """A point, made ready to run."""

    def __init__(self, point: CircuitPoint) -> None:
        self._point, self._plan, self._sampler = point, point.plan, point.sampler
        self._noise = point.readout_noise()
        self._block_shots = min(_BLOCK_SHOTS, max(1, _BLOCK_VALUES // point.size))
        self._chunk = max(1, _CHUNK_VALUES // point.size // self._block_shots) * self._block_shots

    def run(self, start: int, stop: int) -> sinter.AnonTaskStats:
        """Return the counts of the shots numbered from `start` up to `stop`, with the CPU time they took."""
        began = time.thread_time()
        total = sum(
            (self.score(shots).tally() for shots in self.samples(start, stop)), sinter.AnonTaskStats()
        )
        return total + sinter.AnonTaskStats(seconds=time.thread_time() - began)

    def samples(self, start: int, stop: int) -> Iterator[CircuitShots]:
        """Yield the shots in chunks, with values only if this point decodes those. A device's are LLRs."""
        for first in range(start, stop, self._chunk):
            last = min(stop, first + self._chunk)
            number, skipped = divmod(first, self._block_shots)
            blocks = map(self._block, range(number, -(-last // self._block_shots)))
            wanted = slice(skipped, skipped + last - first)
            yield CircuitShots(*(np.concatenate(parts)[wanted] for parts in zip(*blocks, strict=True)))

    def score(self, shots: CircuitShots) -> CircuitOutcomes:
        values, kind = shots.values, self._point.kind
        if self._noise and kind == "bits":  # a measurement without noise stays certain
            values = np.where(np.isinf(values), values, self._noise.hardened(values))
        elif kind == "bits":
            values = shots.detectors
        outcome = decode_shots(self._plan, Shots(values, "llr" if self._noise else kind))
        failed = (outcome.observables != shots.observables).any(axis=1)
        return CircuitOutcomes(failed, outcome.iterations, outcome.converged, outcome.passes)

    def _block(self, number: int) -> CircuitShots:
        seed = [self._point.sampling_key, number]
        if self._noise:
            return self._sampler.sample(self._block_shots, seed, self._noise.llrs)
        shots = self._sampler.sample(self._block_shots, seed)
        return shots if self._point.kind == "analog" else shots._replace(values=shots.values[:, :0].copy())
