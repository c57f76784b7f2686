"""The file of a core's RAM."""

from collections.abc import Mapping

__all__ = ["ram_text"]


def ram_text(words: Mapping[int, int]) -> str:
    """Return an address and its word on each line, in hexadecimal, as AXI's 32-bit registers take them."""
    return "".join(f"{address:x} {word % 2**32:x}\n" for address, word in words.items())
