"""Decode a batch of checked shots with the kernel."""

from functools import partial

from ..frames.result import CircuitResult
from ..support.reports import Advance
from . import sliding
from .inputs import Shots, in_detectors
from .plan import CircuitPlan

__all__ = ["decode_shots", "result_of"]


def decode_shots(plan: CircuitPlan, shots: Shots, advance: Advance | None = None) -> sliding.Outcome:
    """Decode a batch with the kernel. `advance` hears of each part of the work, counted in shots."""
    from ..kernels.relay import decode_window  # Numba takes a while to import

    values, kind, swept = in_detectors(plan, shots)
    searches = len(sliding.positions(plan, kind)) * plan.settings.solutions
    finished = None if advance is None else lambda count: advance(count / searches)
    return sliding.decode(plan, values, kind, partial(decode_window, finished=finished), swept)


def result_of(plan: CircuitPlan, outcome: sliding.Outcome) -> CircuitResult:
    result = CircuitResult(outcome.observables, outcome.iterations, outcome.converged)
    return result._with(finished=outcome.finished) if plan.settings.fallback else result
