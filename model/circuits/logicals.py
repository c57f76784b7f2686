"""The logical values that a measurement record holds."""

import numpy as np

from ..codes.channel import syndrome_of
from ..support.errors import InputError
from .plan import CircuitPlan
from .rewrite import has_pauli_observables
from .soft_values import read_as_one

__all__ = ["measured_logicals"]


def measured_logicals(plan: CircuitPlan, record: np.ndarray, kind: str) -> np.ndarray:
    """Return the parity of each observable's measurements, before any correction.

    It is the value itself, and not its change from a noiseless run, so no sweep bit enters.
    """
    if kind == "bits":
        raise InputError(
            'detector bits do not hold the logical values; give the record with `kind="measurements"`, '
            "or leave out `logicals`"
        )
    if has_pauli_observables(plan.circuit):
        raise InputError(
            "an observable has Pauli targets, so the record does not hold its value; leave out `logicals`"
        )
    return syndrome_of(plan.measurements.observables, read_as_one(record, kind)).view(bool)
