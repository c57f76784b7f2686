"""Min-sum on many frames side by side. When a frame halts, the next one takes its lane.

The lanes are therefore at different iterations. `fresh` has a bit for each lane that starts a new frame,
and the passes clear that lane as they go.
"""

import numpy as np
from numba.extending import register_jitable

from ..decoding.graph import MEMORY_LEG_BITS, MEMORY_LEGS
from .jit import kernel
from .lanes import broadcast, load, magnitude, maximum, minimum, pack, scale, store, times_sign, unpack, where
from .tables import Node, Priors, Wiring, Workspace

__all__ = ["decode_frames"]

_NONE, _ONE, _ALL = np.uint64(0), np.uint64(1), ~np.uint64(0)
_LEG_LENGTH = 1 << MEMORY_LEG_BITS


@kernel
def decode_frames(
    wiring: Wiring,
    node: Node,
    priors: Priors,
    max_iter: int,
    work: Workspace,
    negative: np.ndarray,
    gamma: np.ndarray,
    error: np.ndarray,
    syndrome: np.ndarray,
    iterations: np.ndarray,
    converged: np.ndarray,
    posterior: np.ndarray,
    turns: int,
    started: int,
    busy: np.uint64,
) -> tuple[int, np.uint64]:
    """Decode the frames of `negative` and `gamma` into the next five arrays. The last may have no columns.

    Run up to `turns` more iterations. Return how many frames have started, and the lanes that hold one.
    """
    lanes = len(work.frame)
    while turns and (busy or started < len(gamma)):
        turns -= 1
        fresh = _NONE
        for lane in range(lanes):
            bit = _ONE << np.uint64(lane)
            if not busy & bit and started < len(gamma):
                _fill_lane(work, lane, bit, negative[started], gamma[started])
                work.frame[lane], work.iteration[lane] = started, 0
                started += 1
                fresh |= bit
            leg, place = divmod(work.iteration[lane], _LEG_LENGTH)
            if place == 0:
                for block in range(len(work.memory)):
                    work.memory[block, lane] = priors.memory[leg % MEMORY_LEGS, block]
            work.iteration[lane] += 1
        busy |= fresh

        _start_iteration(wiring, node, priors, work, fresh)
        if wiring.lag:
            _roll(wiring, node, work, fresh)
        else:
            for layer in range(len(wiring.layer_check_starts) - 1):
                _update_checks(wiring, node, work, layer, fresh)
                _update_variables(wiring, node, work, layer, work.mu)
        unmatched = _unmatched_lanes(wiring, work)

        for lane in range(lanes):
            bit = _ONE << np.uint64(lane)
            matched = not unmatched & bit
            if busy & bit and (matched or work.iteration[lane] == max_iter):
                frame = work.frame[lane]
                _read_lane(work.estimate, bit, error[frame])
                _read_lane(work.revised, bit, syndrome[frame])
                for variable in range(posterior.shape[1]):
                    posterior[frame, variable] = work.posterior[variable, lane]
                iterations[frame], converged[frame] = work.iteration[lane], matched
                busy ^= bit
    return started, busy


@register_jitable
def _fill_lane(work: Workspace, lane: int, bit: np.uint64, negative: np.ndarray, gamma: np.ndarray) -> None:
    for check in range(len(negative)):
        work.measured[check] = work.measured[check] & ~bit | (bit if negative[check] else _NONE)
    for check in range(len(gamma)):
        work.gamma[check, lane] = gamma[check]


@register_jitable
def _read_lane(words: np.ndarray, bit: np.uint64, bits: np.ndarray) -> None:
    for index in range(len(bits)):
        bits[index] = words[index] & bit != _NONE


@register_jitable
def _start_iteration(wiring: Wiring, node: Node, priors: Priors, work: Workspace, fresh: np.uint64) -> None:
    """Work out this iteration's priors, and clear the fresh lanes."""
    zero = broadcast(node.zero)
    is_fresh = unpack(fresh, zero)
    variables = len(priors.initial)
    lift, half = variables // len(work.memory), variables // 2
    for block in range(len(work.memory)):
        remembers = zero < load(work.memory, block)
        for variable in range(block * lift, (block + 1) * lift):
            partner = variable + half if variable < half else variable - half
            other_sector = where(is_fresh, zero, load(work.extrinsic, partner))
            low, high = broadcast(priors.low[variable]), broadcast(priors.high[variable])
            prior = broadcast(priors.offset[variable]) + minimum(maximum(other_sector, low), high)
            posterior = load(work.posterior, variable)
            store(work.prior, variable, where(remembers & (posterior < zero), zero, prior))
            initial = broadcast(priors.initial[variable])
            store(work.posterior, variable, where(is_fresh, initial, posterior))

    # The μ of later layers are summed before their checks have had a turn to clear them.
    for place in range(wiring.layer_check_starts[1], len(wiring.layer_checks)):
        check = wiring.layer_checks[place]
        for edge in range(wiring.check_starts[check], wiring.check_starts[check + 1]):
            store(work.mu, edge, where(is_fresh, zero, load(work.mu, edge)))


@register_jitable
def _roll(wiring: Wiring, node: Node, work: Workspace, fresh: np.uint64) -> None:
    """Run an iteration whose checks see the messages late. The first layer's variables are all of them."""
    zero, layers = broadcast(node.zero), len(wiring.layer_check_starts) - 1
    is_fresh = unpack(fresh, zero)
    for edge in range(len(work.seen)):
        store(work.seen, edge, where(is_fresh, zero, load(work.seen, edge)))
    _update_variables(wiring, node, work, 0, work.seen)
    for layer in range(layers):
        _update_checks(wiring, node, work, layer, fresh)
        due = (layer - wiring.lag) % layers
        for place in range(wiring.layer_check_starts[due], wiring.layer_check_starts[due + 1]):
            check = wiring.layer_checks[place]
            for edge in range(wiring.check_starts[check], wiring.check_starts[check + 1]):
                store(work.seen, edge, load(work.mu, edge))
        _update_variables(wiring, node, work, due, work.seen)
    _update_variables(wiring, node, work, 0, work.mu)


@register_jitable
def _update_checks(wiring: Wiring, node: Node, work: Workspace, layer: int, fresh: np.uint64) -> None:
    """Do what `reference.update_checks` does, for the checks of one layer."""
    zero, limit = broadcast(node.zero), broadcast(node.limit)
    cutoff, ceiling = broadcast(node.cutoff), broadcast(node.ceiling)
    factor, offset = broadcast(node.beta_factor), broadcast(node.beta_offset)
    is_fresh = unpack(fresh, zero)
    forgets = fresh if node.keeps_sign else _ALL
    may_overrule = unpack(~fresh if node.keeps_sign else _ALL if node.soft else _NONE, zero)

    for place in range(wiring.layer_check_starts[layer], wiring.layer_check_starts[layer + 1]):
        check = wiring.layer_checks[place]
        first, last = wiring.check_starts[check], wiring.check_starts[check + 1]
        smallest, runner_up, signs = limit, limit, limit
        for edge in range(first, last):
            mu = where(is_fresh, zero, load(work.mu, edge))
            nu = load(work.posterior, wiring.edge_variables[edge]) - mu
            store(work.mu, edge, nu)  # until the second loop turns it into the new μ
            size = magnitude(nu)
            runner_up = minimum(runner_up, maximum(smallest, size))
            smallest = minimum(smallest, size)
            signs = times_sign(signs, nu)

        gamma, measured = load(work.gamma, check), unpack(work.measured[check], zero)
        bound = where(gamma <= cutoff, gamma, limit)
        to_others = scale(minimum(smallest, bound), factor, offset)
        to_smallest = scale(minimum(runner_up, bound), factor, offset)
        unsatisfied = (signs < zero) ^ measured
        to_others = where(unsatisfied, zero - to_others, to_others)
        to_smallest = where(unsatisfied, zero - to_smallest, to_smallest)
        for edge in range(first, last):
            nu = load(work.mu, edge)
            mu = where(magnitude(nu) == smallest, to_smallest, to_others)
            store(work.mu, edge, where(nu < zero, zero - mu, mu))

        sign = unpack(work.measured[check] & forgets | work.revised[check] & ~forgets, zero)
        reliability = where(unpack(forgets, zero), gamma, load(work.reliability, check))
        overruled = may_overrule & (reliability < smallest)
        flips = overruled & ((signs < zero) ^ sign)
        grown = maximum(reliability, minimum(smallest, ceiling))
        store(work.reliability, check, where(overruled ^ flips, grown, reliability))
        work.revised[check] = pack(sign ^ flips)


@register_jitable
def _update_variables(wiring: Wiring, node: Node, work: Workspace, layer: int, mu: np.ndarray) -> None:
    """Sum the μ anew, since a running sum of floats would keep the rounding errors of large messages."""
    zero = broadcast(node.zero)
    for place in range(wiring.layer_variable_starts[layer], wiring.layer_variable_starts[layer + 1]):
        variable = wiring.layer_variables[place]
        extrinsic = zero
        for index in range(wiring.variable_starts[variable], wiring.variable_starts[variable + 1]):
            extrinsic = extrinsic + load(mu, wiring.variable_edges[index])
        posterior = load(work.prior, variable) + extrinsic
        store(work.extrinsic, variable, extrinsic)
        store(work.posterior, variable, posterior)
        work.estimate[variable] = pack(posterior < zero)


@register_jitable
def _unmatched_lanes(wiring: Wiring, work: Workspace) -> np.uint64:
    """Return a bit for each lane in which H·x̂ differs from s̃."""
    unmatched = _NONE
    for check in range(len(work.revised)):
        parity = work.revised[check]
        for edge in range(wiring.check_starts[check], wiring.check_starts[check + 1]):
            parity ^= work.estimate[wiring.edge_variables[edge]]
        unmatched |= parity
    return unmatched
