"""Relay min-sum on many shots side by side. When a shot halts, the next one takes its lane.

Words of bits say which lanes a step concerns. A round that concerns none is skipped, so the last slow shot
of a batch pays only for its rounds in trouble.
"""

import numpy as np
from numba.extending import register_jitable

from ..decoding.relay_rule import STRENGTH_BITS, RelayArithmetic
from ..decoding.window import Window, WindowResult
from ..support.reports import Advance
from .jit import kernel, turns_in_a_call
from .lanes import (
    broadcast,
    halve,
    load,
    magnitude,
    maximum,
    minimum,
    pack,
    scale,
    store,
    trailing_zeros,
    unpack,
    where,
)
from .relay_tables import END, Numbers, Wiring, Workspace, tables_of

__all__ = ["decode_window"]

_NONE, _ONE = np.uint64(0), np.uint64(1)


def decode_window(
    window: Window,
    arithmetic: RelayArithmetic,
    syndromes: np.ndarray,
    measured_priors: np.ndarray,
    first_leg: int,
    max_iter: int,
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
    # Slow shots tend to have heavy syndromes. Starting with those leaves fewer to finish alone.
    order = np.argsort(syndromes.sum(axis=1, dtype=np.uint32))[::-1].copy()
    result = WindowResult.blank(len(syndromes), window.effects.shape[0])
    work = Workspace.of(window, numbers)
    turns, started, busy, done = turns_in_a_call(window.matrix.nnz + sum(window.matrix.shape)), 0, 0, 0
    while True:
        started, busy = _decode_shots(
            wiring,
            numbers,
            work,
            syndromes,
            priors,
            order,
            first_leg,
            max_iter,
            result,
            turns,
            started,
            np.uint64(busy),
        )
        before, done = done, started - busy.bit_count()
        if finished:
            finished(done - before)
        if done == len(order):
            return result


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
    result: WindowResult,
    turns: int,
    started: int,
    busy: np.uint64,
) -> tuple[int, np.uint64]:
    """Run up to `turns` more iterations. Return how many shots have started, and the lanes that hold one."""
    lanes, rounds = len(work.shot), len(work.active)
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
                _advance_lane(numbers, work, lane, first_leg)
        busy |= fresh

        _choose_rounds(wiring, work, busy, fresh)
        # Variables follow just behind the last checks that read them, while their μ are still in the cache.
        for ahead in range(rounds + wiring.reach):
            if ahead < rounds and work.active[ahead]:
                _update_checks(wiring, numbers, work, ahead, fresh)
            behind = ahead - wiring.reach
            if behind >= 0 and work.due[behind]:
                _update_variables(wiring, numbers, work, behind)
                _update_parities(wiring, work, behind)
        unsolved = _find_trouble(wiring, work)

        done = busy & ~unsolved
        for lane in range(lanes):
            if work.iteration[lane] == max_iter:
                done |= busy & _ONE << np.uint64(lane)
        if done:
            _report(wiring, numbers, work, done, unsolved, result)
            busy ^= done
    return started, busy


@register_jitable
def _fill_lane(work: Workspace, lane: int, syndrome: np.ndarray, priors: np.ndarray) -> None:
    shift = np.uint64(lane)
    for check in range(len(syndrome)):
        work.syndrome[check] = work.syndrome[check] & ~(_ONE << shift) | np.uint64(syndrome[check]) << shift
    for row in range(len(priors)):
        work.priors[row, lane] = priors[row]


@register_jitable
def _advance_lane(numbers: Numbers, work: Workspace, lane: int, first_leg: int) -> None:
    """Set a lane's β and memory strengths for its next iteration."""
    iteration = work.iteration[lane]
    work.iteration[lane] += 1
    work.beta[0, lane] = numbers.beta_factors[min(iteration, len(numbers.beta_factors) - 1)]
    legs_done = iteration >> numbers.leg_bits
    if iteration == legs_done << numbers.leg_bits:
        leg = (first_leg + legs_done) % len(numbers.strengths)
        for row in range(len(work.strengths)):
            work.strengths[row, lane] = numbers.strengths[leg, row]


@register_jitable
def _choose_rounds(wiring: Wiring, work: Workspace, busy: np.uint64, fresh: np.uint64) -> None:
    """Find the lanes in which each round's checks are active, and so its neighbours' variables are due."""
    rounds = len(work.active)
    for round_ in range(rounds - 1, -1, -1):
        active = fresh
        for age in range(len(work.trouble)):
            work.trouble[age, round_] &= busy & ~fresh
            active |= work.trouble[age, round_]
        work.active[round_] = due = active
        for later in range(round_ + 1, min(round_ + wiring.reach + 1, rounds)):
            due |= work.active[later]
        work.due[round_] = due
        for lane in range(len(work.passes)):
            work.passes[lane] += np.int64(due >> np.uint64(lane) & _ONE)


@register_jitable
def _update_checks(wiring: Wiring, numbers: Numbers, work: Workspace, round_: int, fresh: np.uint64) -> None:
    """Do what `reference.update_checks` does, for one round. A fresh lane first gets P = L and μ = 0."""
    zero, limit = broadcast(numbers.zero), broadcast(numbers.limit)
    beta, offset, shift = load(work.beta, 0), broadcast(numbers.beta_offset), broadcast(numbers.beta_shift)
    is_fresh, is_active = unpack(fresh, zero), unpack(work.active[round_], zero)
    if fresh:
        for variable in range(wiring.round_variables[round_], wiring.round_variables[round_ + 1]):
            prior = load(work.priors, wiring.prior_rows[variable])
            store(work.posterior, variable, where(is_fresh, prior, load(work.posterior, variable)))

    for check in range(wiring.round_checks[round_], wiring.round_checks[round_ + 1]):
        first, last = wiring.check_starts[check], wiring.check_starts[check + 1]
        smallest, runner_up, unsatisfied = limit, limit, unpack(work.syndrome[check], zero)
        for edge in range(first, last):
            posterior = load(work.posterior, wiring.edge_variables[edge])
            nu = where(is_fresh, posterior, posterior - load(work.mu, edge))
            size = magnitude(nu)
            store(work.nu, edge - first, nu)
            runner_up = minimum(runner_up, maximum(smallest, size))
            smallest = minimum(smallest, size)
            unsatisfied = unsatisfied ^ (nu < zero)

        to_others, to_smallest = scale(smallest, beta, offset, shift), scale(runner_up, beta, offset, shift)
        to_others = where(unsatisfied, zero - to_others, to_others)
        to_smallest = where(unsatisfied, zero - to_smallest, to_smallest)
        for edge in range(first, last):
            nu = load(work.nu, edge - first)
            mu = where(magnitude(nu) == smallest, to_smallest, to_others)
            mu = where(nu < zero, zero - mu, mu)
            store(work.mu, edge, where(is_active, mu, load(work.mu, edge)))


@register_jitable
def _update_variables(wiring: Wiring, numbers: Numbers, work: Workspace, round_: int) -> None:
    zero, lowest, highest = broadcast(numbers.zero), broadcast(numbers.lowest), broadcast(numbers.highest)
    is_due = unpack(work.due[round_], zero)
    first, last = wiring.round_variables[round_], wiring.round_variables[round_ + 1]
    index = np.uint64(wiring.variable_starts[first])
    for variable in range(first, last):
        prior, posterior = load(work.priors, wiring.prior_rows[variable]), load(work.posterior, variable)
        total = prior + halve(
            (posterior - prior) * load(work.strengths, wiring.strength_rows[variable]), STRENGTH_BITS
        )
        # LLVM would unroll a counted loop, at a cost that so few turns never repay.
        while wiring.variable_edges[index] != END:
            total = total + load(work.mu, wiring.variable_edges[index])
            index += _ONE
        index += _ONE
        posterior = where(is_due, minimum(maximum(total, lowest), highest), posterior)
        store(work.posterior, variable, posterior)
        work.estimate[variable] = pack(posterior < zero)


@register_jitable
def _update_parities(wiring: Wiring, work: Workspace, round_: int) -> None:
    """Follow the estimates that have changed. They are few, so that beats summing every check anew."""
    for variable in range(wiring.round_variables[round_], wiring.round_variables[round_ + 1]):
        change = work.estimate[variable] ^ work.counted[variable]
        if change:
            work.counted[variable] ^= change
            for index in range(wiring.parity_starts[variable], wiring.parity_starts[variable + 1]):
                work.parities[wiring.variable_parities[index]] ^= change


@register_jitable
def _find_trouble(wiring: Wiring, work: Workspace) -> np.uint64:
    """Note the rounds that have an unsatisfied check, and return the lanes that must go on."""
    unsolved = _NONE
    for round_ in range(len(work.active)):
        trouble = _NONE
        for check in range(wiring.round_checks[round_], wiring.round_checks[round_ + 1]):
            trouble |= work.parities[check] ^ work.syndrome[check]
        for age in range(len(work.trouble) - 1, 0, -1):
            work.trouble[age, round_] = work.trouble[age - 1, round_]
        work.trouble[0, round_] = trouble
        if round_ < wiring.tested_rounds:
            unsolved |= trouble
    return unsolved


@register_jitable
def _report(
    wiring: Wiring,
    numbers: Numbers,
    work: Workspace,
    done: np.uint64,
    unsolved: np.uint64,
    result: WindowResult,
) -> None:
    """Write the results of the lanes that are done."""
    effects = work.parities[len(work.syndrome) :]
    for lane in range(len(work.shot)):
        bit, shot = _ONE << np.uint64(lane), work.shot[lane]
        if done & bit:
            for effect in range(len(effects)):
                result.flips[shot, effect] = effects[effect] & bit != _NONE
            result.converged[shot] = not unsolved & bit
            result.iterations[shot], result.passes[shot] = work.iteration[lane], work.passes[lane]
    for variable in range(len(work.estimate)):
        faulty = work.estimate[variable] & done
        while faulty:
            lane = trailing_zeros(faulty)
            result.weight[work.shot[lane]] += work.priors[wiring.prior_rows[variable], lane] + numbers.half
            faulty &= faulty - _ONE
