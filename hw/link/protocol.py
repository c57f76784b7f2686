"""What the bridge and the host agree on. Every field travels with its least significant bit first."""

import hashlib
from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from amaranth.lib import data
from amaranth.lib.crc import catalog

from ..cores.front.architecture import front_end_of
from ..cores.interface import RunTimeRam
from ..design import Design
from ..lib.packing import bits_of

__all__ = [
    "BAUD",
    "CRC",
    "CYCLES_BITS",
    "EDITION_BITS",
    "END",
    "ESC",
    "ESCAPED_END",
    "ESCAPED_ESC",
    "REPLY_HEADER",
    "REQUEST_HEADER",
    "VERSION",
    "Kind",
    "describe",
    "edition_of",
    "has_editions",
    "preamble_bits",
    "ram_image",
]

BAUD = 1_000_000
VERSION = 1

END, ESC, ESCAPED_END, ESCAPED_ESC = 0xC0, 0xDB, 0xDC, 0xDD  # SLIP, RFC 1055
CRC = catalog.CRC32_ETHERNET


class Kind(IntEnum):
    IDENTIFY = 0x01
    DECODE = 0x02
    LOAD = 0x03
    IDENTITY = 0x81
    RESULT = 0x82


# No version may change these, so that any host can learn what any board holds.
REQUEST_HEADER = data.StructLayout({"kind": 8, "tag": 32})
REPLY_HEADER = data.StructLayout({"kind": 8, "tag": 32, "version": 8, "fingerprint": 32})

CYCLES_BITS = 64
EDITION_BITS = 32
_LONGEST_NAME = 32


def has_editions(design: Design) -> bool:
    """Whether LOAD writes the design's RAM, and each DECODE names the edition of it that it needs.

    The folded core's priors are few beside its frame, so without a front end each DECODE brings them all.
    """
    architecture = design.architecture
    return bool(architecture.ram and (architecture.framing.open_ended or front_end_of(architecture)))


def preamble_bits(design: Design) -> int:
    """Return the bits of a DECODE's payload before its beats."""
    parameters, ram = design.architecture.parameter_layout.size, design.architecture.ram
    if has_editions(design):
        return EDITION_BITS + parameters
    return parameters + (ram.depth * ram.port["data"].width if ram else 0)


def ram_image(ram: RunTimeRam, words: Mapping[int, int]) -> bytes:
    """Return the word of every address in turn, with 0 for an address that has none."""
    dense = np.zeros(ram.depth, np.int64)
    dense[list(words)] = list(words.values())
    return np.packbits(bits_of(dense, ram.port["data"].width), bitorder="little").tobytes()


def edition_of(image: bytes) -> int:
    """Return a digest, so that any host knows a RAM that already holds what it needs."""
    return int.from_bytes(hashlib.sha256(image).digest()[: EDITION_BITS // 8], "little")


def describe(design: Design) -> dict[str, Any]:
    """Return what a board tells a person about its design. Only the fingerprint decides a match."""
    architecture = design.architecture
    parameters = {name: field.width for name, field in architecture.parameter_layout}
    return {"code": architecture.name[0][:_LONGEST_NAME], **architecture.identity(), "parameters": parameters}
