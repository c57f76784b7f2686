"""What stim works out for a circuit, within the limits, and with its complaints put plainly."""

import contextlib
import re

import numpy as np
import stim

from ..support.errors import InputError
from .limits import check_qubits, check_size, check_spread
from .rewrite import simplified
from .source import Source

__all__ = ["decomposed_model", "error_model", "noiseless_record", "without_feedback"]


def error_model(source: Source) -> stim.DetectorErrorModel:
    """Return the error model of a circuit, or the model itself, if it is within the limits."""
    check_size(source)
    if isinstance(source, stim.DetectorErrorModel):
        return source
    circuit = simplified(source)
    try:
        check_spread(circuit)
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    except InputError:
        raise
    except (ValueError, IndexError) as error:
        raise _explained(str(error)) from None
    check_size(model)
    return model


def decomposed_model(source: Source) -> stim.DetectorErrorModel:
    """Return the error model that sinter gives a decoder: in parts of two detectors, if stim finds those."""
    model = error_model(source)
    if isinstance(source, stim.Circuit):
        with contextlib.suppress(ValueError):
            options = {"decompose_errors": True, "approximate_disjoint_errors": True}
            return simplified(source).detector_error_model(**options)
    return model


def without_feedback(source: Source) -> Source:
    """Return an equivalent circuit in which no gate depends on a measurement, but only the detectors do.

    Its qubits may have other numbers.
    """
    if not re.search(r"^\s*(?!DETECTOR|OBSERVABLE)\w.*rec\[", str(source), re.MULTILINE):
        return source
    error_model(source)  # its complaints are clearer
    return simplified(source).with_inlined_feedback()


def noiseless_record(circuit: stim.Circuit) -> np.ndarray:
    """Return the bits that the measurements can have when there is no fault, and every sweep bit is 0."""
    circuit = simplified(circuit)
    check_qubits(circuit.num_qubits)
    return np.asarray(circuit.reference_sample())


def _explained(complaint: str) -> InputError:
    """Put stim's page of diagnostics in one line."""
    if "non-deterministic" not in complaint:
        cause = complaint.strip().splitlines()[0].rstrip(".")
        return InputError(f"stim finds no error model for the circuit ({cause}); correct the circuit")
    found = re.search(r"^\s+([DL])(\d+)\b", complaint, re.MULTILINE)
    culprit = f"{'detector' if found[1] == 'D' else 'observable'} {found[2]}" if found else "a detector"
    return InputError(
        f"{culprit} is not deterministic: its value is random even without noise; "
        "check the measurements that it compares, and the basis in which the qubits are prepared"
    )
