"""Evidence lowers a prior. The size of a readout, a herald and a hint all do so here."""

from collections.abc import Sequence

from amaranth import Module, Mux, Value

from ...lib.logic import register, wire

__all__ = ["lowered", "lowering_stages", "while_set"]


def lowering_stages(bounds: int) -> int:
    """Return the cycles that this many bounds take. The first has one level of the tree, the others two."""
    return 1 + bounds.bit_length() // 2


def while_set(bit: Value, prior: Value) -> Value:
    """Return the bound that a bit of evidence sets: its prior, or else none at all."""
    return prior | (~bit).replicate(len(prior))


def lowered(m: Module, prior: Value, bounds: Sequence[Value], stages: int, name: str) -> Value:
    """Return the least of a prior and its bounds, `stages` cycles later."""
    values = [wire(m, each, f"{name}_given") for each in (*bounds, prior)]
    for stage in range(stages):
        for _ in range(2 if stage else 1):
            pairs = [values[start : start + 2] for start in range(0, len(values), 2)]
            values = [_lesser(m, *pair) if len(pair) == 2 else pair[0] for pair in pairs]
        values = [register(m, value, f"{name}_{stage}") for value in values]
    (least,) = values
    return least


def _lesser(m: Module, one: Value, other: Value) -> Value:
    return Value.cast(wire(m, Mux(one > other, other, one), "lesser"))
