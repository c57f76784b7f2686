"""Relay min-sum on one window, in plain NumPy. It defines the behaviour: the kernel equals it to the bit."""

import numpy as np

from ..codes.channel import syndrome_of
from .plan import Llrs
from .reference import edges_to_variables, group_by_degree, update_checks
from .relay_rule import LEGS, PHASES, RelayArithmetic
from .rules import RULES
from .window import Window, WindowResult

__all__ = ["decode_window"]


def decode_window(
    window: Window,
    arithmetic: RelayArithmetic,
    syndromes: np.ndarray,
    measured_priors: np.ndarray,
    first_leg: int,
    max_iter: int,
) -> WindowResult:
    """Search for one solution to each syndrome. `measured_priors` has each shot's for `window.measured`."""
    matrix, rule, shots = window.matrix, arithmetic.rule, len(syndromes)
    groups = group_by_degree(matrix, np.arange(matrix.shape[0]))
    edge_to_variable = edges_to_variables(matrix, window.priors.dtype)
    rounds = np.arange(window.rounds)
    check_rounds = np.repeat(rounds, np.diff(window.check_starts))
    edge_rounds = np.repeat(check_rounds, np.diff(matrix.indptr))
    variable_rounds = window.variable_rounds
    # Whether the checks of one round can meet the variables of another.
    meets = (rounds[:, np.newaxis] >= rounds) & (rounds[:, np.newaxis] <= rounds + window.reach)

    result, running = WindowResult.blank(shots, window.effects.shape[0]), np.arange(shots)
    priors = np.tile(window.priors, (shots, 1))
    priors[:, window.measured] = measured_priors
    posterior, mu = priors, np.zeros((shots, matrix.nnz), priors.dtype)
    turns_left = np.ones((shots, window.rounds), int)

    for iteration in range(max_iter):
        if not running.size:
            break
        active = turns_left > 0
        beta = arithmetic.by_iteration[min(iteration, len(arithmetic.by_iteration) - 1)]
        nu, updated = posterior[:, matrix.indices] - mu, np.empty_like(mu)
        for checks, edges in groups:
            bits = Llrs(syndromes[:, checks] != 0, np.zeros(0))
            updated[:, edges] = update_checks(
                nu[:, edges], bits, bits, rule=RULES["hard"], arithmetic=beta, cutoff=None, first=None
            ).messages
        mu = np.where(active[:, edge_rounds], updated, mu)

        due = active @ meets
        leg = (first_leg + iteration // rule.leg_iterations) % LEGS
        strengths = rule.strengths[leg, variable_rounds % PHASES, window.keys]
        total = arithmetic.remember(priors, posterior, strengths) + mu @ edge_to_variable
        posterior = np.where(due[:, variable_rounds], arithmetic.saturate(total), posterior)

        estimate = posterior < 0
        unsatisfied = syndrome_of(matrix, estimate) != syndromes
        in_trouble = np.logical_or.reduceat(unsatisfied, window.check_starts[:-1], axis=1)
        turns_left = np.where(in_trouble, rule.active_iterations, turns_left - 1)
        go_on = in_trouble[:, : window.tested_rounds].any(axis=1)

        result.flips[running] = syndrome_of(window.effects, estimate)
        result.weight[running] = np.sum(priors + arithmetic.half, axis=1, where=estimate)
        result.converged[running] = ~go_on
        result.iterations[running] += 1
        result.passes[running] += due.sum(axis=1)
        running, syndromes, priors, posterior, mu, turns_left = (
            array[go_on] for array in (running, syndromes, priors, posterior, mu, turns_left)
        )
    return result
