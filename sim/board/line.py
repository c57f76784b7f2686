"""Requests and their replies, over a serial line that may drop, add or change bytes."""

import contextlib
import errno
import os
import secrets
import time
from dataclasses import dataclass

import serial

from ...hw.lib.errors import HardwareError
from ...hw.lib.packing import whole_bytes
from ...hw.link.protocol import BAUD, REPLY_HEADER, REQUEST_HEADER, Kind
from ...model.support.errors import InputError
from ...model.support.validation import real_number
from .packets import Unframer, frame, longest_on_the_wire

__all__ = ["ATTEMPTS", "Line", "Reply"]

ATTEMPTS = 5
_POLL_SECONDS = 0.02
_BYTES_A_TIMEOUT = 1 << 13
_SECONDS_A_BYTE = 10 / BAUD
_TAGS = 1 << REQUEST_HEADER["tag"].width
_REQUEST_HEADER_BYTES, _REPLY_HEADER_BYTES = whole_bytes(REQUEST_HEADER.size), whole_bytes(REPLY_HEADER.size)

_REPLUG = "check the cable and the name; `python -m serial.tools.list_ports` lists the ports"
_IN_USE = "another program is using it; close that one"
_ADVICE_ON_OPENING = {
    errno.EACCES: "permission denied; join the group that owns it, often dialout",
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
    errno.ENOENT: f"there is no such port; {_REPLUG}",
}


@dataclass(frozen=True)
class Reply:
    kind: int
    version: int
    fingerprint: int
    payload: bytes


class Line:
    """An open serial port.

    Args:
        timeout: the seconds that a reply may be late before its request is sent again.

    Attributes:
        retries: how many requests were sent again.
    """

    def __init__(self, port: str | os.PathLike[str], timeout: float) -> None:
        self.name = os.fspath(port)
        self.retries = 0
        self._timeout = real_number(
            "the timeout", timeout, "from 0.001 to 1e6 s", lambda s: 0.001 <= s <= 1e6
        )
        # A random start keeps a reply to an earlier run of the host from passing for a reply to this one.
        self._tag = secrets.randbelow(_TAGS)
        self._port = _open(self.name)

    def close(self) -> None:
        self._port.close()

    def ask(self, kind: Kind, payload: bytes, *, reply_bytes: int, work_seconds: float = 0) -> Reply:
        """Return the board's reply, whose payload is expected to hold up to `reply_bytes`."""
        if not self._port.is_open:
            raise InputError(f"the connection to {self.name} is closed")
        bodies = _REQUEST_HEADER_BYTES + len(payload), _REPLY_HEADER_BYTES + reply_bytes
        # A simulated board is late in proportion to the request, and a RAM makes a long one.
        lateness = self._timeout * (1 + len(payload) // _BYTES_A_TIMEOUT)
        patience = lateness + work_seconds + _SECONDS_A_BYTE * sum(map(longest_on_the_wire, bodies))
        heard = 0
        try:
            if self._port.write_timeout != patience:  # setting it configures the port anew
                self._port.write_timeout = patience
            for attempt in range(ATTEMPTS):
                self.retries += attempt > 0
                reply, received = self._attempt(kind, payload, patience)
                if reply:
                    return reply
                heard += received
        except serial.SerialTimeoutException:
            raise HardwareError(f"{self.name} takes no more data; {_REPLUG}") from None
        except OSError as error:
            raise HardwareError(f"the connection to {self.name} broke ({error}); {_REPLUG}") from None

        if heard:
            raise HardwareError(
                f"{self.name} sent {heard:,} bytes, but no valid reply to {ATTEMPTS} requests; check that "
                "the board holds a bitstream from `softsyn synth`, and that the cable is sound"
            )
        raise HardwareError(
            f"{self.name} is silent after {ATTEMPTS} requests, {patience:.2g} s apart; check that it is the "
            "board's UART, and that the board is powered and programmed (`softsyn board program`)"
        )

    def _attempt(self, kind: Kind, payload: bytes, patience: float) -> tuple[Reply | None, int]:
        """Send a request under a new tag. Return its reply if one comes, and how many bytes came."""
        self._tag = (self._tag + 1) % _TAGS
        header = REQUEST_HEADER.const({"kind": kind, "tag": self._tag}).as_bits()
        self._port.write(frame(header.to_bytes(_REQUEST_HEADER_BYTES, "little") + payload))

        unframer, heard, deadline = Unframer(), 0, time.monotonic() + patience
        while True:
            overdue = time.monotonic() > deadline  # read once more, in case it is this process that was slow
            received = self._port.read(self._port.in_waiting or 1)
            heard += len(received)
            for body in unframer.feed(received):
                if reply := self._as_awaited_reply(body):
                    return reply, heard
            if overdue:
                return None, heard

    def _as_awaited_reply(self, body: bytes) -> Reply | None:
        if len(body) < _REPLY_HEADER_BYTES:
            return None
        header = REPLY_HEADER.from_bits(int.from_bytes(body[:_REPLY_HEADER_BYTES], "little"))
        # A line that echoes brings the request back, with the right tag and CRC.
        if header.tag != self._tag or header.kind not in (Kind.IDENTITY, Kind.RESULT):
            return None
        return Reply(header.kind, header.version, header.fingerprint, body[_REPLY_HEADER_BYTES:])


def _open(name: str) -> serial.Serial:
    try:
        port = serial.Serial(name, BAUD, timeout=_POLL_SECONDS, exclusive=True)
    except (OSError, ValueError) as error:
        unusable = f"it is not a serial port that can run at {BAUD:,} baud; {_REPLUG}"
        advice = _ADVICE_ON_OPENING.get(getattr(error, "errno", 0), unusable)
        raise HardwareError(f"cannot open {name}: {advice}") from None
    # An FTDI bridge otherwise holds each reply back for 16 ms. Only Linux can say so, and not to every port.
    with contextlib.suppress(AttributeError, NotImplementedError, ValueError):
        port.set_low_latency_mode(True)
    return port
