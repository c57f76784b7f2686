"""The host's side of the framing: packets with a CRC, delimited as in SLIP."""

import zlib

from ...hw.link import protocol

__all__ = ["Unframer", "frame", "longest_on_the_wire"]

_END, _ESC = bytes([protocol.END]), bytes([protocol.ESC])
_ESCAPED_END, _ESCAPED_ESC = _ESC + bytes([protocol.ESCAPED_END]), _ESC + bytes([protocol.ESCAPED_ESC])
_CRC_BYTES = protocol.CRC.crc_width // 8


def frame(body: bytes) -> bytes:
    """Return a packet as it goes on the wire. The first END flushes whatever noise the receiver holds."""
    return _END + (body + _crc(body)).replace(_ESC, _ESCAPED_ESC).replace(_END, _ESCAPED_END) + _END


def longest_on_the_wire(body_bytes: int) -> int:
    """Return the length of a packet whose every byte is escaped."""
    return 2 * (body_bytes + _CRC_BYTES + 1)


class Unframer:
    """Finds the intact packets in a stream of bytes."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, received: bytes) -> list[bytes]:
        """Return the bodies of the packets that these bytes finish."""
        *finished, self._unfinished = (self._unfinished + received).split(_END)
        packets = (each.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESC, _ESC) for each in finished)
        parts = ((packet[:-_CRC_BYTES], packet[-_CRC_BYTES:]) for packet in packets)
        return [body for body, crc in parts if body and crc == _crc(body)]


def _crc(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CRC_BYTES, "little")
