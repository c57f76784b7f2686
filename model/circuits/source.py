"""What is decoded: one of stim's circuits, or one of its error models."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import stim

__all__ = ["Source", "noun", "unrolled_counts"]

Source: TypeAlias = stim.Circuit | stim.DetectorErrorModel


def noun(source: Source) -> str:
    return "circuit" if isinstance(source, stim.Circuit) else "error model"


def unrolled_counts(circuit: stim.Circuit, times: int = 1) -> Iterator[tuple[Any, int]]:
    """Yield each instruction as it is written, with how often it runs."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from unrolled_counts(item.body_copy(), times * item.repeat_count)
        else:
            yield item, times
