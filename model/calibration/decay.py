"""The exact response of a qubit that may decay while it is measured."""

from functools import lru_cache

import numpy as np
from scipy import special

from ..support.validation import real_number
from .response import Response

__all__ = ["check_decay", "decay_response"]

_KNOTS = 513
_WIDTHS_SPANNED = 6
_TIMES = 400


def check_decay(decay: object) -> float:
    return real_number("decay", decay, "at least 0 and below 1", lambda decay: 0 <= decay < 1) + 0.0


@lru_cache(maxsize=64)
def decay_response(sigma: float, decay: float) -> Response:
    """Return the response to the mean of a signal of ±1, plus N(0, σ²).

    A 1 turns into a 0 at a time that is drawn from an exponential, and does so within the measurement with
    probability `decay`.
    """
    sigma = real_number("sigma, with decay,", sigma, "from 0.01 to 10", lambda sigma: 0.01 <= sigma <= 10)
    decay, span = check_decay(decay), 1 + _WIDTHS_SPANNED * sigma
    x, times = np.linspace(-span, span, _KNOTS), np.linspace(0, 1, _TIMES + 1)
    means = np.append(1 - times[1:] - times[:-1], -1)
    chances = np.append(-np.diff((1 - decay) ** times), 1 - decay)

    zero = -(((x - 1) / sigma) ** 2) / 2
    one = special.logsumexp(-(((x[:, np.newaxis] - means) / sigma) ** 2) / 2, axis=1, b=chances)
    misread = np.array([special.softmax(zero)[zero < one].sum(), special.softmax(one)[zero >= one].sum()])
    peaks, axis = np.array([[1.0, 0], [-1, 0]]), np.array([1.0, 0, 0])
    return Response(peaks, axis, None, 0, span, zero - one, np.logaddexp(zero, one), misread, np.zeros(2))
