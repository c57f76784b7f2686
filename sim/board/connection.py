"""A core at the far end of a serial line."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...hw.cores.interface import checked_parameters
from ...hw.design import Design
from ...hw.lib.errors import HardwareError
from ...hw.lib.packing import bits_to_int, result_fields, whole_bytes
from ...hw.link.bridge import LEAST_DIVISOR
from ...hw.link.protocol import (
    BAUD,
    CYCLES_BITS,
    EDITION_BITS,
    Kind,
    edition_of,
    has_editions,
    preamble_bits,
    ram_image,
)
from ...model.calibration.front_end import Samples
from ...model.decoding.plan import Llrs
from ...model.support.errors import InputError
from .identity import design_as_built, front_end_bits
from .line import ATTEMPTS, Line, Reply

__all__ = ["TIMEOUT", "Connection", "iq_bits_of_board"]

TIMEOUT = 0.5
_SLOWEST_CLOCK = LEAST_DIVISOR * BAUD
_DESCRIPTION_BYTES = 1024  # ample
_CYCLES_BYTES = whole_bytes(CYCLES_BITS)


def iq_bits_of_board(port: str | os.PathLike[str], timeout: float = TIMEOUT) -> int | None:
    """Return the width of I and of Q in the board's front end, or None if it has no front end."""
    with contextlib.closing(Line(port, timeout)) as line:
        return front_end_bits(line.ask(Kind.IDENTIFY, b"", reply_bytes=_DESCRIPTION_BYTES))


class Connection:
    """Opens `port`, and refuses a board that does not hold `design`.

    Attributes:
        design: as the board holds it.
        loads: how many times the board's RAM had to be loaded.
    """

    def __init__(self, design: Design, port: str | os.PathLike[str], timeout: float = TIMEOUT) -> None:
        self.line, self.loads = Line(port, timeout), 0
        try:
            identity = self.line.ask(Kind.IDENTIFY, b"", reply_bytes=_DESCRIPTION_BYTES)
            self.design = design_as_built(design, identity, self.line.name)
        except BaseException:
            self.close()
            raise
        self._fingerprint = self.design.architecture.fingerprint
        self._reply_bytes = _CYCLES_BYTES + whole_bytes(self.design.result_layout.size)

    def close(self) -> None:
        self.line.close()

    def decode_at(
        self, plan: Any, inputs: Llrs | Samples, each_frame: Sequence[Mapping[str, int]] = ()
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """As `decode`, with the parameters and the RAM that a plan asks for."""
        architecture = self.design.architecture
        words = architecture.ram.words(plan) if architecture.ram else {}
        return self.decode(architecture.parameter_values(plan), inputs, words, each_frame)

    def decode(
        self,
        parameters: Mapping[str, int],
        inputs: Llrs | Samples,
        ram_words: Mapping[int, int],
        each_frame: Sequence[Mapping[str, int]] = (),
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Return the fields of each frame's last result, and the cycles that the frame took.

        Args:
            each_frame: the parameters in which each frame differs from `parameters`, if any do.
        """
        design, architecture = self.design, self.design.architecture

        def beats_of(frames: slice) -> np.ndarray:
            return architecture.beat_bits(type(inputs)(*(part[frames] for part in inputs)))

        count = beats_of(slice(0)).shape[1]
        if count > (most := architecture.framing.linked_beats):
            raise InputError(f"a board's link takes experiments of up to {most - 1} rounds, not {count - 1}")
        image = ram_image(architecture.ram, ram_words) if architecture.ram else b""
        edition, layout, beats_from = edition_of(image), architecture.parameter_layout, preamble_bits(design)
        if has_editions(design):
            ram_bits, parameters_from = edition, EDITION_BITS
        else:
            ram_bits, parameters_from = int.from_bytes(image, "little") << layout.size, 0
        request_bytes = whole_bytes(beats_from + count * design.beat_layout.size)
        work_cycles = architecture.results(count) * design.latency_cycles(parameters["max_iter"])

        replies = np.empty((len(inputs[0]), self._reply_bytes), np.uint8)
        for frame, row in enumerate(replies):
            own = each_frame[frame] if each_frame else {}
            values: dict[Any, int] = checked_parameters(layout, {**parameters, **own})
            bits = ram_bits | layout.const(values).as_bits() << parameters_from
            bits |= bits_to_int(beats_of(slice(frame, frame + 1))) << beats_from
            request = bits.to_bytes(request_bytes, "little")
            row[:] = np.frombuffer(self._result(request, work_cycles, image, edition), np.uint8)

        cycles, results = np.hsplit(replies, [_CYCLES_BYTES])
        fields = result_fields(design.result_layout, np.unpackbits(results, axis=1, bitorder="little"))
        return fields, cycles.copy().view("<i8").ravel()

    def _result(self, request: bytes, work_cycles: int, image: bytes, edition: int) -> bytes:
        """Return the payload that answers a DECODE. If the board's RAM holds another edition, load it."""

        def ask() -> Reply:
            seconds = work_cycles / _SLOWEST_CLOCK
            return self.line.ask(Kind.DECODE, request, reply_bytes=self._reply_bytes, work_seconds=seconds)

        def lacks_edition(reply: Reply) -> bool:
            return has_editions(self.design) and (reply.kind, reply.fingerprint) == (
                Kind.IDENTITY,
                self._fingerprint,
            )

        reply, loads = ask(), 0
        while lacks_edition(reply):
            if loads == ATTEMPTS:
                raise HardwareError(
                    f"the board on {self.line.name} does not keep its RAM through {ATTEMPTS} loads; "
                    "check its power and the cable, and program it again"
                )
            load = edition.to_bytes(whole_bytes(EDITION_BITS), "little") + image
            self.line.ask(Kind.LOAD, load, reply_bytes=_DESCRIPTION_BYTES)
            self.loads, loads, reply = self.loads + 1, loads + 1, ask()

        expected = Kind.RESULT, self._fingerprint, self._reply_bytes
        if (reply.kind, reply.fingerprint, len(reply.payload)) != expected:
            raise HardwareError(
                f"the board on {self.line.name} no longer holds the design that it had when the port was "
                "opened; program it again"
            )
        return reply.payload
