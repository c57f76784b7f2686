"""Random shots of one round: drawing them, decoding both of their sectors, and scoring that."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, astuple
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import stim
from scipy import sparse, special

from .. import kernels
from ..calibration.device import Device
from ..calibration.noise import ReadoutNoise
from ..codes.channel import syndrome_of, witnesses
from ..decoding.fixed_point import FixedPoint
from ..decoding.graph import JOINT_SECTORS
from ..decoding.rules import RULES
from ..frames.noise import PauliNoise, check_error_rate
from ..kernels.jit import kernel
from ..kernels.sampling import Sample, Sampler
from ..support.digests import key_of
from ..support.errors import InputError
from ..support.validation import real_number
from .protocol import Outcomes
from .round import RoundTask
from .widths import needs_audit, warn_if_behind

__all__ = ["RoundTrials"]

# The shots in memory at once: enough to keep the lanes full, and few enough to stay in the cache.
_CHUNK_SHOTS = 4096
_CHUNK_QUBITS = 1 << 24
_SINGLE_MATRIX = "A single matrix: a shot fails when its estimate does not give the true syndrome."

# A worker gets a new copy of the code with every batch, and would find its logical operators each time.
_WITNESSES: dict[str, list[sparse.csr_matrix]] = {}


class _Frame(NamedTuple):
    """The part of a shot that one decoder sees."""

    task: RoundTask
    variables: slice
    checks: slice
    witnesses: sparse.csr_matrix


class RoundTrials:
    """The `Trials` of a code. A shot is a frame for each sector, or one frame if it is decoded jointly."""

    def __init__(self, task: RoundTask, kind: str, seed: int, device: Device | None) -> None:
        if device and device.calibration and task.conditions.sigma is not None:
            raise InputError("a calibration holds its device's noise; leave out `sigma`, or `calibration`")
        self._task, self._code, self._kind, self._seed, self._device = task, task.code, kind, seed, device
        self._sectors = ("z",) if task.code.hz is None else JOINT_SECTORS
        noise = task.conditions.noise
        self._errors = (
            noise.errors
            if isinstance(noise.errors, PauliNoise)
            else check_error_rate(noise.errors, task.code.n)
        )
        # A plain number, so that 0 and 0.0, or NumPy's, give one identity.
        self._sigma = (
            real_number("sigma", noise.sigma, "from 0 to 1000", lambda each: 0 <= each <= 1000) + 0.0
        )
        self.size = task.code.n
        self.compares_kinds = device is not None
        self.comparison_keys: dict[str, object] = {}
        self.remark = _SINGLE_MATRIX if task.code.hz is None else None

    @property
    def metadata(self) -> dict[str, Any]:
        """A setting that has no effect, such as `bits` in float, is None."""
        settings = self._task.settings
        decoder = asdict(settings)
        number_format = decoder.pop("arithmetic") or dict.fromkeys(vars(FixedPoint()))
        if not RULES[settings.rule].uses_cutoff:
            decoder["cutoff"] = None
        elif math.isinf(settings.cutoff):
            decoder["cutoff"] = "inf"  # JSON has no such number
        # A row keeps the identity that it had before there was a choice of kind, or a fallback.
        kind = {"kind": self._kind} if self._device or self._kind != "analog" else {}
        fallback = {"fallback": self._task.fallback} if self._task.fallback else {}
        code = {"code": self._code.name, "n": self._code.n}
        return code | self._channel | kind | decoder | number_format | fallback

    def check(self) -> None:
        _ = [task.plan for task in self._tasks], self._readout_noise

    def samples(self, start: int, stop: int) -> Iterator[Sample]:
        """A device's readouts are LLRs, and Gaussian ones analog values."""
        key, chunk = key_of(self._channel), max(1, min(_CHUNK_SHOTS, _CHUNK_QUBITS // self._code.n))
        for first in range(start, stop, chunk):
            sample = self._sampler.shots(first, min(stop, first + chunk))
            if noise := self._readout_noise:  # each shot owns a stretch of the sequence, as in the sampler
                sequence = np.random.PCG64(key).advance(first * sample.syndrome.shape[1])
                chances = np.random.Generator(sequence).random(sample.syndrome.shape)
                sample = sample._replace(readout=noise.llrs(sample.syndrome, chances))
            yield sample

    def score(self, sample: Sample) -> Outcomes:
        readout, kind = sample.readout, self._kind
        if noise := self._readout_noise:
            readout, kind = readout if kind == "analog" else noise.hardened(readout), "llr"
        elif kind == "bits":
            readout = readout < 0

        columns, finished = [], 0
        for frame in self._frames:
            result = kernels.decode(frame.task.plan, readout[:, frame.checks], kind)
            if finisher := frame.task.finisher:
                result = finisher.finish(result, readout[:, frame.checks], kind)
                finished += int(np.asarray(result.finished).sum())
            failed = _rows_differ(sample.error, frame.variables.start, result.error)
            residual = sample.error[failed, frame.variables] ^ result.error[failed]
            failed[failed] = syndrome_of(frame.witnesses, residual).any(axis=1)
            recovered = ~_rows_differ(sample.syndrome, frame.checks.start, result.syndrome)
            columns.append((failed, result.iterations, result.converged, recovered))
        failed, iterations, converged, recovered = map(np.column_stack, zip(*columns, strict=True))
        counts = {
            "syndrome_recovered": recovered.sum(),
            "failed_wrong_syndrome": (failed & converged & ~recovered).sum(),
            "failed_logical": (failed & converged & recovered).sum(),
            "finished": finished,
        }
        return Outcomes(failed, iterations, converged, counts)

    def error_models(self, *, decomposed: bool) -> list[stim.DetectorErrorModel]:
        """A sector's faults are its qubits' errors and its misread checks. The witnesses are observables."""
        misread = float(special.ndtr(-1 / self._sigma)) if self._sigma else 0.0
        models = []
        for sector, judges in zip(self._sectors, self._witnesses(), strict=True):
            errors, checks = self._errors, self._code.checks(sector)
            rates = np.broadcast_to(
                errors.rate(sector) if isinstance(errors, PauliNoise) else errors, self.size
            )
            names = [f"D{row}" for row in range(checks.shape[0])] + [
                f"L{row}" for row in range(judges.shape[0])
            ]
            columns = sparse.vstack([checks, judges]).T.tolil().rows
            lines = [
                f"error({rate!r}) {' '.join(names[row] for row in rows)}"
                for rate, rows in zip(rates.tolist(), columns, strict=True)
            ]
            lines += [f"error({misread!r}) {name}" for name in names[: checks.shape[0]] if misread]
            lines += [f"detector {names[checks.shape[0] - 1]}", f"logical_observable {names[-1]}"]
            models.append(stim.DetectorErrorModel("\n".join(lines)))
        return models

    def detections(self, sample: Sample) -> list[tuple[np.ndarray, np.ndarray]]:
        signs = np.hsplit(sample.readout < 0, [self._code.hx.shape[0]])
        errors = np.hsplit(sample.error, [self._code.n])
        parts = zip(signs, errors, self._witnesses(), strict=False)  # a single matrix has only the first
        return [(bits, syndrome_of(judges, error)) for bits, error, judges in parts]

    def review_format(
        self, fixed: int, floating: int, both: int, failures: Callable[[FixedPoint], int]
    ) -> None:
        if needs_audit(plan := self._tasks[0].plan):
            warn_if_behind(plan, fixed, floating, both, failures)

    @cached_property
    def _tasks(self) -> list[RoundTask]:
        """One for each frame of a shot."""
        task = self._task
        sectors = [None] if task.settings.joint else self._sectors
        return [
            RoundTask(task.code, task.settings, sector, task.conditions, fallback=task.fallback)
            for sector in sectors
        ]

    @cached_property
    def _frames(self) -> list[_Frame]:
        code, by_sector = self._code, self._witnesses()
        if self._task.settings.joint:
            return [_Frame(self._tasks[0], np.s_[0:], np.s_[0:], sparse.block_diag(by_sector, format="csr"))]
        first_checks = code.hx.shape[0]
        parts = (np.s_[0 : code.n], np.s_[0:first_checks]), (np.s_[code.n :], np.s_[first_checks:])
        return [
            _Frame(task, *part, judges)
            for task, part, judges in zip(self._tasks, parts, by_sector, strict=False)
        ]

    def _witnesses(self) -> list[sparse.csr_matrix]:
        if self._code.hz is None:  # with no logical operators, only a wrong syndrome shows a failure
            return [self._code.hx]
        matrices = self._channel["matrices"]
        if matrices not in _WITNESSES:
            _WITNESSES[matrices] = [witnesses(self._code, sector) for sector in self._sectors]
        return _WITNESSES[matrices]

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._code, self._errors, self._sigma, key_of(self._channel))

    @cached_property
    def _readout_noise(self) -> ReadoutNoise | None:
        return self._device.on_checks(self._code, self._sectors, self._sigma) if self._device else None

    @cached_property
    def _channel(self) -> dict[str, Any]:
        """All that the shots depend on. A digest of Hx and Hz tells apart two codes of one name."""
        hashed = hashlib.sha256()
        for matrix in map(self._code.checks, self._sectors):
            for array in (matrix.shape, matrix.indptr, matrix.indices):
                hashed.update(np.asarray(array, "<i8").tobytes())
        readout = {"sigma": self._sigma, "seed": self._seed} | (self._device.metadata if self._device else {})
        return {"matrices": hashed.hexdigest()[:16]} | _describe(self._errors) | readout


def _describe(noise: PauliNoise | np.ndarray) -> dict[str, Any]:
    if isinstance(noise, np.ndarray):
        hashed = hashlib.sha256(noise.astype("<f8").tobytes()).hexdigest()[:16]
        return {"p": None, "bias": None, "error_rate": hashed if np.ptp(noise) else float(noise[0])}
    weights = astuple(noise)
    return {
        "p": float(f"{sum(weights):.12g}"),
        "bias": ":".join(f"{weight / min(filter(None, weights)):.12g}" for weight in weights),
    }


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
