"""A core at the far end of a serial line."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...hw.cores.interface import checked_parameters
from ...hw.design import Design
from ...hw.lib.errors import HardwareError
from ...hw.lib.packing import bits_of, bits_to_int, result_fields, whole_bytes
from ...hw.link.bridge import LEAST_DIVISOR, linkable
from ...hw.link.protocol import BAUD, CYCLES_BITS, Kind, ram_bits
from ...model.decoding.plan import Llrs
from ...model.support.errors import InputError
from .identity import design_as_built
from .line import Line

__all__ = ["TIMEOUT", "Connection"]

TIMEOUT = 0.5
_SLOWEST_CLOCK = LEAST_DIVISOR * BAUD
_DESCRIPTION_BYTES = 1024  # ample
_CYCLES_BYTES = whole_bytes(CYCLES_BITS)


class Connection:
    """Opens `port`, and refuses a board that does not hold `design`."""

    def __init__(self, design: Design, port: str | os.PathLike[str], timeout: float = TIMEOUT) -> None:
        linkable(design)
        self.line = Line(port, timeout)
        try:
            identity = self.line.ask(Kind.IDENTIFY, b"", reply_bytes=_DESCRIPTION_BYTES)
            self._design = design_as_built(design, identity, self.line.name)
        except BaseException:
            self.close()
            raise
        self._fingerprint = self._design.architecture.fingerprint

    def close(self) -> None:
        self.line.close()

    def decode_at(self, plan: Any, llrs: Llrs) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """As `decode`, with the parameters and the RAM that a plan asks for."""
        architecture = self._design.architecture
        return self.decode(
            architecture.parameter_values(plan),
            llrs,
            architecture.ram.words(plan) if architecture.ram else {},
        )

    def decode(
        self, parameters: dict[str, int], llrs: Llrs, ram_words: Mapping[int, int]
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Return the fields of each frame's last result, and the cycles that the frame took."""
        design, layout = self._design, self._design.architecture.parameter_layout
        values: dict[Any, int] = checked_parameters(layout, parameters)
        count = design.architecture.beat_bits(Llrs(*(part[:0] for part in llrs))).shape[1]
        if count > (most := design.architecture.framing.linked_beats):
            raise InputError(f"a board's link takes experiments of up to {most - 1} rounds, not {count - 1}")
        first_bits = layout.const(values).as_bits()
        if ram := design.architecture.ram:
            words = np.array([ram_words[address] for address in range(ram.depth)])
            first_bits |= bits_to_int(bits_of(words, ram.port["data"].width)) << layout.size
        beats_from = layout.size + ram_bits(design)
        request_bytes = whole_bytes(beats_from + count * design.beat_layout.size)
        reply_bytes = _CYCLES_BYTES + whole_bytes(design.result_layout.size)
        work_cycles = design.architecture.results(count) * design.latency_cycles(values["max_iter"])
        work_seconds = work_cycles / _SLOWEST_CLOCK

        replies = np.empty((len(llrs.negative), reply_bytes), np.uint8)
        for row, *frame in zip(replies, *llrs, strict=True):
            beats = design.architecture.beat_bits(Llrs(*(part[np.newaxis] for part in frame)))
            request = (first_bits | bits_to_int(beats) << beats_from).to_bytes(request_bytes, "little")
            reply = self.line.ask(Kind.DECODE, request, reply_bytes=reply_bytes, work_seconds=work_seconds)
            if (reply.kind, reply.fingerprint, len(reply.payload)) != (
                Kind.RESULT,
                self._fingerprint,
                len(row),
            ):
                raise HardwareError(
                    f"the board on {self.line.name} no longer holds the design that it had when the port was "
                    "opened; program it again"
                )
            row[:] = np.frombuffer(reply.payload, np.uint8)

        cycles, results = np.hsplit(replies, [_CYCLES_BYTES])
        fields = result_fields(design.result_layout, np.unpackbits(results, axis=1, bitorder="little"))
        return fields, cycles.copy().view("<i8").ravel()
