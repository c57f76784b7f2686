"""A fixed delay, in flip-flops or in RAM."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import memory

from .logic import delayed, register

__all__ = ["LONGEST_IN_FLIP_FLOPS", "LUT_RAM_DEPTH", "delay_line"]

LONGEST_IN_FLIP_FLOPS = 3
LUT_RAM_DEPTH = 16


def delay_line(m: Module, value: Value, cycles: int, name: str) -> Value:
    """Return `value` as it was `cycles` cycles ago.

    Passes follow one another at a fixed period, so whatever the next pass needs can simply be delayed.
    """
    if cycles <= LONGEST_IN_FLIP_FLOPS:
        return delayed(m, value, cycles, name)

    in_block_ram = cycles > LUT_RAM_DEPTH
    depth = cycles - in_block_ram  # a block RAM's output is slow, and gets a register of its own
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
    return delayed(m, read.data, 1 + in_block_ram, name)
