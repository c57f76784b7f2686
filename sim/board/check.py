"""A board against the fixed-point model."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from types import SimpleNamespace

import numpy as np

from ...hw.lib.packing import result_bits
from ...model.support.reports import Progress, silent
from ..verify.driver import Answers, Verdict, hold_to_model
from ..verify.frames import Batch
from ..verify.stimulus import Stimulus
from .connection import TIMEOUT, Connection

__all__ = ["check_board"]


def check_board(
    stimulus: Stimulus,
    wanted: range,
    port: str | os.PathLike[str],
    *,
    timeout: float = TIMEOUT,
    progress: Progress = silent,
) -> Verdict:
    """Send the wanted frames. The verdict also has `retries`, the requests that were sent again."""
    with contextlib.closing(Connection(stimulus.design, port, timeout)) as connection:
        verdict = hold_to_model(
            _Board(connection, stimulus), stimulus, stimulus.runs(wanted), progress=progress
        )
        verdict["retries"] = connection.line.retries
    return verdict


class _Board:
    """The `Device` at the far end of a serial line. Its bridge never stalls or resets the core."""

    name = "board"

    def __init__(self, connection: Connection, stimulus: Stimulus) -> None:
        self._connection, self._layout = connection, stimulus.design.result_layout
        self._first_words = stimulus.ram_words

    def run(self, batches: Sequence[Batch]) -> Iterator[Answers]:
        for batch in batches:
            fields, cycles = self._connection.decode(
                batch.parameters, batch.inputs, {**self._first_words, **batch.ram}
            )
            yield Answers(result_bits(self._layout, SimpleNamespace(**fields))[:, np.newaxis], cycles)
