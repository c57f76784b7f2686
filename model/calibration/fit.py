"""Fitting a response for each qubit, and refusing shots that cannot give one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..support.errors import InputError, ReadoutWarning, warn
from .curve import fit_curve
from .projection import STATE_NAMES, fit_projection
from .response import Response, project

__all__ = ["FEWEST_SHOTS", "fit_responses"]

FEWEST_SHOTS = 50
# Decay misreads more ones than zeros. The reverse, by this factor and so many standard errors, is a sign.
_SWAPPED_FACTOR, _SWAPPED_ERRORS = 1.5, 4.0
# Real leakage during a measurement stays well below this share of a prepared state.
_MOST_ERASED = 0.1
_QUBITS_NAMED = 8


def fit_responses(states: Sequence[np.ndarray]) -> list[Response]:
    """Fit complex shots of each prepared state, of shape (shots,) or (shots, qubits)."""
    states = [_by_qubit(name, shots) for name, shots in zip(STATE_NAMES, states, strict=False)]
    for name, shots in zip(STATE_NAMES, states, strict=False):
        if len(shots) < FEWEST_SHOTS:
            turned = "; if those are qubits, put the shots on the first axis" * (shots.shape[1] > len(shots))
            raise InputError(
                f"there are too few shots of {name}: {len(shots)}, where a calibration needs {FEWEST_SHOTS}, "
                f"and does best with thousands{turned}"
            )
    qubits = states[0].shape[1]
    for name, shots in zip(STATE_NAMES, states, strict=False):
        if shots.shape[1] != qubits:
            raise InputError(
                f"the shots of prepared 0 are of {qubits} qubits, and those of {name} of {shots.shape[1]}; "
                "give each state a column for every qubit"
            )

    responses, swapped = [], []
    for qubit in range(qubits):
        own = [shots[:, qubit] for shots in states]
        try:
            responses.append(_fit_qubit(own))
        except InputError as error:
            raise InputError(f"qubit {qubit}: {error}" if qubits > 1 else str(error)) from None
        if _looks_swapped(responses[-1], own[0], own[1]):
            swapped.append(qubit)
    if swapped:
        warn(
            f"the shots{_of_qubits(swapped, qubits)} look swapped: prepared 0 strays to the other "
            "peak far more often than prepared 1, and decay does the opposite; give those of 0 first",
            ReadoutWarning,
        )
    _warn_if_many_are_erased(responses)
    return responses


def _warn_if_many_are_erased(responses: Sequence[Response]) -> None:
    erased = np.array([response.erased[:2] for response in responses])
    if affected := np.flatnonzero(erased.max(axis=1) > _MOST_ERASED).tolist():
        state = STATE_NAMES[erased.max(axis=0).argmax()]
        warn(
            f"the leaked state{_of_qubits(affected, len(responses))} overlaps {state}, and erases as much as "
            f"{erased.max():.0%} of its shots; check how it was prepared, or fit without it",
            ReadoutWarning,
        )


def _of_qubits(some: Sequence[int], qubits: int) -> str:
    if qubits == 1:
        return ""
    more = " and more" if len(some) > _QUBITS_NAMED else ""
    return f" of qubit {', '.join(map(str, some[:_QUBITS_NAMED]))}{more}"


def _by_qubit(name: str, shots: np.ndarray) -> np.ndarray:
    if shots.ndim > 2 or 0 in shots.shape[1:]:
        raise InputError(
            f"the shots of {name} make an array of shape {shots.shape}; give (shots,) or (shots, qubits), "
            "as complex or real numbers, or with a last axis more for I and Q"
        )
    return shots.reshape(-1, 1) if shots.ndim < 2 else shots


def _fit_qubit(states: list[np.ndarray]) -> Response:
    peaks, axis, leak_axis = fit_projection(states)
    xs = [project(shots, axis) for shots in states]
    erased = [
        np.zeros(len(x), bool) if leak_axis is None else project(shots, leak_axis) > np.abs(x)
        for shots, x in zip(states, xs, strict=True)
    ]
    curve = fit_curve(xs[0][~erased[0]], xs[1][~erased[1]], (len(xs[0]), len(xs[1])))
    response = Response(peaks, axis, leak_axis, 0, *curve, np.zeros(2), np.array([*map(np.mean, erased)]))
    misread = np.mean(response.llr(states[0]) < 0), np.mean(response.llr(states[1]) > 0)
    breadth = float(np.quantile(response.off_line(np.concatenate(states[:2])), 0.9))
    return replace(response, breadth=breadth, misread=np.array(misread))


def _looks_swapped(response: Response, zeros: np.ndarray, ones: np.ndarray) -> bool:
    """Compare the shots that lie deep in the other peak, where a difference in widths seldom puts them."""
    beyond = np.array(
        [np.sum(project(zeros, response.axis) < -0.5), np.sum(project(ones, response.axis) > 0.5)]
    )
    shots = np.array([len(zeros), len(ones)])
    up, down = beyond / shots
    pooled = beyond.sum() / shots.sum()
    return bool(
        up > _SWAPPED_FACTOR * down and up - down > _SWAPPED_ERRORS * np.sqrt(pooled * (1 / shots).sum())
    )
