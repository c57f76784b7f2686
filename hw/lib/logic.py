"""Small pieces of logic that the datapath is written in."""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Any, cast

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data

__all__ = [
    "add",
    "any_in_groups",
    "any_of",
    "carried",
    "copies_of",
    "delayed",
    "held",
    "llr_layout",
    "local_copy",
    "lookup",
    "one_hot_mux",
    "record",
    "register",
    "shifted_in",
    "wire",
]

_BITS_A_COPY = 128  # flip-flops that share a copy of their enable


def llr_layout(bits: int) -> data.StructLayout:
    """An LLR in sign and magnitude, the sign on top."""
    return data.StructLayout({"magnitude": bits - 1, "negative": 1})


def record(layout: data.StructLayout, name: str, *, reset_less: bool = False) -> data.View:
    """Return a new signal that has fields."""
    return cast(data.View, Signal(layout, name=name, reset_less=reset_less))


def wire(m: Module, value: Any, name: str, shape: Any = None) -> Any:
    """Name a value. Amaranth builds an expression anew each time it is used, and a signal only once."""
    signal = Signal(value.shape() if shape is None else shape, name=name)
    m.d.comb += signal.eq(value)
    return signal


def register(m: Module, value: Any, name: str, shape: Any = None, *, clear: Any = None) -> Any:
    """Return `value` a cycle later, or 0 after a cycle with `clear`.

    Reset does not reach it: a frame never reads what it has not written.
    """
    signal = Signal(value.shape() if shape is None else shape, name=name, reset_less=True)
    m.d.sync += signal.eq(value if clear is None else Mux(clear, 0, value))
    return signal


def delayed(m: Module, value: Any, cycles: int, name: str) -> Any:
    for cycle in range(1, cycles + 1):
        value = register(m, value, f"{name}_{cycle}")
    return value


def carried(m: Module, value: Value, cycles: int, name: str) -> Value:
    """As `delayed`, for a control signal: a reset clears all that is on its way."""
    for cycle in range(1, cycles + 1):
        later = Signal(value.shape(), name=f"{name}_{cycle}")
        m.d.sync += later.eq(value)
        value = later
    return value


def held(m: Module, value: Value, name: str, *, enable: Value, cycles: int = 1) -> Value:
    """As `delayed`, counting only the cycles with `enable`."""
    for cycle in range(1, cycles + 1):
        later = Signal(value.shape(), name=f"{name}_{cycle}", reset_less=True)
        with m.If(enable):
            m.d.sync += later.eq(value)
        value = later
    return value


def shifted_in(m: Module, value: Value, count: int, name: str, *, enable: Value | int = 1) -> Signal:
    """Return the values of the last `count` cycles with `enable`, the oldest in the lowest bits."""
    values = Signal(count * len(value), name=name, reset_less=True)
    m.d.sync += values.eq(Mux(enable, Cat(values[len(value) :], value), values))
    return values


def any_in_groups(bits: Sequence[Value], size: int) -> Value:
    return Cat(Cat(*bits[start : start + size]).any() for start in range(0, len(bits), size))


def lookup(values: Sequence[int], index: Value, width: int) -> Value:
    """Return `values[index]`, from a table for each bit. Past the end it is 0."""
    tables = [sum((value >> bit & 1) << at for at, value in enumerate(values)) for bit in range(width)]
    return Cat(Const(table, len(values)).bit_select(index, 1) for table in tables)


def local_copy(m: Module, value: Value, name: str) -> Signal:
    """Register a control signal beside its loads, in a flip-flop that synthesis may not merge away."""
    signal = Signal(value.shape(), name=name, reset_less=True, attrs={"keep": 1})
    m.d.sync += signal.eq(value)
    return signal


def copies_of(m: Module, value: Value, width: int, name: str) -> list[tuple[slice, Signal]]:
    """Cut a wide register into parts, and give each a `local_copy` of the signal that controls it."""
    starts = range(0, width, _BITS_A_COPY)
    return [(slice(start, start + _BITS_A_COPY), local_copy(m, value, f"{name}_{start}")) for start in starts]


def add(m: Module, a: Value, b: Value, carry: Value | None, name: str, shape: Shape) -> Signal:
    """Return a + b + carry, wrapped to `shape`, from one carry chain."""
    # Below the operands, carry + carry overflows exactly when it is set. Dropping that bit again also
    # stops synthesis from fusing a tree of these into carry-save logic of twice the size.
    low = Const(0, 1) if carry is None else carry
    total = Cat(low, _extend(a, shape.width)) + Cat(low, _extend(b, shape.width))
    return wire(m, total[1 : shape.width + 1], name, shape)


def any_of(values: Sequence[Value]) -> Value:
    """The bitwise OR of the values."""
    return reduce(operator.or_, values) if values else Const(0)


def one_hot_mux(select: Value, choices: Sequence[Value | None]) -> Value:
    """Return the choice whose bit of `select` is set. None stands for a choice that does not matter."""
    present = [(index, choice) for index, choice in enumerate(choices) if choice is not None]
    if len(present) == 1:
        return present[0][1]
    return any_of([Mux(select[index], choice, 0) for index, choice in present])


def _extend(value: Value, width: int) -> Value:
    if len(value) >= width:
        return value[:width]
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, fill.replicate(width - len(value)))
