"""One point of a circuit's error-rate curve."""

from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache

from ...model.calibration.device import Device
from ...model.calibration.noise import ReadoutNoise
from ...model.circuits.analysis import without_feedback
from ...model.circuits.load import NamedCircuit
from ...model.circuits.plan import CircuitPlan
from ...model.circuits.sampling import CircuitSampler
from ...model.circuits.settings import CircuitSettings
from ...model.decoding.fixed_point import FixedPoint
from ...model.files.source import errors_in
from ...model.support.errors import InputError, unknown_name
from ...model.support.validation import whole_number
from .metadata import BLANK, SAMPLED_KINDS, Identified, Metadata, digest

__all__ = ["CircuitPoint"]


@dataclass(frozen=True, eq=False)
class CircuitPoint(Identified):
    """A circuit and a decoder. Points that differ only in `kind` and `settings` see the same shots."""

    circuit: NamedCircuit
    settings: CircuitSettings
    kind: str = "bits"
    seed: int = 0
    device: Device | None = None
    """Its noise takes the place of every M(p)."""

    def __post_init__(self) -> None:
        if self.kind not in SAMPLED_KINDS:
            raise unknown_name("kind of readout", self.kind, SAMPLED_KINDS)
        if self.device and self.device.calibration and self.circuit.readout_error is not None:
            raise InputError(
                "a calibration holds its device's noise; leave out --readout-error, or --calibration"
            )
        object.__setattr__(self, "seed", whole_number("the seed", self.seed, 0, 2**128))

    @property
    def size(self) -> int:
        source = self.circuit.source
        return int(max(source.num_detectors, source.num_observables, getattr(source, "num_measurements", 0)))

    @property
    def plan(self) -> CircuitPlan:
        return _plan(self.circuit, self.settings)

    @property
    def sampler(self) -> CircuitSampler:
        return _sampler(self.circuit)

    def check(self) -> None:
        if (self.kind == "analog" or self.device) and not self.sampler.is_analog:
            raise InputError(
                f"{self.circuit.name} has no readout error to draw analog values from; "
                f"write it as M(0.01) in a circuit{'' if self.device else ', or leave out --kind analog'}"
            )
        self.readout_noise()

    def readout_noise(self) -> ReadoutNoise | None:
        return _noise(self.circuit, self.device) if self.device else None

    @cached_property
    def metadata(self) -> Metadata:
        """All that the counts depend on. The keys of one round's points are there too, mostly as None."""
        circuit, decoder = self.circuit, asdict(self.settings)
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
        return (
            BLANK
            | experiment
            | {"joint": False, "rule": "relay", "kind": self.kind}
            | decoder
            | number_format
        )

    @property
    def sampling_key(self) -> int:
        return int(digest({"circuit": self.circuit.digest, "seed": self.seed})[:16], 16)


# These are too large to travel with a point, so each process makes its own.
_noise = lru_cache(maxsize=4)(lambda circuit, device: device.on_measurements(circuit.source))


@lru_cache(maxsize=4)
def _sampler(circuit: NamedCircuit) -> CircuitSampler:
    with errors_in(circuit.name):
        return CircuitSampler(circuit.source)


@lru_cache(maxsize=8)
def _plan(circuit: NamedCircuit, settings: CircuitSettings) -> CircuitPlan:
    with errors_in(circuit.name):
        return CircuitPlan(without_feedback(circuit.source), settings)
