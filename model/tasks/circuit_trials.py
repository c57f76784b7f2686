"""Random shots of a circuit: drawing them, decoding them, and scoring that."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import stim

from ..calibration.device import Device
from ..calibration.noise import ReadoutNoise
from ..circuits.analysis import decomposed_model, error_model, without_feedback
from ..circuits.decode import decode_shots
from ..circuits.inputs import Shots
from ..circuits.load import NamedCircuit
from ..circuits.plan import CircuitPlan
from ..circuits.sampling import CircuitSampler, CircuitShots
from ..circuits.settings import CircuitSettings
from ..decoding.fixed_point import FixedPoint
from ..support.digests import key_of
from ..support.errors import InputError
from .protocol import Outcomes

__all__ = ["CircuitTrials"]

# Shots are drawn in blocks with a seed each, so that a shot is the same in whichever batch it falls.
_BLOCK_SHOTS = 256
_BLOCK_VALUES = 1 << 26
# The values in memory at once. The more shots, the less the slowest one costs.
_CHUNK_VALUES = 1 << 25
# A circuit's row has the keys of one round's too.
_UNUSED_KEYS = (
    "n",
    "matrices",
    "bias",
    "sigma",
    "schedule",
    "beta",
    "cutoff",
    "memory",
    "calibration",
    "decay",
)


@dataclass(frozen=True)
class CircuitTrials:
    """The `Trials` of a circuit. A device's noise takes the place of every M(p)."""

    circuit: NamedCircuit
    settings: CircuitSettings
    kind: str
    seed: int
    device: Device | None
    remark = None

    def __post_init__(self) -> None:
        if self.device and self.device.calibration and self.circuit.readout_error is not None:
            raise InputError(
                "a calibration holds its device's noise; leave out `readout_error`, or `calibration`"
            )

    @property
    def plan(self) -> CircuitPlan:
        return _plan(self.circuit, self.settings)

    @property
    def metadata(self) -> dict[str, Any]:
        circuit, decoder = self.circuit, self.settings.describe()
        number_format = decoder.pop("arithmetic") or dict.fromkeys(vars(FixedPoint()))
        decoder["window"] = ":".join(map(str, decoder["window"] or ["whole"]))
        experiment = {
            "code": circuit.name,
            "circuit": circuit.digest,
            "rounds": self.plan.rounds.measured,
            "basis": circuit.basis,
            "p": circuit.p,
            "readout_error": circuit.readout_error,
            "seed": self.seed,
        } | (self.device.metadata if self.device else {})
        # A row that uses neither keeps the identity that it had before they were offered.
        changes = {"noise": circuit.noise, "flips_as_readout": circuit.flips_as_readout}
        experiment |= {name: value for name, value in changes.items() if value}
        rule = {"joint": False, "rule": "relay", "kind": self.kind}
        return (
            dict.fromkeys(_UNUSED_KEYS) | experiment | rule | decoder | number_format | self.plan.adaptations
        )

    @property
    def size(self) -> int:
        source = self.circuit.source
        return int(max(source.num_detectors, source.num_observables, getattr(source, "num_measurements", 0)))

    def check(self) -> None:
        if (self.kind == "analog" or self.device) and not self.compares_kinds:
            other_cure = "" if self.device else ', or leave out `kind="analog"`'
            raise InputError(
                f"{self.circuit.name} has no readout error to draw analog values from; "
                "write it as M(0.01), or turn an X_ERROR before M into that with "
                f"`flips_as_readout`{other_cure}"
            )
        _readout_noise(self.circuit, self.device)

    def samples(self, start: int, stop: int) -> Iterator[CircuitShots]:
        """They have values only if these trials decode those. A device's are LLRs."""
        sampler, noise = _sampler(self.circuit), _readout_noise(self.circuit, self.device)
        key = key_of({"circuit": self.circuit.digest, "seed": self.seed})
        block_shots = min(_BLOCK_SHOTS, max(1, _BLOCK_VALUES // self.size))
        chunk = max(1, _CHUNK_VALUES // self.size // block_shots) * block_shots

        def block(number: int) -> CircuitShots:
            shots = sampler.sample(block_shots, [key, number], noise.llrs if noise else None)
            return (
                shots if noise or self.kind == "analog" else shots._replace(values=shots.values[:, :0].copy())
            )

        for first in range(start, stop, chunk):
            last = min(stop, first + chunk)
            number, skipped = divmod(first, block_shots)
            blocks = map(block, range(number, -(-last // block_shots)))
            wanted = slice(skipped, skipped + last - first)
            yield CircuitShots(*(np.concatenate(parts)[wanted] for parts in zip(*blocks, strict=True)))

    def score(self, sample: CircuitShots) -> Outcomes:
        values, noise = sample.values, _readout_noise(self.circuit, self.device)
        if noise and self.kind == "bits":  # a measurement without noise stays certain
            values = np.where(np.isinf(values), values, noise.hardened(values))
        elif self.kind == "bits":
            values = sample.detectors
        outcome = decode_shots(self.plan, Shots(values, "llr" if noise else self.kind))
        failed = (outcome.observables != sample.observables).any(axis=1)
        counts = {
            "failed_logical": (failed & outcome.converged).sum(),
            "passes": outcome.passes.sum(),
            "finished": outcome.finished.sum(),
        }
        return Outcomes(
            failed[:, np.newaxis], outcome.iterations[:, np.newaxis], outcome.converged[:, np.newaxis], counts
        )

    def error_models(self, *, decomposed: bool) -> list[stim.DetectorErrorModel]:
        source = without_feedback(self.circuit.source)
        with self.circuit.in_errors():
            return [decomposed_model(source) if decomposed else error_model(source)]

    def detections(self, sample: CircuitShots) -> list[tuple[np.ndarray, np.ndarray]]:
        return [(sample.detectors, sample.observables)]

    @property
    def compares_kinds(self) -> bool:
        return _sampler(self.circuit).is_analog

    @property
    def comparison_keys(self) -> dict[str, object]:
        return {"description": self.plan.description, "analog": None, "analog_ratio": None}

    def review_format(
        self, fixed: int, floating: int, both: int, failures: Callable[[FixedPoint], int]
    ) -> None:
        """Floating point has the range of the fixed format here, so a wider one is no cure for a gap."""


# Many trials share these, and they are too large to keep for every point of a sweep.
@lru_cache(maxsize=4)
def _readout_noise(circuit: NamedCircuit, device: Device | None) -> ReadoutNoise | None:
    return device.on_measurements(circuit.source) if device else None


@lru_cache(maxsize=4)
def _sampler(circuit: NamedCircuit) -> CircuitSampler:
    with circuit.in_errors():
        return CircuitSampler(circuit.source)


@lru_cache(maxsize=8)
def _plan(circuit: NamedCircuit, settings: CircuitSettings) -> CircuitPlan:
    with circuit.in_errors():
        return CircuitPlan(without_feedback(circuit.source), settings)
