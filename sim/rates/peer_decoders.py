"""BP+OSD and Relay-BP, from their authors' packages, as sinter decoders."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sinter
import stim

from ...model.circuits.faults import Faults
from ...model.circuits.problem import Problem
from ...model.circuits.settings import CircuitSettings
from ...model.circuits.source import Source
from ...model.codes.channel import syndrome_of
from ...model.decoding.fixed_point import FixedPoint

__all__ = ["Decode", "FaultDecoder", "Predictor", "bp_osd", "relay_bp"]

Decode = Callable[[np.ndarray], np.ndarray]
"""From a batch of syndromes to the faults that explain them."""


def relay_bp(faults: Faults) -> Decode:
    """Return Relay-BP with its authors' settings for the gross code, to the first solution."""
    from relay_bp import RelayDecoderF32

    legs = {"pre_iter": 80, "num_sets": 300, "set_max_iter": 60}
    strengths = {"gamma0": 0.125, "gamma_dist_interval": (-0.24, 0.66)}
    matrix = faults.detectors.tocsr()
    decoder = RelayDecoderF32(matrix, faults.probabilities, stop_nconv=1, **legs, **strengths)
    return decoder.decode_batch


def bp_osd(faults: Faults) -> Decode:
    """Return min-sum, followed by the combination sweep of OSD."""
    from ldpc import BpOsdDecoder

    bp = {"bp_method": "minimum_sum", "ms_scaling_factor": 0, "max_iter": 200}
    # ldpc writes out of bounds if the order is more than the columns beside a basis.
    checks, columns = faults.detectors.shape
    osd = {"osd_method": "OSD_CS", "osd_order": min(10, max(0, columns - checks))}
    decoder = BpOsdDecoder(faults.detectors, error_channel=list(faults.probabilities), **bp, **osd)
    return lambda syndromes: np.array([decoder.decode(syndrome).copy() for syndrome in syndromes])


class Predictor(sinter.CompiledDecoder):
    """A decoder of matrices, on the detectors and the faults that ours takes by default."""

    def __init__(self, make: Callable[[Faults], Decode], source: Source) -> None:
        problem = Problem.of(source, CircuitSettings())
        if len(problem.heralds):  # a peer can only take them as checks, as we do under a stated format
            problem = Problem.of(source, CircuitSettings(arithmetic=FixedPoint(6), detectors="all"))
        self._decode, self._detectors = make(problem.faults), problem.rounds.detectors
        self._observables = problem.faults.observables.tocsr()

    def predict(self, detectors: np.ndarray) -> np.ndarray:
        syndromes = np.ascontiguousarray(detectors[:, self._detectors], np.uint8)
        return syndrome_of(self._observables, self._decode(syndromes))

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        detectors = np.unpackbits(bit_packed_detection_event_data, axis=1, bitorder="little")
        return np.packbits(self.predict(detectors), axis=1, bitorder="little")


@dataclass(frozen=True)
class FaultDecoder(sinter.Decoder):
    make: Callable[[Faults], Decode]

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return Predictor(self.make, dem)
