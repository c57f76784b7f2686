"""Drawing readouts from a device's responses. The noise depends on the bit that is measured."""

import numpy as np
from scipy import special

from .assignment import Assignment
from .response import Response

__all__ = ["ReadoutNoise"]

_CELLS = 1024


class ReadoutNoise:
    """The projection, cut into cells. A readout falls into one of them, or is erased.

    Arrays have the assignment's columns on their last axis. `chances` are uniform from 0 to 1.
    """

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._shots, self._llrs, chances = map(
            np.array, zip(*map(_outcomes, assignment.responses), strict=True)
        )
        # Row 2·qubit + bit runs from its own number to the next, so one search serves all the rows.
        cumulative = np.minimum(np.cumsum(chances, axis=-1), 1).reshape(-1, _CELLS + 1)
        self._bounds = (cumulative + np.arange(len(cumulative))[:, np.newaxis]).ravel()

        as_one = np.einsum("qbo,qo->qb", chances, self._llrs < 0).clip(1e-300, 1 - 1e-16)
        self._hard = np.column_stack([np.log1p(-as_one) @ [1, -1], np.log(as_one) @ [1, -1]])

    def llrs(self, bits: np.ndarray, chances: np.ndarray) -> np.ndarray:
        """Return the LLR of a readout of each bit."""
        llrs = self._llrs[self._assignment.qubits, self._draw(bits, chances)]
        return np.where(self._assignment.inverted, -llrs, llrs)

    def shots(self, bits: np.ndarray, chances: np.ndarray) -> np.ndarray:
        """Return the complex shots that have those LLRs."""
        return np.asarray(self._shots[self._assignment.qubits, self._draw(bits, chances)])

    def hardened(self, llrs: np.ndarray) -> np.ndarray:
        """Return the LLRs of a device that reports only their signs. Its two misread rates are known."""
        inverted = self._assignment.inverted
        hard = self._hard[self._assignment.qubits, np.where(inverted, llrs > 0, llrs < 0).view(np.uint8)]
        return np.where(inverted, -hard, hard)

    def _draw(self, bits: np.ndarray, chances: np.ndarray) -> np.ndarray:
        rows = 2 * self._assignment.qubits + ((bits != 0) ^ self._assignment.inverted)
        found = np.searchsorted(self._bounds, rows + chances, side="right")
        return np.asarray(np.clip(found - rows * (_CELLS + 1), 0, _CELLS))


def _outcomes(response: Response) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each outcome's shot and LLR, and its chances for a 0 and for a 1. The first is the erasure."""
    x = ((np.arange(_CELLS) + 0.5) / _CELLS * 2 - 1) * response.span
    llrs, erased = response.curve(x), response.erased[:2, np.newaxis]
    logs = np.interp(x, response.knots, response.log_density) + special.log_expit([llrs, -llrs])
    chances = np.hstack([erased, special.softmax(logs, axis=1) * (1 - erased)])
    return np.append(response.peaks[-1] @ [1, 1j], response.shot_at(x)), np.append(0, llrs), chances
