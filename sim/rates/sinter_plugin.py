"""The circuit decoder, for sinter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sinter
import stim

from ...model.circuits.loops import FoldedFaults
from ...model.circuits.problem import NothingToDecodeError
from ...model.circuits.settings import CircuitSettings
from ...model.codes.channel import syndrome_of
from ...model.decoders.circuit import CircuitDecoder
from ...model.decoding.fixed_point import FixedPoint

__all__ = ["sinter_decoders"]


def sinter_decoders(
    *,
    window: tuple[int, int] | None = None,
    detectors: str = CircuitSettings.detectors,
    solutions: int = CircuitSettings.solutions,
    max_iter: int = CircuitSettings.max_iter,
) -> dict[str, sinter.Decoder]:
    """Return "softsyn", in the default fixed point, and "softsyn-float", as sinter's `custom_decoders`.

    On its command line, say `--custom_decoders_module_function softsyn.sim:sinter_decoders`.
    The keywords are those of `CircuitDecoder`.

    Raises:
        InputError: if a setting is out of range.

    Example:
        >>> import sinter, stim
        >>> circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3,
        ...                                  after_clifford_depolarization=0.01)
        >>> detectors = circuit.compile_detector_sampler(seed=1).sample(100)
        >>> sinter.predict_observables(dem=circuit.detector_error_model(), dets=detectors,
        ...                            decoder="softsyn", custom_decoders=sinter_decoders()).shape
        (100, 1)
    """
    shared = {"window": window, "detectors": detectors, "solutions": solutions, "max_iter": max_iter}
    given: dict[str, Any] = {name: value for name, value in shared.items() if value is not None}
    formats = {"softsyn": FixedPoint(), "softsyn-float": None}
    return {name: _Decoder(CircuitSettings(arithmetic=each, **given)) for name, each in formats.items()}


@dataclass(frozen=True)
class _Decoder(sinter.Decoder):
    settings: CircuitSettings

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _Compiled(dem, self.settings)


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, model: stim.DetectorErrorModel, settings: CircuitSettings) -> None:
        self._detectors = model.num_detectors
        self._decoder: CircuitDecoder | None = None
        try:
            self._decoder = CircuitDecoder(model, **vars(settings))
        except NothingToDecodeError:
            # A collection may well include p = 0. The best guess is then the faults that are expected.
            faults = FoldedFaults.of(model).unrolled()
            self._guess = syndrome_of(faults.observables.tocsr(), faults.probabilities[np.newaxis] > 0.5)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        packed = bit_packed_detection_event_data
        if self._decoder is None:
            flips = np.repeat(self._guess, len(packed), axis=0)
        else:
            shots = np.unpackbits(packed, axis=1, count=self._detectors, bitorder="little")
            flips = self._decoder.decode_batch(shots).observables
        return np.packbits(flips, axis=1, bitorder="little")
