"""The model's decoders, with a board doing the work."""

import os
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...hw.cores.front.architecture import front_end_of
from ...hw.design import Design, checked_design
from ...hw.operating_point import checked_front_end
from ...model import CircuitResult, Decoder, JointDecoder, JointResult, Result
from ...model.decoders.round import Prepared, join_sectors
from ...model.frames.noise import Conditions, PauliLike
from ...model.frames.result import PerFrame
from ...model.support.errors import InputError
from ...model.support.validation import real_array
from ...model.tasks.protocol import Task
from ...model.tasks.round import RoundTask
from .connection import TIMEOUT, Connection

__all__ = [
    "BoardDecoder",
    "BoardResult",
    "JointBoardDecoder",
    "JointBoardResult",
    "decode_on_board",
    "decode_raw_on_board",
]


@dataclass(frozen=True, eq=False)
class BoardResult(Result):
    """A `Result` from a board, which also counts cycles."""

    cycles: PerFrame
    """(frames,): the core's latency, in cycles of the board's clock."""


@dataclass(frozen=True, eq=False)
class JointBoardResult(JointResult):
    """A `JointResult` from a board, which also counts cycles."""

    cycles: PerFrame
    """(shots,): the core's latency, in cycles of the board's clock."""


@dataclass(frozen=True, eq=False)
class CircuitBoardResult(CircuitResult):
    cycles: PerFrame
    """From an experiment's first beat to its last result, in cycles of the board's clock."""


_WITH_CYCLES = {Result: BoardResult, JointResult: JointBoardResult, CircuitResult: CircuitBoardResult}


def decode_on_board(
    connection: Connection, task: Task, frames: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None
) -> Any:
    """Do what `task.decode` does before its fallback, and add each frame's `cycles` to the result."""
    fields, cycles = connection.decode_at(
        task.plan, task.quantize(real_array("the readout", frames), kind, sweep_bits)
    )
    return _with_cycles(task, fields, cycles)


def decode_raw_on_board(
    connection: Connection, task: Task, shots: np.ndarray, sweep_bits: ArrayLike | None = None
) -> tuple[Any, np.ndarray]:
    """As `decode_on_board`, for complex shots and a front end. Also return the LLRs that it made of them."""
    front = checked_front_end(connection.design)
    samples, swept = front.front.samples(shots), front.sweep_values(task, sweep_bits, len(shots))
    fields, cycles = connection.decode_at(task.plan, samples, swept)
    return _with_cycles(task, fields, cycles), front.llr_values(samples, task.plan)


def _with_cycles(task: Task, fields: dict[str, np.ndarray], cycles: np.ndarray) -> Any:
    result = task.result_of(fields | {"iterations": fields["iterations"].astype(np.int32)})
    return _WITH_CYCLES[type(result)](**vars(result), cycles=cycles)


class _OnBoard(Prepared):
    def _connect(
        self,
        design: Design,
        conditions: Conditions,
        port: str | os.PathLike[str],
        timeout: float,
        fallback: str | None,
    ) -> None:
        task = checked_design(design).setup
        if not isinstance(task, RoundTask):
            raise InputError(f"{design} is for a circuit, and this needs the design of a code")
        if front_end_of(design.architecture):
            raise InputError(
                f"{design} takes I and Q, and this sends LLRs; `softsyn board decode` sends either"
            )
        if task.settings.joint != isinstance(self, JointDecoder):
            raise InputError(
                f"{design} needs a {'JointBoardDecoder' if task.settings.joint else 'BoardDecoder'}"
            )
        self._prepare(task.at(conditions).with_fallback(fallback))
        design.architecture.parameter_values(self._task.plan)  # refuse the noise before the port is opened
        self._connection = Connection(design, port, timeout)

    def _decode(self, readout: ArrayLike, kind: str) -> Any:
        return self._task.finish(decode_on_board(self._connection, self._task, readout, kind), readout, kind)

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

    Args:
        design: what the bitstream was built for. Its `max_iter`, `cutoff` and `step` are set at run time,
            and may differ.
        port: such as "/dev/ttyUSB1", or what `simulated_board` gives.
        error_rate: the probability of an error. The folded core takes (columns,) too.
        sigma: the readout noise: one number, or (checks,).
        timeout: the seconds that a reply may be late before its request is sent again.
        fallback: as in `Decoder`. It runs on this computer, and `cycles` does not count it.

    Raises:
        InputError: if the design is joint or for a circuit, or its core cannot take this noise.
        HardwareError: if the board is missing, silent or built for something else.
    """

    def __init__(
        self,
        design: Design,
        port: str | os.PathLike[str],
        *,
        error_rate: ArrayLike,
        sigma: ArrayLike,
        timeout: float = TIMEOUT,
        fallback: str | None = None,
    ) -> None:
        self._connect(design, Conditions(sigma=sigma, error_rate=error_rate), port, timeout, fallback)

    def decode_batch(self, readout: ArrayLike, *, kind: str = "analog") -> BoardResult:
        """Decode (frames, checks) as `Decoder.decode_batch` does. The result also has each frame's `cycles`.

        Raises:
            InputError: if the shape is wrong, or a value is NaN or impossible for its kind.
            HardwareError: if the board stops answering, or now holds another design.
        """
        return self._decode(readout, kind)


class JointBoardDecoder(_OnBoard, JointDecoder):
    """A `JointDecoder` on a board. `p` and `sigma` are as there, and the rest as in `BoardDecoder`.

    Raises:
        InputError: if the design is not joint, or its core cannot take this noise.
        HardwareError: if the board is missing, silent or built for something else.
    """

    def __init__(
        self,
        design: Design,
        port: str | os.PathLike[str],
        *,
        p: PauliLike,
        sigma: ArrayLike,
        timeout: float = TIMEOUT,
        fallback: str | None = None,
    ) -> None:
        self._connect(design, Conditions(p, sigma), port, timeout, fallback)

    def decode_batch(
        self, hx_readout: ArrayLike, hz_readout: ArrayLike, *, kind: str = "analog"
    ) -> JointBoardResult:
        """Decode a (shots, checks) array for each matrix. The result also has each shot's `cycles`.

        Raises:
            InputError, HardwareError: as `BoardDecoder.decode_batch` does.
        """
        return self._decode(join_sectors(self._task.code, hx_readout, hz_readout), kind)
