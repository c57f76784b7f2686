"""The options that describe noise."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np

from ...model.frames.noise import DEFAULT_P, DEFAULT_SIGMA, check_error_rate, check_sigma
from ...model.support.errors import InputError
from .common import Given, option

if TYPE_CHECKING:
    from ...model.tasks.protocol import Task

__all__ = ["Bias", "ColumnRates", "NoiseOptions", "UnevenNoiseOptions", "parse_bias"]

Bias = Annotated[str | None, option("Share p among the Paulis as X:Y:Z, such as 1:1:10.", panel="Noise")]


def parse_bias(text: str | None) -> tuple[float, float, float] | None:
    if text is None:
        return None
    try:
        x, y, z = map(float, text.split(":"))
        if min(x, y, z) < 0 or not x + y + z > 0:
            raise ValueError
    except ValueError:
        raise InputError(f"--bias takes three weights X:Y:Z, such as 1:1:10, not {text!r}") from None
    return x, y, z


@dataclass(frozen=True)
class ColumnRates(Given):
    """All that a bitstream needs to know of the noise."""

    error_rate: Annotated[
        str | None,
        option("Instead of --p: the error rate of a column, or a file with one for each.", panel="Noise"),
    ] = None

    def keywords(self) -> dict[str, object]:
        """Return the noise that a task can take before its size is known."""
        return {"p": self.value("p"), "sigma": self.value("sigma"), "bias": parse_bias(self.value("bias"))}

    def completed(self, task: "Task") -> "Task":
        """Return the task with the rest of the noise."""
        from ...model.tasks.choose import refuse_options

        refuse_options(task, error_rate=self.error_rate)
        conditions = task.conditions
        if self.error_rate is not None:
            conditions = conditions._replace(p=None, error_rate=_rates(self.error_rate, task.faults))
        if sigmas := self.value("sigmas"):
            conditions = conditions._replace(sigma=_read(sigmas, task.inputs(None).width, check_sigma))
        return task.at(conditions)


@dataclass(frozen=True)
class NoiseOptions(ColumnRates):
    p: Annotated[float, option("Depolarizing probability of a qubit.", "--p", panel="Noise")] = DEFAULT_P
    sigma: Annotated[float, option("Noise σ on a readout of ±1.", panel="Noise")] = DEFAULT_SIGMA
    bias: Bias = None


@dataclass(frozen=True)
class UnevenNoiseOptions(NoiseOptions):
    sigmas: Annotated[
        Path | None,
        option("Instead of --sigma: a file with a σ for each check or measurement.", panel="Noise"),
    ] = None


def _rates(text: str, columns: int) -> float | np.ndarray:
    try:
        return float(text)
    except ValueError:
        return _read(text, columns, check_error_rate)


def _read(path: str | Path, size: int, check: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
    from ...model.files.source import errors_in
    from ...model.files.vectors import read_vector

    values = read_vector(path, size)
    with errors_in(path):
        return check(values, size)
