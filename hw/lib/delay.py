"""A fixed delay, in flip-flops or in RAM."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import memory

from .logic import delayed, register

__all__ = ["LONGEST_IN_FLIP_FLOPS", "LUT_RAM_DEPTH", "delay_line", "suits_block_ram"]

LONGEST_IN_FLIP_FLOPS = 3
LUT_RAM_DEPTH = 16
_NARROWEST_IN_BLOCK_RAM = 16


def suits_block_ram(width: int, cycles: int) -> bool:
    return cycles > LUT_RAM_DEPTH and width >= _NARROWEST_IN_BLOCK_RAM


def delay_line(m: Module, value: Value, cycles: int, name: str) -> Value:
    """Return `value` as it was `cycles` cycles ago.

    Passes follow one another at a fixed period, so whatever the next pass needs can simply be delayed.
    """
    if cycles <= LONGEST_IN_FLIP_FLOPS:
        return delayed(m, value, cycles, name)

    in_block_ram = suits_block_ram(len(value), cycles)
    # A register more hides a block RAM's slow output, or spares a second bank of LUT RAM for one word.
    padding = int(in_block_ram or cycles == LUT_RAM_DEPTH + 1)
    depth = cycles - padding
    attrs: dict[str, Any] = {"no_rw_check": 1} | ({"ram_style": "block"} if in_block_ram else {})
    m.submodules[name] = ram = memory.Memory(shape=len(value), depth=depth, init=[], attrs=attrs)
    # Yosys heeds no_rw_check only where it joins a port and its register itself.
    write, read = ram.write_port(), ram.read_port(domain="comb")

    oldest = Signal(range(depth), name=f"{name}_oldest")
    m.d.sync += oldest.eq(Mux(oldest == depth - 1, 0, oldest + 1))
    m.d.comb += [
        read.addr.eq(oldest),
        write.addr.eq(register(m, oldest, f"{name}_newest")),
        write.data.eq(value),
        write.en.eq(1),
    ]
    return delayed(m, read.data, 1 + padding, name)
