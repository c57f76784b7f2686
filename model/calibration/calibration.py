"""The calibration that users fit, store and apply."""

import hashlib
import os
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
import stim
from numpy.typing import ArrayLike

from ..files.atomic import atomic_output
from ..files.source import open_input
from ..support.errors import InputError
from ..support.validation import truth_value
from .assignment import Assignment
from .drift import warn_if_astray
from .projection import STATE_NAMES
from .shots import as_complex, is_iq, shot_array
from .stored import Contents, from_json, to_json

__all__ = [
    "Calibration",
    "CalibrationLike",
    "calibrated_llrs",
    "complex_shots",
    "contents_of",
    "load_calibration",
]

_NEARLY_ALL = 0.999


class Calibration:
    """Turns a lab's raw shots into LLRs. Make one with `fit` or `load`.

    Raises:
        InputError: if the class is called directly.

    Example:
        One qubit, whose shots are (I, Q) in volts. A positive LLR means 0:

        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> zeros, ones = (peak + 1e-3 * rng.normal(size=(5000, 2)) for peak in ([0.004, 0], [0, 0.004]))
        >>> calibration = Calibration.fit(zeros, ones)
        >>> (calibration.llr([[0.0039, 0.0002], [0.0001, 0.0042]]) > 0).tolist()
        [True, False]
    """

    def __init__(self, contents: Contents) -> None:
        if not isinstance(contents, Contents):
            raise InputError("make a calibration with Calibration.fit(zeros, ones) or Calibration.load(path)")
        self._contents = contents

    @classmethod
    def fit(
        cls, zeros: ArrayLike, ones: ArrayLike, leaked: ArrayLike | None = None, *, real: bool = False
    ) -> Self:
        """Fit the shots of prepared 0 and prepared 1, in any units. Their numbers may differ.

        Args:
            zeros, ones: (shots,) for one qubit, or (shots, qubits). They are complex or real, or have a last
                axis more that holds I and Q.
            leaked: shots of a third state. Whatever lies nearest to it gets the LLR 0.
            real: the shots are real, and a last axis of 2 is two qubits.

        Raises:
            InputError: if there are too few shots, or two states cannot be told apart.

        Warns:
            ReadoutWarning: if the two states look swapped, or the leaked state erases many of their shots.
        """
        from .fit import fit_responses  # SciPy's filters take a while to import

        given = [zeros, ones] if leaked is None else [zeros, ones, leaked]
        arrays = [
            shot_array(f"the shots of {name}", each) for name, each in zip(STATE_NAMES, given, strict=False)
        ]
        if truth_value("real", real) and any(array.dtype.kind == "c" for array in arrays):
            raise InputError("the shots are complex, and are said to be real; leave out real")
        iq = not real and any(map(is_iq, arrays))
        for name, array in zip(STATE_NAMES, arrays, strict=False):
            if iq and not is_iq(array):
                raise InputError(f"the shots of {name} are real, and others have I and Q; give all alike")

        states = [as_complex(array, iq=iq) for array in arrays]
        responses = fit_responses(states)
        parts = [np.abs(np.stack([shots.real, shots.imag])) for shots in states]
        largest = max(float(np.quantile(part, _NEARLY_ALL, axis=1).max()) for part in parts)
        integers = all(bool((part == part.round()).all()) for part in parts)
        return cls(Contents(responses, iq, largest, integers))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `save` or `softsyn calibrate` wrote.

        Raises:
            InputError: if the file cannot be read, or holds no calibration.
        """
        with open_input(path) as stream:
            return cls(from_json(stream.read()))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file, from which `load` gives the same LLRs.

        Raises:
            OSError: if the file cannot be written.
        """
        with atomic_output(path) as stream:
            stream.write(to_json(self._contents))

    def __repr__(self) -> str:
        return f"<Calibration {self.digest} of {self.qubits} qubit{'s' * (self.qubits > 1)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calibration) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def digest(self) -> str:
        """What names this calibration in a sweep's metadata and in a manifest."""
        return hashlib.sha256(to_json(self._contents).encode()).hexdigest()[:16]

    @property
    def qubits(self) -> int:
        return len(self._contents.responses)

    @property
    def misread(self) -> np.ndarray:
        """(qubits, 2): how often the shots of prepared 0, and of prepared 1, got the wrong sign."""
        return np.array([response.misread for response in self._contents.responses])

    def llr(self, shots: ArrayLike, *, circuit: stim.Circuit | None = None) -> np.ndarray:
        """Return ln(P(0)/P(1)) for each shot. An axis of I and Q is used up, and the others stay.

        Args:
            shots: (..., qubits) of complex or real values, or (..., qubits, 2) of I and Q. The result is
                (..., qubits). A calibration of one qubit serves any shape.
            circuit: that axis then has a value for each of its measurements instead, and each takes the
                calibration of the qubit that it reads.

        Raises:
            InputError: if the shape suits neither the calibration nor the circuit.
        """
        values = complex_shots(self, shots)
        responses = self._contents.responses
        if circuit is not None:
            assignment = Assignment.to_measurements(responses, circuit)
        elif self.qubits == 1 and (values.ndim < 2 or not values.size):
            return responses[0].llr(values)
        else:
            assignment = Assignment.in_order(responses, self.qubits if self.qubits > 1 else values.shape[-1])
        if values.shape[-1:] != (assignment.columns,):
            each = "qubit of the calibration" if circuit is None else "measurement of the circuit"
            raise InputError(
                f"the shots have shape {np.shape(shots)}, and need an axis of {assignment.columns}, one for "
                f"each {each}; it comes last, but for that of I and Q"
            )
        return calibrated_llrs(self, assignment, values)


CalibrationLike: TypeAlias = Calibration | str | os.PathLike[str]


def load_calibration(source: CalibrationLike) -> Calibration:
    if isinstance(source, str | os.PathLike):
        return Calibration.load(source)
    if not isinstance(source, Calibration):
        raise InputError(f"calibration must be a Calibration or its file, not a {type(source).__name__}")
    return source


def contents_of(calibration: Calibration) -> Contents:
    return calibration._contents


def calibrated_llrs(calibration: Calibration, assignment: Assignment, shots: np.ndarray) -> np.ndarray:
    """Return the LLRs of a user's shots, which have the assignment's columns on their last axis."""
    shots = shot_array("the shots", shots).astype(np.complex128, copy=False)
    warn_if_astray(assignment, shots.reshape(-1, assignment.columns))
    return assignment.llrs(shots)


def complex_shots(calibration: Calibration, shots: ArrayLike) -> np.ndarray:
    """Return a user's shots as I + iQ, if they are of the calibration's sort."""
    array, iq = shot_array("the shots", shots), contents_of(calibration).iq
    if iq and not is_iq(array):
        raise InputError(
            f"the calibration is for I and Q, and the shots are real, of shape {array.shape}; "
            "give complex numbers, or a last axis of 2"
        )
    if not iq and array.dtype.kind == "c":
        raise InputError("the calibration is for real shots, and these are complex; fit it on I and Q")
    return as_complex(array, iq=iq)
