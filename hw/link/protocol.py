"""What the bridge and the host agree on. Every field travels with its least significant bit first."""

from enum import IntEnum
from typing import Any

from amaranth.lib import data
from amaranth.lib.crc import catalog

from ..design import Design

__all__ = [
    "BAUD",
    "CRC",
    "CYCLES_BITS",
    "END",
    "ESC",
    "ESCAPED_END",
    "ESCAPED_ESC",
    "REPLY_HEADER",
    "REQUEST_HEADER",
    "VERSION",
    "Kind",
    "describe",
    "ram_bits",
]

BAUD = 1_000_000
VERSION = 1

END, ESC, ESCAPED_END, ESCAPED_ESC = 0xC0, 0xDB, 0xDC, 0xDD  # SLIP, RFC 1055
CRC = catalog.CRC32_ETHERNET


class Kind(IntEnum):
    IDENTIFY = 0x01
    DECODE = 0x02
    IDENTITY = 0x81
    RESULT = 0x82


# No version may change these, so that any host can learn what any board holds.
REQUEST_HEADER = data.StructLayout({"kind": 8, "tag": 32})
REPLY_HEADER = data.StructLayout({"kind": 8, "tag": 32, "version": 8, "fingerprint": 32})

CYCLES_BITS = 64
_LONGEST_NAME = 32


def ram_bits(design: Design) -> int:
    """Return the bits of a request between its parameters and its beats: every word of any RAM."""
    ram = design.architecture.ram
    return ram.depth * ram.port["data"].width if ram else 0


def describe(design: Design) -> dict[str, Any]:
    """Return what a board tells a person about its design. Only the fingerprint decides a match."""
    architecture = design.architecture
    parameters = {name: field.width for name, field in architecture.parameter_layout}
    return {"code": architecture.name[0][:_LONGEST_NAME], **architecture.identity(), "parameters": parameters}
