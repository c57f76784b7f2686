"""A calibration in integers. This defines the bits of the hardware's front end.

u = (a·I + b·Q >> iq_bits - FRACTION_BITS) + c      the projection, in sixteenths of a bin
v = the same, with the weights of the leaked state
LLR = table[clamp((u >> FRACTION_BITS) + BINS/2)], or +0 where v > |u|
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..decoding.plan import Llrs
from ..support.errors import InputError
from ..support.validation import real_number, whole_number
from .response import Response, project
from .stored import Contents

__all__ = [
    "BINS",
    "DEFAULT_IQ_BITS",
    "FRACTION_BITS",
    "OFFSET_BITS",
    "WEIGHT_BITS",
    "FrontEnd",
    "Samples",
]

BINS = 128
FRACTION_BITS = 4
WEIGHT_BITS = 18  # as an FPGA's multipliers have
OFFSET_BITS = 24
DEFAULT_IQ_BITS = 16

_FEWEST_IQ_BITS = 6
_ROOM_TO_DRIFT = 1.5
# Fewer counts than this between the two peaks lose more than the tables do.
_LEAST_COUNTS_APART = 16
_NARROWEST_TABLE = 0.25
_NEVER_ERASED = 0, 0, -1


class Samples(NamedTuple):
    """I and Q as the ports take them, a frame a row."""

    i: np.ndarray
    q: np.ndarray


@dataclass(frozen=True)
class FrontEnd:
    """The format of the samples and of the LLRs. A qubit's numbers are its table, and then its weights."""

    iq_bits: int
    unit: float
    """One count of I or Q, in the calibration's units."""
    erases: bool
    llr_bits: int

    @classmethod
    def of(cls, contents: Contents, llr_bits: int, iq_bits: int | None, unit: float | None) -> Self:
        """Without a `unit`, take counts as they are where they fit, and else a power of two."""
        iq_bits = DEFAULT_IQ_BITS if iq_bits is None else iq_bits
        iq_bits = whole_number("iq_bits", iq_bits, _FEWEST_IQ_BITS, WEIGHT_BITS)
        share = contents.largest / (1 << iq_bits - 1)
        if unit is None:
            unit = 1 if contents.integers and share < 1 else 2 ** math.ceil(math.log2(_ROOM_TO_DRIFT * share))
        unit = real_number("iq_unit", unit, "above 0", lambda unit: 0 < unit < math.inf)
        return cls(iq_bits, unit, any(each.leak_axis is not None for each in contents.responses), llr_bits)

    @property
    def weight_widths(self) -> list[int]:
        return [WEIGHT_BITS, WEIGHT_BITS, OFFSET_BITS] * (1 + self.erases)

    def samples(self, shots: np.ndarray) -> Samples:
        """Return the nearest counts to complex shots. They saturate."""
        top = 1 << self.iq_bits - 1
        parts = (np.clip(np.rint(part / self.unit), -top, top - 1) for part in (shots.real, shots.imag))
        return Samples(*(part.astype(np.int64) for part in parts))

    def numbers(
        self, response: Response, magnitudes: Callable[[np.ndarray], np.ndarray], *, inverted: bool
    ) -> np.ndarray:
        """Return one qubit's numbers. `magnitudes` quantizes |LLR| as the decoder does."""
        self._check(response)

        def words(x: np.ndarray) -> np.ndarray:
            llrs = response.curve(x) * (-1 if inverted else 1)
            return np.asarray(magnitudes(np.abs(llrs)).astype(np.int64) | (llrs < 0) << self.llr_bits - 1)

        # The bins go where the words still change, as far as the weights can stretch them.
        x = np.linspace(-response.span, response.span, 8 * BINS)
        reach = np.abs(x[1:][np.diff(words(x)) != 0]).max(initial=_NARROWEST_TABLE)
        axes = [response.axis] if response.leak_axis is None else [response.axis, response.leak_axis]
        steepest = max(np.abs(axis[:2]).max() for axis in axes) * self.unit * (1 << self.iq_bits)
        gain = min((BINS / 2 - 1) / reach, ((1 << WEIGHT_BITS - 1) - 1) / steepest)

        weights = [weight for axis in axes for weight in self._weights(response, gain * axis)]
        table = words((np.arange(BINS) + 0.5 - BINS / 2) / gain)
        return np.concatenate([table, [*weights, *_NEVER_ERASED][: len(self.weight_widths)]])

    def llrs(self, samples: Samples, numbers: np.ndarray) -> Llrs:
        """Return what the decoder is given. `numbers` has a row for each column of the samples."""
        u, *others = (
            (a * samples.i + b * samples.q >> self.iq_bits - FRACTION_BITS) + c
            for a, b, c in numbers[:, BINS:].T.reshape(-1, 3, len(numbers))
        )
        words = numbers[np.arange(len(numbers)), np.clip((u >> FRACTION_BITS) + BINS // 2, 0, BINS - 1)]
        for v in others:
            words[v > np.abs(u)] = 0
        negative, magnitude = np.divmod(words, 1 << self.llr_bits - 1)
        return Llrs(negative > 0, magnitude)

    def _weights(self, response: Response, axis: np.ndarray) -> list[int]:
        """Round a projection, so that it stays exact midway between the peaks."""
        slopes, middle = np.rint(axis[:2] * self.unit * (1 << self.iq_bits)), response.shot_at(np.zeros(()))
        reached = project(middle, np.append(slopes, 0)) / self.unit / (1 << self.iq_bits)
        offset = round(float(project(middle, axis) - reached) * (1 << FRACTION_BITS))
        if abs(offset) >> OFFSET_BITS - 1:
            raise InputError("the leaked state lies too far from the others for the front end; leave it out")
        return [*map(int, slopes), offset]

    def _check(self, response: Response) -> None:
        counts, top = response.peaks / self.unit, 1 << self.iq_bits - 1
        ports = f"ports of {self.iq_bits} bits, with a count of {self.unit:g}"
        if np.abs(counts).max() >= top:
            raise InputError(
                f"a peak lies at {np.abs(counts).max():,.0f} counts, beyond {ports}; "
                "raise `iq_bits` or `iq_unit`"
            )
        if (apart := np.linalg.norm(counts[0] - counts[1])) < _LEAST_COUNTS_APART:
            raise InputError(
                f"the peaks of a qubit lie {apart:.2g} counts apart on {ports}, and the front end needs "
                f"{_LEAST_COUNTS_APART}; lower `iq_unit`, raise `iq_bits`, or take the offset off the shots"
            )
        if response.leak_axis is not None and not self.erases:
            raise InputError(
                "the core was built without a leaked state; leave it out, or build the core anew"
            )
