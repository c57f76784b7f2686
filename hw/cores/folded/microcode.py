"""The ROM that holds every control signal for every cycle of a pass."""

import numpy as np
from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import memory

from ...lib.logic import delayed
from ...lib.packing import bits_of, bits_to_int

__all__ = ["MICROCODE_CYCLES", "Microcode"]

MICROCODE_CYCLES = 2


class Microcode:
    """Ask for signals with `play`, and then `build` it."""

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        self._columns: list[np.ndarray] = []
        self._bits: list[Signal] = []

    def play(self, values: np.ndarray, start: int) -> Value:
        """Return a signal that has `values` from the cycle `start` of each pass, and is 0 in the others."""
        track = np.zeros(self._cycles, np.int64)
        track[start : start + len(values)] = values
        return Cat(map(self._bit, bits_of(track, max(1, int(track.max()).bit_length())).T))

    def _bit(self, column: np.ndarray) -> Value:
        if not column.any():
            return Const(0, 1)
        self._columns.append(column)
        self._bits.append(Signal(name=f"control_{len(self._bits)}"))
        return self._bits[-1]

    def build(self, m: Module, cycle: Value) -> None:
        """Drive the signals, `MICROCODE_CYCLES` after `cycle` names their place."""
        words = [bits_to_int(word) for word in np.array(self._columns).T]
        m.submodules.microcode = rom = memory.Memory(shape=len(self._bits), depth=self._cycles, init=words)
        read = rom.read_port(domain="comb")
        m.d.comb += [read.addr.eq(cycle), Cat(self._bits).eq(delayed(m, read.data, MICROCODE_CYCLES, "word"))]
