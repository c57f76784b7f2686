"""The circuit decoder, for sinter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import sinter
import stim

from ...model.circuits.best import best_plan
from ...model.circuits.decode import decode_shots
from ...model.circuits.inputs import check_shots
from ...model.circuits.loops import FoldedFaults
from ...model.circuits.plan import CircuitPlan
from ...model.circuits.problem import NothingToDecodeError
from ...model.circuits.settings import CircuitSettings
from ...model.codes.channel import syndrome_of
from ...model.decoding.fixed_point import FixedPoint

__all__ = ["sinter_decoders"]

_Planner = Callable[[stim.DetectorErrorModel], CircuitPlan]
_DEFAULT_FORMAT = FixedPoint()


def sinter_decoders(
    *,
    window: tuple[int, int] | None = None,
    detectors: str = CircuitSettings.detectors,
    solutions: int = CircuitSettings.solutions,
    max_iter: int = CircuitSettings.max_iter,
    arithmetic: FixedPoint | None = _DEFAULT_FORMAT,
    fallback: str | None = None,
) -> dict[str, sinter.Decoder]:
    """Return the circuit decoders as sinter's `custom_decoders`.

    They are "softsyn", "softsyn-float", "softsyn-joint" and "softsyn-best". The last takes any error model,
    and chooses all but `window` and `arithmetic` itself, for accuracy. It needs the ldpc package.
    On sinter's command line, say `--custom_decoders_module_function softsyn.sim:sinter_decoders`.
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
    usual = CircuitSettings(arithmetic=arithmetic, fallback=fallback, **given)
    settings = {
        "softsyn": usual,
        "softsyn-float": replace(usual, arithmetic=None),
        "softsyn-joint": replace(usual, joint=True, detectors="auto"),
    }
    planners: dict[str, _Planner] = {
        name: partial(CircuitPlan, settings=each) for name, each in settings.items()
    }
    planners["softsyn-best"] = partial(best_plan, arithmetic=arithmetic, window=window)
    return {name: _Decoder(planner) for name, planner in planners.items()}


@dataclass(frozen=True)
class _Decoder(sinter.Decoder):
    planner: _Planner

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _Compiled(dem, self.planner)


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, model: stim.DetectorErrorModel, planner: _Planner) -> None:
        self._detectors = model.num_detectors
        self._plan: CircuitPlan | None = None
        try:
            self._plan = planner(model)
        except NothingToDecodeError:
            # A collection may well include p = 0. The best guess is then the faults that are expected.
            faults = FoldedFaults.of(model).unrolled()
            self._guess = syndrome_of(faults.observables.tocsr(), faults.probabilities[np.newaxis] > 0.5)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        packed = bit_packed_detection_event_data
        if self._plan is None:
            flips = np.repeat(self._guess, len(packed), axis=0)
        else:
            shots = np.unpackbits(packed, axis=1, count=self._detectors, bitorder="little")
            flips = decode_shots(self._plan, check_shots(self._plan, shots, "bits")).observables
        return np.packbits(flips, axis=1, bitorder="little")
