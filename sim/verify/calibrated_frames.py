"""Frames for a core with a front end: the core's own, as its device would read them, and the front end's."""

from dataclasses import replace

import numpy as np

from ...hw.cores.front.architecture import CalibratedArchitecture
from ...model.calibration.front_end import BINS, FRACTION_BITS, OFFSET_BITS, Samples
from ...model.calibration.noise import ReadoutNoise
from ...model.codes.channel import Seed
from .frames import Batch, FrameSource

__all__ = ["CalibratedFrames"]


class CalibratedFrames:
    """A `FrameSource`, around one whose channel has no readout noise."""

    def __init__(self, exact: FrameSource, architecture: CalibratedArchitecture) -> None:
        self._exact, self._architecture = exact, architecture
        self.drawn_together, self.expected, self.figures = exact.drawn_together, exact.expected, exact.figures

    def channel(self, frames: int, seed: Seed) -> Batch:
        rng = np.random.default_rng(seed)
        return self._read(self._exact.channel(frames, rng), rng)

    def sample(self, frames: int, seed: Seed) -> Batch:
        rng = np.random.default_rng(seed)
        return self._read(self._exact.sample(frames, rng), rng)

    def corners(self, seed: int) -> list[Batch]:
        rng, architecture = np.random.default_rng([seed, 3]), self._architecture
        corners = [self._read(batch, rng) for batch in self._exact.corners(seed)]
        # Frames that do not halt show every LLR in their results.
        base = next(batch for batch in corners if batch.name == "never halts")
        shape = (2, *base.llrs.negative.shape)
        top = 1 << architecture.front.iq_bits - 1
        first = architecture.first_numbers
        anywhere, extreme = rng.integers(-top, top, shape), rng.choice([-top, -1, 0, top - 1], shape)

        def batch(name: str, samples: np.ndarray, numbers: np.ndarray) -> Batch:
            words = {} if numbers is first else architecture.places.words(numbers)
            return replace(self._sampled(base, Samples(*samples), numbers), name=name, ram=words)

        gentle, steep = (self._random_numbers(rng, first, base, gentle=each) for each in (True, False))
        return [
            *corners,
            batch("any I and Q", anywhere, first),
            batch("extreme I and Q", extreme, first),
            batch("another calibration", anywhere, gentle),
            batch("the largest weights", extreme, steep),
        ]

    def _read(self, batch: Batch, rng: np.random.Generator) -> Batch:
        architecture, bits = self._architecture, batch.llrs.negative
        shots = ReadoutNoise(architecture.assignment(bits.shape[1])).shots(bits, rng.random(bits.shape))
        return self._sampled(batch, architecture.front.samples(shots), architecture.first_numbers)

    def _sampled(self, batch: Batch, samples: Samples, numbers: np.ndarray) -> Batch:
        return replace(batch, samples=samples, llrs=self._architecture.llrs(samples, numbers))

    def _random_numbers(
        self, rng: np.random.Generator, like: np.ndarray, batch: Batch, *, gentle: bool
    ) -> np.ndarray:
        """Return tables with no order, and weights that spread all samples over the bins or are extreme."""
        front, numbers = self._architecture.front, np.empty_like(like)
        tables = numbers[..., :BINS].shape
        sizes = batch.plan.units(np.array(np.inf)) + 1
        numbers[..., :BINS] = (
            rng.integers(sizes, size=tables) | rng.integers(2, size=tables) << front.llr_bits - 1
        )
        for place, width in enumerate(front.weight_widths, BINS):
            if gentle:
                most = BINS << FRACTION_BITS - 3 if width == OFFSET_BITS else BINS
                numbers[..., place] = rng.integers(-most, most, like.shape[:2])
            else:
                numbers[..., place] = rng.choice([-1 << width - 1, 0, (1 << width - 1) - 1], like.shape[:2])
        return numbers
