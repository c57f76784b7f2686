"""The shots that a circuit decoder is given: checking them, and bringing them into the form it takes."""

from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import ArrayLike

from ..codes.channel import syndrome_of
from ..decoding.plan import Llrs
from ..frames.kinds import BIT_KINDS, CIRCUIT_KINDS, is_bit, out_of_range
from ..frames.plausibility import warn_if_implausible
from ..support.errors import InputError, unknown_name
from ..support.validation import real_array
from .plan import CircuitPlan
from .soft_values import llr_sizes, read_as_one

__all__ = ["Shots", "check_shots", "in_detectors", "quantize_shots", "shot_width"]

_RANGES = {
    "bits": 'detector bits must be 0 or 1, and the values of measurements need the kind "analog" or "llr"',
    "measurements": 'raw bits must be 0 or 1, and soft values need the kind "analog" or "llr"',
    "probability": "the probability that a measurement is 1 must be from 0 to 1",
}
_UNKNOWN = "give 0 for a value that is not known"


class Shots(NamedTuple):
    """A batch that has been checked, with a shot in each row."""

    values: np.ndarray
    kind: str
    swept: np.ndarray | None = None
    """Which measurements the sweep bits have flipped, if that matters."""


def shot_width(plan: CircuitPlan, kind: str) -> int:
    """Return how many values a shot of this kind has."""
    if kind not in CIRCUIT_KINDS:
        raise unknown_name("kind of readout", kind, CIRCUIT_KINDS)
    return plan.source.num_detectors if kind == "bits" else plan.circuit.num_measurements


def check_shots(plan: CircuitPlan, shots: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None) -> Shots:
    """Return a batch, without a copy, if it can be what `kind` says."""
    width, values = shot_width(plan, kind), real_array("the shots", shots)
    if values.shape == (0,):
        values = values.reshape(0, width)
    if values.ndim != 2 or values.shape[1] != width:
        each = "a bit for each detector" if kind == "bits" else "a value for each measurement"
        hint = _hint(plan, values, kind)
        raise InputError(f"the shots must have shape (shots, {width}), {each}, not {values.shape}{hint}")
    if values.size:
        _check_values(values, kind)
    if kind == "analog" and plan.largest_sigma is None:
        raise InputError(
            "no measurement has a flip probability, as in M(0.01), so the noise on analog values is not "
            "known; give sigma, or decode LLRs"
        )
    if kind == "bits" and sweep_bits is not None:
        raise InputError(
            'detector bits already allow for the sweep bits; leave those out, or use the kind "measurements"'
        )
    swept = None if kind == "bits" else plan.sweep_bits.flipped_measurements(sweep_bits, len(values))
    if kind != "measurements":
        # Detectors are mostly quiet, as checks are, but a measurement may be 1 every time.
        sigma = np.array([plan.largest_sigma if kind == "analog" else 0])
        warn_if_implausible(values, kind, sigma, mostly_zeros=kind == "bits" and plan.mostly_quiet)
    return Shots(values, kind, swept)


def in_detectors(plan: CircuitPlan, shots: Shots) -> Shots:
    """Return the detector bits of raw measurements, and shots of any other kind as they are."""
    if shots.kind != "measurements":
        return shots
    return Shots(syndrome_of(plan.measurements.detectors, _ones(shots)) ^ plan.noiseless_parities, "bits")


def quantize_shots(
    plan: CircuitPlan, values: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None
) -> Llrs:
    """Return the sign and the magnitude that a streaming core takes for each measurement.

    The signs are those that the shot would have had with every sweep bit 0. The core of an error model takes
    each detector's bit as a sign.
    """
    if not isinstance(plan.source, stim.Circuit):
        bits = check_shots(plan, values, kind, sweep_bits).values != 0
        return Llrs(bits, np.zeros(bits.shape, np.int16))
    if kind == "bits":
        raise InputError(
            "the streaming core forms the detectors itself; give it measurements, of the kind "
            '"measurements", "analog" or "llr", or build the core from the error model'
        )
    shots = check_shots(plan, values, kind, sweep_bits)
    if kind in ("measurements", "analog") and (plan.measurements.flip_probabilities > 0.5).any():
        raise InputError(
            "a measurement is wrong more often than not, and the streaming core trusts every sign; "
            "give it LLRs, or write M(0.98) 0 as M(0.02) !0"
        )
    sizes = plan.misread_llrs if kind == "measurements" else llr_sizes(shots.values, kind, plan.sigma)
    return Llrs(_ones(shots), np.broadcast_to(plan.arithmetic.quantize(sizes), shots.values.shape))


def _ones(shots: Shots) -> np.ndarray:
    ones = read_as_one(shots.values, shots.kind)
    return ones if shots.swept is None else ones ^ shots.swept


def _hint(plan: CircuitPlan, values: np.ndarray, kind: str) -> str:
    source, width = plan.source, values.shape[1] if values.ndim == 2 else None
    if kind != "bits" and width == source.num_detectors:
        return '; for detectors, use the kind "bits"'
    hints = []
    if kind == "bits" and isinstance(source, stim.Circuit) and width == source.num_measurements:
        hints.append(
            '; for measurements, use the kind "measurements" if they are bits, or else "analog" or "llr"'
        )
    if kind == "bits" and width == source.num_detectors + source.num_observables:
        hints.append("; for detectors, leave out the observables at the end")
    if hints:
        return "".join(hints)
    packed = kind in BIT_KINDS and width == -(-shot_width(plan, kind) // 8)
    return "; unpack them if they are bit-packed" if packed else ""


def _check_values(values: np.ndarray, kind: str) -> None:
    """Look closer only where the extremes are suspect, so that a long record needs no copy."""
    extremes = np.array([values.min(), values.max()], np.float64)
    if out_of_range(extremes, kind).any() or (kind in BIT_KINDS and values.dtype.kind == "f"):
        for shot, row in enumerate(values):
            for place in np.flatnonzero(out_of_range(row, kind))[:1]:
                where = f"{'detector' if kind == 'bits' else 'measurement'} {place}"
                raise InputError(
                    f"shot {shot} holds {row[place]:g} at {where}; {_RANGES.get(kind, _UNKNOWN)}"
                )
    if kind in ("analog", "llr") and (
        values.dtype == bool or (extremes.tolist() == [0, 1] and is_bit(values).all())
    ):
        raise InputError(
            "the measurements are all 0 or 1, like bits, but a soft value is positive for 0 and negative "
            'for 1; use the kind "measurements" for raw bits'
        )
