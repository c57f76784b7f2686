"""Sweep bits: classical bits that switch Paulis on, and so flip some measurements of a shot."""

from functools import cached_property

import numpy as np
import stim
from numpy.typing import ArrayLike
from scipy import sparse

from ..codes.channel import syndrome_of
from ..frames.kinds import is_bit
from ..support.errors import InputError
from ..support.validation import real_array
from .rewrite import rewritten, simplified

__all__ = ["SweepBits"]

# A detector that depends on sweep bits ignores this many random choices of them with a chance of 2**-64.
_TRIALS = 64


class SweepBits:
    """What the sweep bits of a circuit do to its record. `detectors` has a row for each one in use."""

    def __init__(self, circuit: stim.Circuit, detectors: sparse.csr_matrix) -> None:
        self._circuit, self._detectors = circuit, detectors
        self.count = circuit.num_sweep_bits

    @cached_property
    def needed(self) -> bool:
        """Whether a record cannot be decoded without them."""
        if not self.count:
            return False
        trials = np.random.default_rng(0).integers(2, size=(_TRIALS, self.count), dtype=bool)
        return bool(syndrome_of(self._detectors, self._flips(trials)).any())

    def flipped_measurements(self, sweep_bits: ArrayLike | None, shots: int) -> np.ndarray | None:
        """Return which measurements of each shot these bits flip; None if that changes no detector."""
        if sweep_bits is None:
            if self.needed:
                raise InputError(
                    f"the circuit's detectors depend on its {self.count} sweep bits, so its measurements "
                    "cannot be decoded without them; give `sweep_bits`"
                )
            return None
        bits = real_array("the sweep bits", sweep_bits)
        if bits.shape not in ((shots, self.count), (self.count,)):
            raise InputError(
                f"the sweep bits must have shape ({shots}, {self.count}), or ({self.count},) if they are the "
                f"same in every shot, not {bits.shape}"
            )
        if not is_bit(bits).all():
            raise InputError(f"a sweep bit must be 0 or 1, not {bits[~is_bit(bits)][0]:g}")
        if not (self.needed and bits.any()):
            return None
        flips = self._flips(np.atleast_2d(bits != 0))
        return np.broadcast_to(flips, (shots, flips.shape[1]))

    def _flips(self, bits: np.ndarray) -> np.ndarray:
        zeros = np.zeros((len(bits), self._circuit.num_measurements), bool)
        return np.asarray(
            self._converter.convert(measurements=zeros, sweep_bits=bits, append_observables=False)
        )

    @cached_property
    def _converter(self) -> stim.CompiledMeasurementsToDetectionEventsConverter:
        """stim tells what sweep bits do to detectors, so make each measurement a detector of its own."""

        def watched(instruction: stim.CircuitInstruction) -> list[stim.CircuitInstruction]:
            if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
                return []
            ages = range(instruction.num_measurements, 0, -1)
            return [instruction, *stim.Circuit("".join(f"DETECTOR rec[-{age}]\n" for age in ages))]

        return rewritten(simplified(self._circuit), watched).compile_m2d_converter(skip_reference_sample=True)
