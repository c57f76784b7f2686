"""Sample, decode and score the shots of one point."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sinter
from scipy import sparse

from ...sim.rates.point import Point
from ...sim.rates.statistics import tally
from .. import Result, kernels
from ..codes.channel import syndrome_of, witnesses
from ..decoding.plan import Plan
from ..kernels.jit import kernel
from ..kernels.sampling import Sample, Sampler

__all__ = ["Experiment", "Outcomes"]

# The shots in memory at once: enough to keep the lanes full, and few enough to stay in the cache.
_CHUNK_SHOTS = 4096
_CHUNK_QUBITS = 1 << 24

# A worker gets a new copy of the code with every batch, and would find its logical operators each time.
_WITNESSES: dict[str, list[sparse.csr_matrix]] = {}


class Outcomes(NamedTuple):
    """What became of each frame, as (shots, frames in a shot) arrays. A joint shot is one frame."""

    failed: np.ndarray
    iterations: np.ndarray
    converged: np.ndarray
    recovered: np.ndarray
    """Whether s̃ is the true syndrome."""

    def tally(self) -> sinter.AnonTaskStats:
        """Count the failed shots, and the frames of each kind."""
        halted_wrongly = self.failed & self.converged
        return tally(
            self.failed,
            self.iterations,
            self.converged,
            syndrome_recovered=self.recovered.sum(),
            failed_wrong_syndrome=(halted_wrongly & ~self.recovered).sum(),
            failed_logical=(halted_wrongly & self.recovered).sum(),
        )


class _Frame(NamedTuple):
    """The part of a shot that one decoder sees."""

    plan: Plan
    variables: slice
    checks: slice
    witnesses: sparse.csr_matrix


class Experiment:
    """A point, made ready to run."""

    def __init__(self, point: Point) -> None:
        code, self._point, self._noise = point.code, point, point.readout_noise()
        self._sampler = Sampler(code, point.noise, point.sigma, point.sampling_key)
        self._chunk = max(1, min(_CHUNK_SHOTS, _CHUNK_QUBITS // code.n))
        by_sector = _witnesses(point)
        if point.settings.joint:
            (plan,) = point.plans()
            self._frames = [_Frame(plan, np.s_[0:], np.s_[0:], sparse.block_diag(by_sector, format="csr"))]
        else:
            first_checks = code.hx.shape[0]
            parts = (np.s_[0 : code.n], np.s_[0:first_checks]), (np.s_[code.n :], np.s_[first_checks:])
            self._frames = [
                _Frame(plan, *part, judges)
                for plan, part, judges in zip(point.plans(), parts, by_sector, strict=False)
            ]

    def run(self, start: int, stop: int) -> sinter.AnonTaskStats:
        """Return the counts of the shots numbered from `start` up to `stop`, with the CPU time they took."""
        began = time.thread_time()
        total = sinter.AnonTaskStats()
        for sample in self.samples(start, stop):
            total += self.score(sample, self.decode(sample)).tally()
        return total + sinter.AnonTaskStats(seconds=time.thread_time() - began)

    def samples(self, start: int, stop: int) -> Iterator[Sample]:
        """Yield the shots in chunks. A device's readouts are LLRs, and Gaussian ones analog values."""
        for first in range(start, stop, self._chunk):
            sample = self._sampler.shots(first, min(stop, first + self._chunk))
            if self._noise:  # each shot owns a stretch of the sequence, as in the sampler
                sequence = np.random.PCG64(self._point.sampling_key).advance(first * sample.syndrome.shape[1])
                chances = np.random.Generator(sequence).random(sample.syndrome.shape)
                sample = sample._replace(readout=self._noise.llrs(sample.syndrome, chances))
            yield sample

    def decode(self, sample: Sample) -> list[Result]:
        """Return a result for the joint graph, or one for the z and one for the x sector."""
        readout, kind = sample.readout, self._point.kind
        if self._noise:
            readout, kind = readout if kind == "analog" else self._noise.hardened(readout), "llr"
        elif kind == "bits":
            readout = readout < 0
        return [kernels.decode(frame.plan, readout[:, frame.checks], kind) for frame in self._frames]

    def score(self, sample: Sample, results: list[Result]) -> Outcomes:
        columns = []
        for frame, result in zip(self._frames, results, strict=True):
            failed = _rows_differ(sample.error, frame.variables.start, result.error)
            residual = sample.error[failed, frame.variables] ^ result.error[failed]
            failed[failed] = syndrome_of(frame.witnesses, residual).any(axis=1)
            recovered = ~_rows_differ(sample.syndrome, frame.checks.start, result.syndrome)
            columns.append((failed, result.iterations, result.converged, recovered))
        return Outcomes(*map(np.column_stack, zip(*columns, strict=True)))


def _witnesses(point: Point) -> list[sparse.csr_matrix]:
    if point.code.hz is None:  # with no logical operators, only a wrong syndrome shows a failure
        return [point.code.hx]
    if point.matrices not in _WITNESSES:
        _WITNESSES[point.matrices] = [witnesses(point.code, sector) for sector in point.sectors]
    return _WITNESSES[point.matrices]


@kernel
def _rows_differ(truth: np.ndarray, first_column: int, estimate: np.ndarray) -> np.ndarray:
    """Compare `estimate` with the columns of `truth` from `first_column` on."""
    differs = np.empty(len(estimate), np.bool_)
    for row in range(len(estimate)):
        true_bits, difference = truth[row][first_column:], np.uint8(0)
        for column in range(estimate.shape[1]):
            difference = np.uint8(difference | true_bits[column] ^ estimate[row, column])
        differs[row] = difference != 0
    return differs
