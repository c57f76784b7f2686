"""Relay min-sum on one window, in plain NumPy. It defines the behaviour: the kernel equals it to the bit."""

import numpy as np

from ..codes.channel import syndrome_of
from .budget import Allowance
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
    allowance: Allowance | None = None,
) -> WindowResult:
    """Search for one solution to each syndrome. `measured_priors` has each shot's for `window.measured`."""
    matrix, rule, shots = window.matrix, arithmetic.rule, len(syndromes)
    units, overhead = allowance or Allowance.unlimited(shots)
    groups = group_by_degree(matrix, np.arange(matrix.shape[0]))
    edge_to_variable = edges_to_variables(matrix, window.priors.dtype)
    slices, variable_slices = np.arange(window.slices), window.variable_slices
    edge_slices = np.repeat(window.check_slices, np.diff(matrix.indptr))
    checks_in = window.check_slices[:, np.newaxis] == slices
    # Whether the checks of one slice can meet the variables of another.
    meets = np.isin(slices[:, np.newaxis] - slices, window.bases * np.arange(window.reach + 1))

    weighed = window.tested[variable_slices % window.bases]

    result, running = WindowResult.blank(shots, window.effects.shape[0]), np.arange(shots)
    priors = np.tile(window.priors, (shots, 1))
    priors[:, window.measured] = measured_priors
    posterior, mu = priors, np.zeros((shots, matrix.nnz), priors.dtype)
    turns_left = np.ones((shots, window.slices), int)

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
        mu = np.where(active[:, edge_slices], updated, mu)

        due = active @ meets
        leg = (first_leg + iteration // rule.leg_iterations) % LEGS
        strengths = rule.strengths[leg, variable_slices // window.bases % PHASES, window.keys]
        hinted = window.hints.lower(priors, (posterior < arithmetic.hint_below) & rule.takes_hints(iteration))
        total = arithmetic.remember(hinted, posterior, strengths) + mu @ edge_to_variable
        posterior = np.where(due[:, variable_slices], arithmetic.saturate(total), posterior)

        estimate = posterior < 0
        unsatisfied = syndrome_of(matrix, estimate) != syndromes
        in_trouble, early = unsatisfied @ checks_in, iteration + 1 < rule.least_iterations
        turns_left = np.where(in_trouble | early, rule.active_iterations, turns_left - 1)
        solved = ~in_trouble[:, window.tested].any(axis=1)

        result.flips[running] = syndrome_of(window.effects, estimate)
        result.weight[running] = np.sum(
            (priors + hinted) / 2 + arithmetic.half, axis=1, where=estimate & weighed
        )
        result.converged[running] = solved
        result.iterations[running] += 1
        result.passes[running] += due.reshape(len(due), -1, window.bases).any(axis=2).sum(axis=1)
        can_pay = result.passes[running] + overhead * (iteration + 1) <= units[running]
        go_on = (~solved | early) & can_pay
        running, syndromes, priors, posterior, mu, turns_left = (
            array[go_on] for array in (running, syndromes, priors, posterior, mu, turns_left)
        )
    return result
