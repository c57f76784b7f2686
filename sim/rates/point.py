"""One point of an error-rate curve, and the metadata that identify it in a CSV file."""

import hashlib
import math
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model import Code, FixedPoint
from ...model.calibration.device import Device
from ...model.calibration.noise import ReadoutNoise
from ...model.decoding.plan import Plan
from ...model.decoding.rules import RULES
from ...model.decoding.settings import Settings
from ...model.frames.noise import Noise, PauliNoise
from ...model.support.errors import unknown_name
from ...model.support.validation import real_number, whole_number
from ...model.tasks.round import JOINT_SECTORS, Setup
from .metadata import METADATA_VERSION, SAMPLED_KINDS, VERSION_KEY, Identified, digest

__all__ = ["Point"]


@dataclass(frozen=True, eq=False)
class Point(Identified):
    """A code, its noise and a decoder. Points that differ only in their decoders see the same shots."""

    code: Code
    noise: PauliNoise | np.ndarray
    """Paulis, or the error rate of each column, the same in both sectors."""
    sigma: float
    settings: Settings
    seed: int = 0
    device: Device | None = None
    kind: str = "analog"
    """Or "bits", for the signs of the same readouts."""

    def __post_init__(self) -> None:
        if self.kind not in SAMPLED_KINDS:
            raise unknown_name("kind of readout", self.kind, SAMPLED_KINDS)
        # Plain numbers, so that 0 and 0.0, or NumPy's, give one identity.
        sigma = real_number("sigma", self.sigma, "from 0 to 1000", lambda sigma: 0 <= sigma <= 1000)
        object.__setattr__(self, "sigma", sigma + 0.0)
        object.__setattr__(self, "seed", whole_number("the seed", self.seed, 0, 2**128))

    @property
    def size(self) -> int:
        return self.code.n

    @property
    def sectors(self) -> tuple[str, ...]:
        return ("z",) if self.code.hz is None else JOINT_SECTORS

    def plans(self) -> list[Plan]:
        """Return the joint plan, or one for each sector. Bad input raises InputError."""
        sectors = [None] if self.settings.joint else self.sectors
        return [Setup(self.code, self.settings, each).plan(Noise(self.noise, self.sigma)) for each in sectors]

    def check(self) -> None:
        self.plans()
        self.readout_noise()

    def readout_noise(self) -> ReadoutNoise | None:
        return self.device.on_checks(self.code, self.sectors, self.sigma) if self.device else None

    @cached_property
    def metadata(self) -> dict[str, Any]:
        """All that the counts depend on. A setting that has no effect, such as `bits` in float, is None."""
        decoder = asdict(self.settings)
        number_format = decoder.pop("arithmetic") or dict.fromkeys(vars(FixedPoint()))
        if not RULES[self.settings.rule].uses_cutoff:
            decoder["cutoff"] = None
        elif math.isinf(self.settings.cutoff):
            decoder["cutoff"] = "inf"  # JSON has no such number
        code = {"code": self.code.name, "n": self.code.n}
        # A row keeps the identity that it had before there was a choice of kind.
        kind = {"kind": self.kind} if self.device or self.kind != "analog" else {}
        return {VERSION_KEY: METADATA_VERSION} | code | self._channel | kind | decoder | number_format

    @property
    def sampling_key(self) -> int:
        return int(digest(self._channel)[:16], 16)

    @cached_property
    def matrices(self) -> str:
        """A digest of Hx and Hz, which tells apart two codes of one name."""
        hashed = hashlib.sha256()
        for matrix in map(self.code.checks, self.sectors):
            for array in (matrix.shape, matrix.indptr, matrix.indices):
                hashed.update(np.asarray(array, "<i8").tobytes())
        return hashed.hexdigest()[:16]

    @property
    def _channel(self) -> dict[str, Any]:
        readout = {"sigma": self.sigma, "seed": self.seed} | (self.device.metadata if self.device else {})
        return {"matrices": self.matrices} | _describe(self.noise) | readout


def _describe(noise: PauliNoise | np.ndarray) -> dict[str, Any]:
    if isinstance(noise, np.ndarray):
        hashed = hashlib.sha256(noise.astype("<f8").tobytes()).hexdigest()[:16]
        return {"p": None, "bias": None, "error_rate": hashed if np.ptp(noise) else float(noise[0])}
    weights = astuple(noise)
    return {
        "p": float(f"{sum(weights):.12g}"),
        "bias": ":".join(f"{weight / min(filter(None, weights)):.12g}" for weight in weights),
    }
