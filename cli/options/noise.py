"""The options that describe noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np

from ...model.frames.noise import DEFAULT_P, DEFAULT_SIGMA, Noise, PauliNoise, check_error_rate, check_sigma
from ...model.support.errors import InputError
from .common import option

if TYPE_CHECKING:
    from ...model.circuits.source import Source
    from ...model.decoding.plan import Plan
    from ...model.tasks.round import Setup

__all__ = ["Bias", "ColumnRates", "ErrorRateOptions", "NoiseOptions", "UnevenNoiseOptions", "parse_bias"]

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
class NoiseOptions:
    p: Annotated[float, option("Depolarizing probability of a qubit.", "--p", panel="Noise")] = DEFAULT_P
    sigma: Annotated[float, option("Noise σ on a readout of ±1.", panel="Noise")] = DEFAULT_SIGMA
    bias: Bias = None

    @property
    def pauli(self) -> PauliNoise:
        return PauliNoise.biased(self.p, parse_bias(self.bias))


@dataclass(frozen=True)
class ColumnRates:
    error_rate: Annotated[
        str | None,
        option("Instead of --p: the error rate of a column, or a file with one for each.", panel="Noise"),
    ] = None

    def error_rates(self, columns: int) -> float | np.ndarray | None:
        if self.error_rate is None:
            return None
        try:
            return float(self.error_rate)
        except ValueError:
            if columns not in self._files:  # a pipe can be read only once
                self._files[columns] = _read(self.error_rate, columns, check_error_rate)
            return self._files[columns]

    @cached_property
    def _files(self) -> dict[int, np.ndarray]:
        return {}

    def differ(self, columns: int) -> bool:
        rates = self.error_rates(columns)
        return isinstance(rates, np.ndarray) and bool(np.ptp(rates))


@dataclass(frozen=True)
class ErrorRateOptions(ColumnRates, NoiseOptions):
    pass


@dataclass(frozen=True)
class UnevenNoiseOptions(ErrorRateOptions):
    sigmas: Annotated[
        Path | None,
        option("Instead of --sigma: a file with a σ for each check or measurement.", panel="Noise"),
    ] = None

    def measurement_sigma(self, circuit: "Source", given: float | None) -> float | np.ndarray | None:
        """Return the σ that the command line states for a circuit's measurements, if any."""
        if self.sigmas is None:
            return given
        return _read(self.sigmas, getattr(circuit, "num_measurements", 0), check_sigma)

    def plan(self, setup: "Setup") -> "Plan":
        rates = self.error_rates(setup.code.n)
        sigma = self.sigma if self.sigmas is None else _read(self.sigmas, setup.graph.checks, check_sigma)
        return setup.plan(Noise(self.pauli if rates is None else rates, sigma))


def _read(path: str | Path, size: int, check: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
    from ...model.files.source import errors_in
    from ...model.files.vectors import read_vector

    values = read_vector(path, size)
    with errors_in(path):
        return check(values, size)
