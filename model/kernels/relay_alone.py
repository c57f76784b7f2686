"""Relay min-sum on one slow shot, spread over all lanes as `relay_spread.py` lays it out.

Only its numbers move, into a second workspace called `wide`. Its bits and counts stay in its lane of `work`.
"""

from collections.abc import Iterator

import numpy as np
from numba.extending import register_jitable

from ..decoding.budget import Allowance
from ..decoding.window import WindowResult
from .jit import kernel
from .lanes import broadcast, store, trailing_zeros
from .relay_spread import Spread
from .relay_steps import (
    advance_lane,
    choose_slices,
    find_trouble,
    flip,
    has_run_out,
    hinted_prior,
    listening_lanes,
    report,
    update_checks,
    update_variables,
)
from .relay_tables import END, Numbers, Wiring, Workspace
from .tables import zero_vectors

__all__ = ["finish_alone"]

_NONE, _ONE, _ALL = np.uint64(0), np.uint64(1), ~np.uint64(0)


def finish_alone(
    wiring: Wiring,
    numbers: Numbers,
    work: Workspace,
    spread: Spread,
    lane: int,
    first_leg: int,
    max_iter: int,
    allowance: Allowance,
    result: WindowResult,
    turns: int,
) -> Iterator[int]:
    """Finish the shot in a lane, which has had an iteration. Yield 0 or 1 shots for each `turns` more."""
    wide = _widen(wiring, numbers, work, spread, lane)
    # The steps forget the trouble of lanes that wait, and the spread priors have heeded no hint yet.
    work = work._replace(trouble=work.trouble.copy(), heeded=np.zeros_like(work.heeded))
    search = first_leg, max_iter, allowance, result, turns
    while not _decode_alone(wiring, numbers, work, spread, wide, lane, *search):
        yield 0
    yield 1


def _widen(wiring: Wiring, numbers: Numbers, work: Workspace, spread: Spread, lane: int) -> Workspace:
    groups, lanes = spread.groups, len(work.shot)
    checks, variables = len(groups.check_starts) - 1, len(groups.prior_rows)

    def vectors(rows: int, slots: np.ndarray, values: np.ndarray) -> np.ndarray:
        array = zero_vectors(rows, values.dtype)
        array.put(slots, values)
        return array

    def words(rows: int, slots: np.ndarray, bits: np.ndarray) -> np.ndarray:
        array, ones = np.zeros(rows, np.uint64), slots[bits >> np.uint64(lane) & _ONE != 0]
        np.bitwise_or.at(array, ones // lanes, _ONE << (ones % lanes).astype(np.uint64))
        return array

    posterior = vectors(
        variables + len(groups.edge_variables), spread.variable_slots, work.posterior[:, lane]
    )
    posterior[variables:] = 2 * numbers.limit  # so that ν on the padding is never below the limit
    mu = vectors(spread.mu_rows, spread.edge_slots, work.mu[:, lane])
    mu.put(spread.mu_copy_slots, work.mu[:, lane])
    estimate = words(variables, spread.variable_slots, work.estimate)
    hinting = words(variables, spread.variable_slots, work.hinting) if len(work.hinting) else work.hinting
    return work._replace(
        mu=mu,
        posterior=posterior,
        priors=vectors(variables, spread.variable_slots, work.priors[wiring.prior_rows, lane]),
        strengths=zero_vectors(len(work.strengths), mu.dtype),
        beta=zero_vectors(1, mu.dtype),
        syndrome=words(checks, spread.check_slots, work.syndrome),
        estimate=estimate,
        counted=estimate.copy(),
        hinting=hinting,
        heeded=hinting.copy(),
        active=np.full_like(work.active, _ALL),
        due=np.full_like(work.due, _ALL),
    )


@kernel
def _decode_alone(
    wiring: Wiring,
    numbers: Numbers,
    work: Workspace,
    spread: Spread,
    wide: Workspace,
    lane: int,
    first_leg: int,
    max_iter: int,
    allowance: Allowance,
    result: WindowResult,
    turns: int,
) -> bool:
    """Run up to `turns` more iterations, and return whether the shot has halted."""
    bit, groups = _ONE << np.uint64(lane), spread.groups
    mu, posterior = wide.mu.ravel(), wide.posterior.ravel()
    posterior_copies = posterior[wide.priors.size :]
    for _ in range(turns):
        advance_lane(numbers, work, lane, first_leg)
        store(wide.beta, 0, broadcast(work.beta[0, lane]))
        for row in range(len(work.strengths)):
            store(wide.strengths, row, broadcast(work.strengths[row, lane]))

        _heed_hints(wiring, numbers, work, spread, wide, lane)
        choose_slices(wiring, work, bit, _NONE)
        for slice_ in range(len(work.active)):
            if work.active[slice_]:
                first = wiring.check_starts[wiring.slice_checks[slice_]]
                last = wiring.check_starts[wiring.slice_checks[slice_ + 1]]
                for edge in range(first, last):
                    posterior_copies[spread.edge_slots[edge]] = posterior[spread.posterior_slots[edge]]
                update_checks(groups, numbers, wide, slice_, _NONE)
                for edge in range(first, last):
                    mu[spread.mu_copy_slots[edge]] = mu[spread.edge_slots[edge]]
        for slice_ in range(len(work.due)):
            if work.due[slice_]:
                update_variables(groups, numbers, wide, slice_)
                _follow_estimates(wiring, work, spread, wide, slice_, bit)

        unsolved, going_on = find_trouble(wiring, numbers, work)
        if not going_on & bit or has_run_out(work, lane, max_iter, allowance):
            report(wiring, numbers, work, bit, unsolved, result)
            return True
    return False


@register_jitable
def _heed_hints(
    wiring: Wiring, numbers: Numbers, work: Workspace, spread: Spread, wide: Workspace, lane: int
) -> None:
    """Lower the spread priors. Few of one shot's hints change in an iteration, so only those are followed."""
    listening, priors = listening_lanes(numbers, work) & _ONE << np.uint64(lane), wide.priors.ravel()
    for source in range(len(work.hinting)):
        if work.heeded[source] != work.hinting[source] & listening:
            work.heeded[source] = work.hinting[source] & listening
            for variable in spread.hinted[spread.hinted_starts[source] : spread.hinted_starts[source + 1]]:
                priors[spread.variable_slots[variable]] = hinted_prior(wiring, numbers, work, variable, lane)


@register_jitable
def _follow_estimates(
    wiring: Wiring, work: Workspace, spread: Spread, wide: Workspace, slice_: int, bit: np.uint64
) -> None:
    """Bring the estimates and the hints that have changed back to the shot's lane."""
    for group in range(spread.groups.slice_variables[slice_], spread.groups.slice_variables[slice_ + 1]):
        change = wide.estimate[group] ^ wide.counted[group]
        wide.counted[group] ^= change
        while change:
            variable = spread.slot_variables[np.int64(group) * len(work.shot) + trailing_zeros(change)]
            work.estimate[variable] ^= bit
            flip(wiring, work, variable, bit)
            change &= change - _ONE
        if len(wide.hinting):
            change = wide.hinting[group] ^ wide.heeded[group]
            wide.heeded[group] ^= change
            while change:
                variable = spread.slot_variables[np.int64(group) * len(work.shot) + trailing_zeros(change)]
                if variable != END:
                    work.hinting[variable] ^= bit
                change &= change - _ONE
