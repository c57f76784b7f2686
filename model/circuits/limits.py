"""Limits on what a circuit costs in time and memory. Each is checked before that cost is paid."""

from collections.abc import Iterator

import numpy as np
import stim

from ..support.errors import InputError
from ..support.limits import MAX_DIMENSION, MAX_EDGES, check_nesting
from .rewrite import rewritten
from .source import Source, error_probability, noun, unrolled_counts

__all__ = ["check_edges", "check_qubits", "check_size", "check_span", "check_spread", "check_window"]

# With every loop unrolled: the targets of a circuit or the instructions of a model, and a model's edges.
_MAX_UNROLLED = 10_000_000
_MAX_MODEL_EDGES = 60_000_000
# The detectors of one fault, and the rounds that they cover.
_MAX_SPAN = 5_000
# stim's tableau has four bits for each pair of qubits.
_MAX_QUBITS = 40_000
_TRIAL_SHOTS = 256

_LONG_FAULTS = (
    "compare each measurement with the one before it, so that a fault flips only the detectors near it"
)


def check_size(source: Source) -> None:
    """Refuse a circuit or a model that would be too large to unroll, without unrolling it."""
    what, size = noun(source), _unrolled_size(source, depth=0)
    parts = "targets" if isinstance(source, stim.Circuit) else "instructions"
    if size > _MAX_UNROLLED:
        raise InputError(
            f"with its loops unrolled, the {what} has {size:,} {parts}, "
            f"over the limit of {_MAX_UNROLLED:,}; use fewer rounds"
        )
    for name, count in (("detectors", source.num_detectors), ("observables", source.num_observables)):
        if count > MAX_DIMENSION:
            raise InputError(
                f"the {what} has {count:,} {name}, over the limit of {MAX_DIMENSION:,}; "
                "number them from 0 without gaps, or use fewer rounds"
            )


def check_spread(circuit: stim.Circuit) -> None:
    """Refuse a circuit whose faults flip so many detectors that stim could not hold its error model.

    The edges are estimated from shots that have one fault each, on average.
    """
    places = sum(
        len(each.targets_copy()) * times
        for each, times in unrolled_counts(circuit)
        if error_probability(each)
    )
    if places * circuit.num_detectors <= _MAX_MODEL_EDGES:
        return

    def rarely(instruction: stim.CircuitInstruction) -> Iterator[stim.CircuitInstruction]:
        if total := error_probability(instruction):
            shares = [each / total / places for each in instruction.gate_args_copy()]
            instruction = stim.CircuitInstruction(instruction.name, instruction.targets_copy(), shares)
        yield instruction

    trial = rewritten(circuit, rarely).compile_detector_sampler(seed=0).sample(_TRIAL_SHOTS, bit_packed=True)
    flipped = np.bitwise_count(trial).sum(axis=1)
    # A detector that is random fires in every shot, and stim's own complaint about that is clearer.
    if flipped.min() == 0 and flipped.mean() * places > _MAX_MODEL_EDGES:
        raise InputError(
            f"a fault flips about {flipped.mean():,.0f} detectors on average, so the error model would be "
            f"over the limit of {_MAX_MODEL_EDGES:,} edges; use fewer rounds, or {_LONG_FAULTS}"
        )


def check_edges(edges: int) -> None:
    """An edge joins a fault to a detector or an observable that it flips."""
    if edges > _MAX_MODEL_EDGES:
        raise InputError(
            f"with its loops unrolled, the error model is over the limit of {_MAX_MODEL_EDGES:,} edges "
            "between faults and what they flip; use fewer rounds"
        )


def check_span(count: int, unit: str) -> None:
    if count > _MAX_SPAN:
        raise InputError(f"a fault spans {count:,} {unit}, over the limit of {_MAX_SPAN:,}; {_LONG_FAULTS}")


def check_window(edges: int) -> None:
    """The kernel keeps 64 bytes for each edge of a window."""
    if edges > MAX_EDGES:
        raise InputError(
            f"{edges:,} edges would be decoded at once, over the limit of {MAX_EDGES:,}; "
            "decode in a window of fewer rounds"
        )


def check_qubits(count: int) -> None:
    if count > _MAX_QUBITS:
        raise InputError(
            f"the circuit uses {count:,} qubits, and measurements are read or drawn for {_MAX_QUBITS:,} at "
            "most; use its error model, with detector bits"
        )


def _unrolled_size(source: Source, depth: int) -> int:
    check_nesting(depth)
    size = 0
    for item in source:
        if isinstance(item, stim.CircuitRepeatBlock | stim.DemRepeatBlock):
            size += item.repeat_count * max(1, _unrolled_size(item.body_copy(), depth + 1))
        else:
            size += max(1, len(item.targets_copy())) if isinstance(source, stim.Circuit) else 1
    return size
