"""Test frames, and what every source of them offers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

import numpy as np

from ...hw.design import Design
from ...model.calibration.front_end import Samples
from ...model.codes.channel import Seed
from ...model.decoding.plan import Llrs
from .benches.transfers import Disturbance

__all__ = ["Batch", "FrameSource", "noisy_beat_bits"]


@dataclass(frozen=True)
class Batch:
    """Quantized frames of one length, with the model that decodes them and the core's parameters for it."""

    name: str
    plan: Any
    parameters: dict[str, int]
    llrs: Llrs
    first: int = 0
    """The number of the first frame."""
    disturbance: Disturbance = field(default_factory=Disturbance)
    samples: Samples | None = None
    """What a front end turns into `llrs`."""
    ram: Mapping[int, int] = field(default_factory=dict)
    """The words of the core's RAM that differ from those at the start."""

    @property
    def inputs(self) -> Llrs | Samples:
        return self.llrs if self.samples is None else self.samples

    def __len__(self) -> int:
        return len(self.llrs.negative)

    def within(self, numbers: range) -> Self:
        """Return the frames that have one of these numbers."""
        start, stop = (max(0, number - self.first) for number in (numbers.start, numbers.stop))
        llrs = Llrs(*(part[start:stop] for part in self.llrs))
        samples = self.samples and Samples(*(part[start:stop] for part in self.samples))
        return replace(self, llrs=llrs, samples=samples, first=self.first + start)


class FrameSource(Protocol):
    """The frames of one design at one level of noise, and the model's answers to them."""

    drawn_together: int
    """How many frames of the channel suit one run of a simulator."""

    def channel(self, frames: int, seed: Seed) -> Batch: ...

    def sample(self, frames: int, seed: Seed) -> Batch:
        """As `channel`, in frames that are short enough to stall, reset or store."""

    def corners(self, seed: int) -> list[Batch]:
        """Return frames and run-time parameters that the channel seldom or never gives."""

    def expected(self, batch: Batch, *, fast: bool = False) -> np.ndarray:
        """Return the results as (frames, results, bits), from the reference or, if `fast`, the kernel."""

    def figures(self, latencies: np.ndarray) -> dict[str, float | None]:
        """Return what else a verdict says, given the latencies of the channel's frames."""


def noisy_beat_bits(design: Design, batch: Batch) -> np.ndarray:
    """Return `beat_bits` with noise in the lanes that hold no LLR, which a core must ignore.

    Zeros there would hide a node that does not, since a γ of 0 silences its check.
    """
    beat_bits, ones = design.architecture.beat_bits, np.ones((1, batch.llrs.negative.shape[1]), np.int64)
    llr_bits: Any = design.architecture.describe()["formats"]["llr_bits"]
    bits = beat_bits(batch.inputs)
    spare = (
        beat_bits(Samples(-ones, -ones) if batch.samples else Llrs(ones, (ones << llr_bits - 1) - 1))[0] == 0
    )
    spare[:, -1] &= not design.architecture.framing.open_ended  # or else that bit is `last`
    bits[:, spare] = np.random.default_rng(0).integers(2, size=(len(bits), spare.sum()))
    return bits
