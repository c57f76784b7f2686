"""Relay min-sum on many shots side by side. When a shot halts, the next one takes its lane.

Words of bits say which lanes a step concerns. A slice that concerns none is skipped. The last few shots of a
batch would leave most lanes idle, so `relay_alone.py` finishes them.
"""

import numpy as np
from numba.extending import register_jitable

from ..decoding.budget import Allowance
from ..decoding.relay_rule import RelayArithmetic
from ..decoding.window import Window, WindowResult
from ..support.reports import Advance
from .jit import kernel, turns_in_a_call
from .relay_alone import finish_alone
from .relay_spread import spread_of
from .relay_steps import (
    advance_lane,
    choose_slices,
    find_trouble,
    has_run_out,
    listening_lanes,
    report,
    update_checks,
    update_parities,
    update_variables,
)
from .relay_tables import Numbers, Wiring, Workspace, tables_of

__all__ = ["decode_window"]

_NONE, _ONE = np.uint64(0), np.uint64(1)


def decode_window(
    window: Window,
    arithmetic: RelayArithmetic,
    syndromes: np.ndarray,
    measured_priors: np.ndarray,
    first_leg: int,
    max_iter: int,
    allowance: Allowance | None = None,
    finished: Advance | None = None,
) -> WindowResult:
    """Do what `decoding.relay.decode_window` does, and tell `finished` of the shots as they halt.

    Floats are single precision.
    """
    wiring, numbers = tables_of(window, arithmetic)
    syndromes = np.ascontiguousarray(syndromes, np.uint8)
    priors = np.ascontiguousarray(measured_priors, numbers.zero.dtype)
    # The kernel checks no index.
    if (*syndromes.shape[1:], *priors.shape) != (
        window.matrix.shape[0],
        len(syndromes),
        len(window.measured),
    ):
        raise ValueError(f"syndromes of shape {syndromes.shape} and priors of {priors.shape} do not fit")
    units, overhead = allowance or Allowance.unlimited(len(syndromes))
    allowance = Allowance(np.broadcast_to(units, len(syndromes)).astype(np.int64), overhead)
    # Slow shots tend to have heavy syndromes. Starting with those leaves fewer for the end.
    order = np.argsort(syndromes.sum(axis=1, dtype=np.uint32))[::-1].copy()
    result = WindowResult.blank(len(syndromes), window.effects.shape[0])
    work = Workspace.of(window, numbers)
    turns, started, busy = turns_in_a_call(window.matrix.nnz + sum(window.matrix.shape)), 0, 0
    search, tell = (first_leg, max_iter, allowance, result, turns), finished or (lambda count: None)
    while busy or started < len(order):
        before = started - busy.bit_count()
        started, busy = _decode_shots(
            wiring, numbers, work, syndromes, priors, order, *search, started, np.uint64(busy)
        )
        tell(started - busy.bit_count() - before)
        if (
            busy
            and started == len(order)
            and _lanes_in_use(work, busy) <= spread_of(window, wiring, work).speed_up
        ):
            break
    for lane in range(busy.bit_length()):
        if busy >> lane & 1:
            for halted in finish_alone(wiring, numbers, work, spread_of(window, wiring, work), lane, *search):
                tell(halted)
    return result


def _lanes_in_use(work: Workspace, busy: int) -> float:
    """Return how many of the busy lanes the last iteration updated, on average over the slices it visited."""
    counts = [(due & busy).bit_count() for due in work.due.tolist() if due & busy]
    return sum(counts) / len(counts)


@kernel
def _decode_shots(
    wiring: Wiring,
    numbers: Numbers,
    work: Workspace,
    syndromes: np.ndarray,
    priors: np.ndarray,
    order: np.ndarray,
    first_leg: int,
    max_iter: int,
    allowance: Allowance,
    result: WindowResult,
    turns: int,
    started: int,
    busy: np.uint64,
) -> tuple[int, np.uint64]:
    """Run up to `turns` more iterations. Return how many shots have started, and the lanes that hold one."""
    lanes, slices = len(work.shot), len(work.active)
    while turns and (busy or started < len(order)):
        turns -= 1
        fresh = _NONE
        for lane in range(lanes):
            bit = _ONE << np.uint64(lane)
            if not busy & bit and started < len(order):
                shot = order[started]
                _fill_lane(work, lane, syndromes[shot], priors[shot])
                work.shot[lane], work.iteration[lane], work.passes[lane] = shot, 0, 0
                started += 1
                fresh |= bit
            if (busy | fresh) & bit:
                advance_lane(numbers, work, lane, first_leg)
        busy |= fresh

        if len(work.hinting):
            listening = listening_lanes(numbers, work)
            for variable in range(len(work.hinting)):
                work.heeded[variable] = work.hinting[variable] & listening
        choose_slices(wiring, work, busy, fresh)
        # Variables follow just behind the last checks that read them, while their μ are still in the cache.
        for ahead in range(slices + wiring.reach):
            if ahead < slices and work.active[ahead]:
                update_checks(wiring, numbers, work, ahead, fresh)
            behind = ahead - wiring.reach
            if behind >= 0 and work.due[behind]:
                update_variables(wiring, numbers, work, behind)
                update_parities(wiring, work, behind)
        unsolved, going_on = find_trouble(wiring, numbers, work)

        done = busy & ~going_on
        for lane in range(lanes):
            if has_run_out(work, lane, max_iter, allowance):
                done |= busy & _ONE << np.uint64(lane)
        if done:
            report(wiring, numbers, work, done, unsolved, result)
            busy ^= done
    return started, busy


@register_jitable
def _fill_lane(work: Workspace, lane: int, syndrome: np.ndarray, priors: np.ndarray) -> None:
    shift = np.uint64(lane)
    for check in range(len(syndrome)):
        work.syndrome[check] = work.syndrome[check] & ~(_ONE << shift) | np.uint64(syndrome[check]) << shift
    for row in range(len(priors)):
        work.priors[row, lane] = priors[row]
