"""The steps of an iteration of relay min-sum, which `relay.py` and `relay_alone.py` both run."""

import numpy as np
from numba.extending import register_jitable

from ..decoding.budget import Allowance
from ..decoding.relay_rule import STRENGTH_BITS
from ..decoding.window import WindowResult
from .lanes import (
    broadcast,
    halve,
    load,
    magnitude,
    maximum,
    minimum,
    pack,
    prefetch,
    scale,
    store,
    times_sign,
    trailing_zeros,
    unpack,
    where,
)
from .relay_tables import END, Numbers, Wiring, Workspace

__all__ = [
    "advance_lane",
    "choose_slices",
    "find_trouble",
    "flip",
    "has_run_out",
    "hinted_prior",
    "listening_lanes",
    "report",
    "update_checks",
    "update_parities",
    "update_variables",
]

_NONE, _ONE = np.uint64(0), np.uint64(1)
# The μ of a large window outgrow the core's own cache, so they are fetched this many edges early.
_AHEAD = 64


@register_jitable
def advance_lane(numbers: Numbers, work: Workspace, lane: int, first_leg: int) -> None:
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
def choose_slices(wiring: Wiring, work: Workspace, busy: np.uint64, fresh: np.uint64) -> None:
    """Find the lanes in which each slice's checks are active, and so its neighbours' variables are due."""
    slices, due_in_round = len(work.active), _NONE
    for slice_ in range(slices - 1, -1, -1):
        active = fresh
        for age in range(len(work.trouble)):
            work.trouble[age, slice_] &= busy & ~fresh
            active |= work.trouble[age, slice_]
        work.active[slice_] = due = active
        for later in range(slice_ + wiring.bases, min(slice_ + wiring.reach + 1, slices), wiring.bases):
            due |= work.active[later]
        work.due[slice_] = due
        due_in_round |= due
        if slice_ % wiring.bases == 0:
            for lane in range(len(work.passes)):
                work.passes[lane] += np.int64(due_in_round >> np.uint64(lane) & _ONE)
            due_in_round = _NONE


@register_jitable
def has_run_out(work: Workspace, lane: int, max_iter: int, allowance: Allowance) -> bool:
    spent = work.passes[lane] + allowance.overhead * work.iteration[lane]
    return bool(work.iteration[lane] == max_iter or spent > allowance.units[work.shot[lane]])


@register_jitable
def listening_lanes(numbers: Numbers, work: Workspace) -> np.uint64:
    """Return the lanes for which `RelayRule.takes_hints` holds. Their counts include the coming iteration."""
    listening = _NONE
    for lane in range(len(work.shot)):
        iteration = work.iteration[lane] - 1
        if iteration > 0 and ((iteration >> numbers.leg_bits) + 1) % numbers.unhinted_leg:
            listening |= _ONE << np.uint64(lane)
    return listening


@register_jitable
def hinted_prior(wiring: Wiring, numbers: Numbers, work: Workspace, variable: int, lane: int) -> np.generic:
    """Return one lane of the prior that `update_variables` works out."""
    prior = work.priors[wiring.prior_rows[variable], lane]
    for hint in range(wiring.hint_starts[variable], wiring.hint_starts[variable + 1]):
        if work.heeded[wiring.hint_sources[hint]] >> np.uint64(lane) & _ONE:
            prior = min(prior, numbers.hinted_priors[hint])
    return prior


@register_jitable
def update_checks(wiring: Wiring, numbers: Numbers, work: Workspace, slice_: int, fresh: np.uint64) -> None:
    """Do what `reference.update_checks` does, for one slice. A fresh lane first gets P = L and μ = 0."""
    zero, limit = broadcast(numbers.zero), broadcast(numbers.limit)
    beta, offset = load(work.beta, 0), broadcast(numbers.beta_offset)
    is_fresh, is_active = unpack(fresh, zero), unpack(work.active[slice_], zero)
    if fresh:
        for variable in range(wiring.slice_variables[slice_], wiring.slice_variables[slice_ + 1]):
            prior = load(work.priors, wiring.prior_rows[variable])
            store(work.posterior, variable, where(is_fresh, prior, load(work.posterior, variable)))

    for check in range(wiring.slice_checks[slice_], wiring.slice_checks[slice_ + 1]):
        first, last = wiring.check_starts[check], wiring.check_starts[check + 1]
        smallest, runner_up, signs = limit, limit, limit
        for edge in range(first, last):
            posterior = load(work.posterior, wiring.edge_variables[edge])
            nu = where(is_fresh, posterior, posterior - load(work.mu, edge))
            size = magnitude(nu)
            store(work.nu, edge - first, nu)
            runner_up = minimum(runner_up, maximum(smallest, size))
            smallest = minimum(smallest, size)
            signs = times_sign(signs, nu)

        unsatisfied = (signs < zero) ^ unpack(work.syndrome[check], zero)
        to_others, to_smallest = scale(smallest, beta, offset), scale(runner_up, beta, offset)
        to_others = where(unsatisfied, zero - to_others, to_others)
        to_smallest = where(unsatisfied, zero - to_smallest, to_smallest)
        for edge in range(first, last):
            prefetch(work.mu, edge + _AHEAD)
            nu = load(work.nu, edge - first)
            mu = where(magnitude(nu) == smallest, to_smallest, to_others)
            mu = where(nu < zero, zero - mu, mu)
            store(work.mu, edge, where(is_active, mu, load(work.mu, edge)))


@register_jitable
def update_variables(wiring: Wiring, numbers: Numbers, work: Workspace, slice_: int) -> None:
    zero, lowest, highest = broadcast(numbers.zero), broadcast(numbers.lowest), broadcast(numbers.highest)
    is_due, hint_below = unpack(work.due[slice_], zero), broadcast(numbers.hint_below)
    first, last = wiring.slice_variables[slice_], wiring.slice_variables[slice_ + 1]
    index = np.uint64(wiring.variable_starts[first])
    for variable in range(first, last):
        prior, posterior = load(work.priors, wiring.prior_rows[variable]), load(work.posterior, variable)
        if len(wiring.hint_sources):
            hint, last_hint = np.uint64(wiring.hint_starts[variable]), wiring.hint_starts[variable + 1]
            while hint != last_hint:
                is_heeded = unpack(work.heeded[wiring.hint_sources[hint]], zero)
                prior = where(is_heeded, minimum(prior, broadcast(numbers.hinted_priors[hint])), prior)
                hint += _ONE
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
        if len(work.hinting):
            work.hinting[variable] = pack(posterior < hint_below)


@register_jitable
def update_parities(wiring: Wiring, work: Workspace, slice_: int) -> None:
    """Follow the estimates that have changed. They are few, so that beats summing every check anew."""
    for variable in range(wiring.slice_variables[slice_], wiring.slice_variables[slice_ + 1]):
        change = work.estimate[variable] ^ work.counted[variable]
        if change:
            flip(wiring, work, variable, change)


@register_jitable
def flip(wiring: Wiring, work: Workspace, variable: int, lanes: np.uint64) -> None:
    """Change the parities that a variable is in."""
    work.counted[variable] ^= lanes
    for index in range(wiring.parity_starts[variable], wiring.parity_starts[variable + 1]):
        work.parities[wiring.variable_parities[index]] ^= lanes


@register_jitable
def find_trouble(wiring: Wiring, numbers: Numbers, work: Workspace) -> tuple[np.uint64, np.uint64]:
    """Note the slices that have an unsatisfied check. Return the lanes that are unsolved, and that go on."""
    unsolved = early = _NONE
    for lane in range(len(work.shot)):
        early |= np.uint64(work.iteration[lane] < numbers.least_iterations) << np.uint64(lane)
    for slice_ in range(len(work.active)):
        trouble = _NONE
        for check in range(wiring.slice_checks[slice_], wiring.slice_checks[slice_ + 1]):
            trouble |= work.parities[check] ^ work.syndrome[check]
        for age in range(len(work.trouble) - 1, 0, -1):
            work.trouble[age, slice_] = work.trouble[age - 1, slice_]
        work.trouble[0, slice_] = trouble | early
        if wiring.tested[slice_]:
            unsolved |= trouble
    return unsolved, unsolved | early


@register_jitable
def report(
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
    for slice_ in range(len(work.active)):
        if not wiring.tested[slice_ % wiring.bases]:
            continue
        for variable in range(wiring.slice_variables[slice_], wiring.slice_variables[slice_ + 1]):
            faulty = work.estimate[variable] & done
            while faulty:
                lane = trailing_zeros(faulty)
                own = work.priors[wiring.prior_rows[variable], lane]
                hinted = hinted_prior(wiring, numbers, work, variable, lane)
                result.weight[work.shot[lane]] += own / 2 + hinted / 2 + numbers.half
                faulty &= faulty - _ONE
