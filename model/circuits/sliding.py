"""Decode shots window by window. Between windows, a shot keeps only a few bits."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..codes.channel import syndrome_of
from ..decoding.relay_rule import RelayArithmetic
from .plan import CircuitPlan, Position
from .search import WindowDecoder, search
from .soft_values import WindowReadout

__all__ = ["Outcome", "decode", "positions", "slide"]

# The checks of all shots that a window takes on at once. A kernel's lanes run empty at the end of each batch.
_BATCH_CHECKS = 1 << 26
_READOUT_SHOTS = 256


class Outcome(NamedTuple):
    """A shot a row. The counts are sums over its windows, and it has converged if they all have."""

    observables: np.ndarray
    iterations: np.ndarray
    converged: np.ndarray
    passes: np.ndarray
    finished: np.ndarray
    """Whether the fallback gave the answer of any window."""


def decode(
    plan: CircuitPlan,
    shots: np.ndarray,
    kind: str,
    decode_window: WindowDecoder,
    swept: np.ndarray | None = None,
) -> Outcome:
    """Decode detector bits or soft values. `swept` says which of the values the sweep bits have flipped."""
    largest = max(
        max(position.window.matrix.shape[0], len(position.window.measured))
        for position in positions(plan, kind)
    )
    batch, parts = max(1, _BATCH_CHECKS // largest), []
    for start in range(0, max(len(shots), 1), batch):
        rows = slice(start, start + batch)
        windows = slide(plan, shots[rows], kind, decode_window, None if swept is None else swept[rows])
        parts.append(deque(windows, maxlen=1).pop())
    return Outcome(*map(np.concatenate, zip(*parts, strict=True)))


def slide(
    plan: CircuitPlan,
    shots: np.ndarray,
    kind: str,
    decode_window: WindowDecoder,
    swept: np.ndarray | None = None,
) -> Iterator[Outcome]:
    """Yield the outcome so far, after each window."""
    count, width = len(shots), plan.source.num_observables
    observables, converged = np.zeros((count, width), np.uint8), np.ones(count, bool)
    iterations, passes = np.zeros((2, count), np.int64)
    finished = np.zeros(count, bool)
    # What the committed faults do to the first checks of the next window.
    carry = np.zeros((count, 0), np.uint8)
    budget, (size, commit) = plan.settings.budget, plan.settings.window or (0, 0)
    savings = np.full(count, budget.most if budget else 0)
    for position in positions(plan, kind):
        syndromes, priors = _read(position, plan.arithmetic, shots, kind, swept)
        syndromes[:, : carry.shape[1]] ^= carry
        rounds, allowance = position.window.rounds, None
        if budget:
            savings = budget.with_earnings(savings, max(0, rounds - (size - commit)))
            allowance = budget.allowance(savings, rounds, size)
        found, handed_over = search(plan, position.window, syndromes, priors, decode_window, allowance)
        if budget:
            savings = budget.spent(savings, rounds, found.iterations, found.passes)
        finished = finished | handed_over
        observables, converged = observables ^ found.flips[:, :width], converged & found.converged
        iterations, passes = iterations + found.iterations, passes + found.passes
        # A fault can reach past a short commit, into the window after the next.
        still_ahead, carry = carry[:, position.committed_checks :], found.flips[:, width:]
        carry[:, : still_ahead.shape[1]] ^= still_ahead
        if position.deferral.nnz:
            carry ^= syndrome_of(position.deferral, syndromes)
        yield Outcome(observables.view(bool), iterations, converged, passes, finished)


def positions(plan: CircuitPlan, kind: str) -> list[Position]:
    return plan.hard_positions if kind == "bits" else plan.soft_positions


def _read(
    position: Position, arithmetic: RelayArithmetic, shots: np.ndarray, kind: str, swept: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return a window's syndromes, and the priors of its measured variables."""
    window, reads = position.window, position.reads
    base = window.priors[window.measured]
    checks = window.matrix.shape[0]
    syndromes = np.empty((len(shots), checks), np.uint8)
    priors = np.empty((len(shots), len(base)), np.int16 if arithmetic.fixed else np.float32)
    for start in range(0, len(shots), _READOUT_SHOTS):  # few enough to stay in the cache
        rows = slice(start, start + _READOUT_SHOTS)
        values = shots[rows, position.first :]
        priors[rows] = base
        if isinstance(reads, WindowReadout):
            flips = len(reads.variable_starts)
            bits = reads.syndromes(values, kind, None if swept is None else swept[rows, position.first :])
            priors[rows, :flips] = reads.priors(values, kind, arithmetic, base[:flips])
        else:
            bits = values[:, reads]
        syndromes[rows] = bits[:, :checks]
        if len(position.heralds):
            priors[rows] = position.heralds.lower(priors[rows], bits[:, checks:])
    return syndromes, priors
