"""The model's decoders, with a board doing the work."""

import os
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...hw.design import Design, code_setup
from ...hw.operating_point import quantize
from ...model import Decoder, JointDecoder, JointResult, Result
from ...model.circuits.plan import CircuitPlan
from ...model.decoders.circuit import CircuitResult
from ...model.decoders.round import Prepared, join_sectors
from ...model.decoding.plan import Plan
from ...model.frames.noise import Noise, PauliLike
from ...model.frames.result import PerFrame
from ...model.support.errors import InputError
from ...model.support.validation import real_array
from ...model.tasks.round import Setup
from .connection import TIMEOUT, Connection

__all__ = ["BoardDecoder", "BoardResult", "JointBoardDecoder", "JointBoardResult", "decode_on_board"]


@dataclass(frozen=True, eq=False)
class BoardResult(Result):
    cycles: PerFrame
    """The core's latency, in cycles of the board's clock."""


@dataclass(frozen=True, eq=False)
class JointBoardResult(JointResult):
    cycles: PerFrame
    """The core's latency, in cycles of the board's clock."""


@dataclass(frozen=True, eq=False)
class CircuitBoardResult(CircuitResult):
    cycles: PerFrame
    """From an experiment's first beat to its last result, in cycles of the board's clock."""


def decode_on_board(
    connection: Connection,
    design: Design,
    plan: Plan | CircuitPlan,
    parameters: dict[str, int],
    readout: ArrayLike,
    kind: str,
    sweep_bits: ArrayLike | None = None,
) -> BoardResult | JointBoardResult | CircuitBoardResult:
    """Decode a batch, and give the model's kind of result: a joint one is parted into its sectors.

    For a circuit, `kind` and `sweep_bits` are as for `CircuitDecoder.decode_batch`.
    """
    llrs, ram = quantize(plan, real_array("the readout", readout), kind, sweep_bits), design.architecture.ram
    fields, cycles = connection.decode(parameters, llrs, ram.words(plan) if ram else {})
    fields["iterations"] = fields["iterations"].astype(np.int32)
    if not isinstance(design.setup, Setup):
        return CircuitBoardResult(
            fields["observables"] > 0, fields["iterations"], fields["converged"], cycles
        )
    with_cycles = JointBoardResult if design.setup.settings.joint else BoardResult
    return with_cycles(**vars(design.setup.by_sector(Result(**fields))), cycles=cycles)


class _OnBoard(Prepared):
    def _connect(self, design: Design, noise: Noise, port: str | os.PathLike[str], timeout: float) -> None:
        setup = code_setup(design)
        joint = setup.settings.joint
        if joint != isinstance(self, JointDecoder):
            raise InputError(f"{design} needs a {'JointBoardDecoder' if joint else 'BoardDecoder'}")
        self._prepare(setup, noise)
        self._design, self._parameters = design, design.architecture.parameter_values(self._plan)
        self._connection = Connection(design, port, timeout)

    def _decode(self, readout: ArrayLike, kind: str) -> Any:
        return decode_on_board(self._connection, self._design, self._plan, self._parameters, readout, kind)

    @property
    def retries(self) -> int:
        """How many requests were sent again, because they or their replies were damaged or late."""
        return self._connection.line.retries

    def close(self) -> None:
        """Release the port."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class BoardDecoder(_OnBoard, Decoder):
    """A `Decoder` on the board at a serial port. Close it, or use it in a `with` statement.

    A board that is missing, silent or built for something else raises `HardwareError`.

    Args:
        design: what the bitstream was built for. Its `max_iter`, `cutoff` and `step` are set at run time,
            and may differ.
        error_rate: the probability of an error. The folded core takes one for each column too.
        sigma: the readout noise, for all checks or for each.
        timeout: the seconds that a reply may be late before its request is sent again.
    """

    def __init__(
        self,
        design: Design,
        port: str | os.PathLike[str],
        *,
        error_rate: ArrayLike,
        sigma: ArrayLike,
        timeout: float = TIMEOUT,
    ) -> None:
        self._connect(design, Noise(error_rate, sigma), port, timeout)

    def decode_batch(self, readout: ArrayLike, *, kind: str = "analog") -> BoardResult:
        """As `Decoder.decode_batch`. The result also has each frame's `cycles`."""
        return self._decode(readout, kind)


class JointBoardDecoder(_OnBoard, JointDecoder):
    """A `JointDecoder` on a board. `p` and `sigma` are as there, and the rest as in `BoardDecoder`."""

    def __init__(
        self,
        design: Design,
        port: str | os.PathLike[str],
        *,
        p: PauliLike,
        sigma: ArrayLike,
        timeout: float = TIMEOUT,
    ) -> None:
        self._connect(design, Noise.at(p, sigma), port, timeout)

    def decode_batch(
        self, hx_readout: ArrayLike, hz_readout: ArrayLike, *, kind: str = "analog"
    ) -> JointBoardResult:
        """As `JointDecoder.decode_batch`. The result also has each shot's `cycles`."""
        return self._decode(join_sectors(self._setup.code, hx_readout, hz_readout), kind)
