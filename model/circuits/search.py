"""Choose a window's answer among several searches, a single fault, and the fallback."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from ..decoding.budget import Allowance
from ..decoding.relay_rule import RelayArithmetic, first_leg
from ..decoding.window import Window, WindowResult
from .finisher import WindowFinisher
from .plan import CircuitPlan
from .single_faults import SingleFaults

__all__ = ["WindowDecoder", "search"]

# The reference's or the kernel's `decode_window`.
WindowDecoder = Callable[
    [Window, RelayArithmetic, np.ndarray, np.ndarray, int, int, Allowance | None], WindowResult
]

_SINGLE_FAULTS: WeakKeyDictionary[Window, SingleFaults] = WeakKeyDictionary()
_FINISHERS: WeakKeyDictionary[Window, WindowFinisher] = WeakKeyDictionary()


def search(
    plan: CircuitPlan,
    window: Window,
    syndromes: np.ndarray,
    priors: np.ndarray,
    decode_window: WindowDecoder,
    allowance: Allowance | None,
) -> tuple[WindowResult, np.ndarray]:
    """Return the first of each shot's lightest solutions, and which shots the fallback had to finish."""
    settings, arithmetic = plan.settings, plan.arithmetic
    best = decode_window(window, arithmetic, syndromes, priors, first_leg(0), settings.max_iter, allowance)
    if settings.solutions > 1:
        doubted = np.flatnonzero(~best.converged | (best.iterations > settings.trusted_iterations))
        shots = syndromes[doubted], priors[doubted]
        for attempt in range(1, settings.solutions):
            _keep_lighter(
                best,
                doubted,
                decode_window(window, arithmetic, *shots, first_leg(attempt), settings.max_iter, None),
            )

    if plan.looks_up_single_faults:
        if window not in _SINGLE_FAULTS:
            _SINGLE_FAULTS[window] = SingleFaults(window, arithmetic.half)
        _keep_lighter(best, np.arange(len(syndromes)), _SINGLE_FAULTS[window].solve(syndromes, priors))

    finished = np.zeros(len(syndromes), bool)
    for shot in np.flatnonzero(~best.converged) if settings.fallback else ():
        if window not in _FINISHERS:
            _FINISHERS[window] = WindowFinisher(str(settings.fallback), window, arithmetic)
        if (flips := _FINISHERS[window].solve(syndromes[shot], priors[shot])) is not None:
            best.flips[shot], finished[shot] = flips, True
    return best, finished


def _keep_lighter(best: WindowResult, shots: np.ndarray, found: WindowResult) -> None:
    """`found` has a row for each of `shots`."""
    better = found.converged & (~best.converged[shots] | (found.weight < best.weight[shots]))
    improved = shots[better]
    best.flips[improved], best.weight[improved] = found.flips[better], found.weight[better]
    best.converged[improved] = True
    best.iterations[shots] += found.iterations
    best.passes[shots] += found.passes
