"""A RAM with one port to write and one to read."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Value
from amaranth.lib import memory

from .logic import register

__all__ = ["Ram"]


class Ram:
    """It starts with `words`, or zeros. No word may be read in the cycle in which it is written."""

    def __init__(
        self,
        m: Module,
        name: str,
        width: int,
        depth: int,
        words: Sequence[int] = (),
        *,
        in_blocks: bool = False,
    ) -> None:
        self._m, self._name = m, name
        attrs: dict[str, Any] = {"no_rw_check": 1} | ({"ram_style": "block"} if in_blocks else {})
        m.submodules[name] = ram = memory.Memory(shape=width, depth=max(2, depth), init=words, attrs=attrs)
        # Yosys heeds no_rw_check only where it joins a port and its register itself.
        self._write, self._read = ram.write_port(), ram.read_port(domain="comb")

    def write(self, address: Value, word: Value, enable: Value) -> None:
        self._m.d.comb += [self._write.addr.eq(address), self._write.data.eq(word), self._write.en.eq(enable)]

    def peek(self, address: Value) -> Value:
        """Return the word in the same cycle, which only a RAM of look-up tables can do."""
        self._m.d.comb += self._read.addr.eq(address)
        return Value.cast(self._read.data)

    def read(self, address: Value, *, clear: Value | None = None) -> Value:
        """Return the word two cycles later, or 0 if `clear` is set in between."""
        raw = register(self._m, self.peek(address), f"{self._name}_raw")
        return register(self._m, raw, f"{self._name}_word", clear=clear)
