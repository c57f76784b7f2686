"""What is decoded: one of stim's circuits, or one of its error models."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import stim

__all__ = ["Source", "error_probability", "noun", "unrolled_counts"]

Source: TypeAlias = stim.Circuit | stim.DetectorErrorModel


def noun(source: Source) -> str:
    return "circuit" if isinstance(source, stim.Circuit) else "error model"


def error_probability(instruction: stim.CircuitInstruction) -> float:
    """Return the probability that an instruction errs at one of its targets."""
    gate = stim.gate_data(instruction.name)
    return sum(instruction.gate_args_copy()) if gate.is_noisy_gate or gate.produces_measurements else 0


def unrolled_counts(circuit: stim.Circuit, times: int = 1) -> Iterator[tuple[Any, int]]:
    """Yield each instruction as it is written, with how often it runs."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from unrolled_counts(item.body_copy(), times * item.repeat_count)
        else:
            yield item, times
