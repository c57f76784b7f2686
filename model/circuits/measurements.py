"""A circuit's measurements: what each one reads, how often it errs, and which detectors compare it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import stim
from scipy import sparse

from .faults import Faults, binary_columns
from .rewrite import is_herald

__all__ = ["Measurements"]


@dataclass(frozen=True, eq=False)
class Measurements:
    """The measurement record. The matrices have a column for each measurement."""

    detectors: sparse.csr_matrix
    observables: sparse.csr_matrix
    flip_probabilities: np.ndarray
    operators: np.ndarray
    """A number that is equal for measurements of one operator; -1 for heralds and padding."""
    qubits: np.ndarray
    """The qubit that each one reads; -1 unless that is a single one."""
    inverted: np.ndarray
    """Whether the record holds the opposite of what is read."""
    is_herald: np.ndarray

    @classmethod
    def of(cls, circuit: stim.Circuit) -> Self:
        detectors: list[list[int]] = []
        observables: list[list[int]] = [[] for _ in range(circuit.num_observables)]
        probabilities: list[float] = []
        operators: list[int] = []
        readings: list[tuple[int, int]] = []
        heralds: list[bool] = []
        numbers: dict[object, int] = {}
        for instruction in circuit.flattened():
            name, arguments = instruction.name, instruction.gate_args_copy()
            if name == "DETECTOR":
                detectors.append(_records(instruction, len(operators)))
            elif name == "OBSERVABLE_INCLUDE":
                observables[int(arguments[0])] += _records(instruction, len(operators))
            elif count := instruction.num_measurements:
                probabilities += [arguments[0] if arguments and not is_herald(name) else 0] * count
                heralds += [is_herald(name)] * count
                if is_herald(name) or name == "MPAD":
                    operators += [-1] * count
                    readings += [(-1, 0)] * count
                    continue
                for group in instruction.target_groups():
                    operator = name, *((target.pauli_type, target.value) for target in group)
                    operators.append(numbers.setdefault(operator, len(numbers)))
                    inversions = sum(target.is_inverted_result_target for target in group)
                    readings.append((group[0].value if len(group) == 1 else -1, inversions % 2))
        total, (qubits, inverted) = len(operators), np.array(readings, np.int64).reshape(-1, 2).T
        return cls(
            _parities(detectors, total),
            _parities(observables, total),
            np.array(probabilities, np.float64),
            np.array(operators, np.int64),
            qubits,
            inverted > 0,
            np.array(heralds, bool),
        )

    def flips(self) -> Faults:
        """Return a fault for each measurement's flip."""
        return Faults(self.detectors.tocsc(), self.observables.tocsc(), self.flip_probabilities)


def _records(instruction: stim.CircuitInstruction, measured: int) -> list[int]:
    targets = instruction.targets_copy()
    return [measured + target.value for target in targets if target.is_measurement_record_target]


def _parities(records: list[list[int]], measurements: int) -> sparse.csr_matrix:
    indices = np.array([index for record in records for index in record], np.int64)
    return binary_columns(indices, np.array([len(record) for record in records], np.int64), measurements).T
