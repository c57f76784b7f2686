"""Which qubit of a calibration each column of a frame is read with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import stim

from ..circuits.measurements import Measurements
from ..codes import Code
from ..support.errors import InputError
from .response import Response

__all__ = ["Assignment"]


@dataclass(frozen=True, eq=False)
class Assignment:
    responses: Sequence[Response]
    qubits: np.ndarray
    """For each column, its place in `responses`."""
    inverted: np.ndarray
    """For each column, whether it records the opposite of what is read, as stim's `M !q` does."""

    @classmethod
    def in_order(cls, responses: Sequence[Response], columns: int) -> Self:
        """Assign one response to all the columns, or one to each."""
        return cls(responses, np.arange(columns) % len(responses), np.zeros(columns, bool))

    @classmethod
    def to_checks(cls, responses: Sequence[Response], code: Code, sectors: Sequence[str]) -> Self:
        """Assign one response to all, one to each check of these sectors, or one to each of Hx and Hz."""
        first, total = code.hx.shape[0], code.hx.shape[0] + (0 if code.hz is None else code.hz.shape[0])
        places = {"z": np.arange(first), "x": np.arange(first, total)}
        qubits = np.concatenate([places[sector] for sector in sectors])
        if len(responses) == total:
            return cls(responses, qubits, np.zeros(len(qubits), bool))
        if len(responses) not in (1, len(qubits)):
            in_all = f", or for all {total} of Hx and then Hz" * (len(qubits) < total)
            raise InputError(
                f"the calibration has {len(responses)} qubits, and {len(qubits)} checks are read; "
                f"fit it for one qubit, or for each of those{in_all}"
            )
        return cls.in_order(responses, len(qubits))

    @classmethod
    def to_measurements(cls, responses: Sequence[Response], circuit: stim.Circuit) -> Self:
        """Assign one response to all, one to each qubit, or one to each of those that are measured."""
        if not isinstance(circuit, stim.Circuit):
            raise InputError("a calibration is for measurements, which only a circuit has; give the circuit")
        measurements = Measurements.of(circuit)
        measured, places = np.unique(measurements.qubits, return_inverse=True)
        if len(responses) == 1:
            places = np.zeros_like(places)
        elif (measured < 0).any():
            raise InputError(
                f"measurement {measurements.qubits.argmin()} of the circuit is not of a single qubit, so no "
                "qubit's calibration is its own; fit one calibration for all"
            )
        elif len(responses) == circuit.num_qubits:
            places = measurements.qubits
        elif len(responses) != len(measured):
            raise InputError(
                f"the calibration has {len(responses)} qubits, and the circuit measures {len(measured)} of "
                f"its {circuit.num_qubits}; fit it for one qubit, or for either of those numbers"
            )
        return cls(responses, places, measurements.inverted)

    @property
    def columns(self) -> int:
        return len(self.qubits)

    def llrs(self, shots: np.ndarray) -> np.ndarray:
        """Return the LLRs of complex shots, whose last axis is the columns."""
        llrs = np.empty(shots.shape)
        for response, columns in self.groups():
            llrs[..., columns] = response.llr(shots[..., columns])
        return np.where(self.inverted, -llrs, llrs)

    def groups(self) -> Iterator[tuple[Response, np.ndarray]]:
        """Yield each response that is in use, with its columns."""
        order = np.argsort(self.qubits, kind="stable")
        used, starts = np.unique(self.qubits[order], return_index=True)
        for qubit, columns in zip(used, np.split(order, starts[1:]), strict=False):
            yield self.responses[qubit], columns
