"""The decoder in plain NumPy. It defines the behaviour: the kernels and the RTL equal it to the bit."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..codes.channel import syndrome_of
from ..frames.result import Result, SoftResult
from .arithmetic import Arithmetic
from .graph import MEMORY_LEG_BITS, MEMORY_LEGS
from .plan import Llrs, Plan
from .rules import Rule

__all__ = ["CheckUpdate", "decode", "edges_to_variables", "group_by_degree", "update_checks"]


class CheckUpdate(NamedTuple):
    messages: np.ndarray
    revised: Llrs


def update_checks(
    nu: np.ndarray,
    measured: Llrs,
    revised: Llrs,
    *,
    rule: Rule,
    arithmetic: Arithmetic,
    cutoff: Any,
    first: Any,
) -> CheckUpdate:
    """Return μ and the new (s̃, γ̃) of checks of one degree. The last axis of ν runs over a check's edges."""
    magnitude, negative = arithmetic.magnitude(nu), nu < 0
    padding = np.full((*nu.shape[:-1], 2), arithmetic.limit)  # the minimum of nothing is the limit
    ordered = np.sort(np.concatenate([magnitude, padding], axis=-1), axis=-1)
    smallest, runner_up = ordered[..., :1], ordered[..., 1:2]
    parity = np.logical_xor.reduce(negative, axis=-1)

    # The messages use the measured s and γ. Feeding s̃ and γ̃ back gives about ten times the failures.
    others = np.where(magnitude == smallest, runner_up, smallest)
    if rule.soft:
        enters = measured.magnitude <= cutoff if rule.uses_cutoff else True
        others = np.minimum(others, np.where(enters, measured.magnitude, arithmetic.limit)[..., np.newaxis])
    flipped = negative ^ (parity ^ measured.negative)[..., np.newaxis]
    messages = np.where(flipped, -1, 1) * arithmetic.scale(others)

    if not rule.soft:
        return CheckUpdate(messages, measured)
    sign, reliability = revised if rule.keeps_sign else measured
    overruled = smallest[..., 0] > reliability
    if rule.keeps_sign:
        overruled &= np.logical_not(first)
    if rule.keeps_reliability:
        grown = np.maximum(reliability, np.minimum(smallest[..., 0], arithmetic.ceiling))
        reliability = np.where(overruled & (parity == sign), grown, reliability)
    return CheckUpdate(messages, Llrs(np.where(overruled, parity, sign), reliability))


def decode(plan: Plan, llrs: Llrs, *, posteriors: bool = False) -> Result:
    """Decode a batch of quantized frames."""
    matrix, frames = plan.graph.matrix, len(llrs.negative)
    result = Result(
        error=np.zeros((frames, plan.graph.variables), np.uint8),
        syndrome=np.zeros((frames, plan.graph.checks), np.uint8),
        iterations=np.zeros(frames, np.int32),
        converged=np.zeros(frames, bool),
    )
    layers = [group_by_degree(matrix, checks) for checks in plan.layers]
    edge_to_variable = edges_to_variables(matrix, plan.arithmetic.dtype)

    running = np.arange(frames)
    measured, revised = llrs, Llrs(llrs.negative.copy(), llrs.magnitude.copy())
    mu = np.zeros((frames, matrix.nnz), plan.arithmetic.dtype)
    seen = mu.copy()  # what the checks see of μ: `plan.lag` layers late
    extrinsic = mu @ edge_to_variable
    posterior = plan.priors + extrinsic
    last_posterior, seen_posterior = posterior.copy(), posterior.copy()

    for iteration in range(1, plan.settings.max_iter + 1):
        if not running.size:
            break
        priors = _priors(plan, iteration, extrinsic, posterior)
        for index, layer in enumerate(layers):
            for checks, edges in layer:
                mu[:, edges], (revised.negative[:, checks], revised.magnitude[:, checks]) = update_checks(
                    seen_posterior[:, matrix.indices[edges]] - seen[:, edges],
                    _select(measured, np.s_[:, checks]),
                    _select(revised, np.s_[:, checks]),
                    rule=plan.rule,
                    arithmetic=plan.arithmetic,
                    cutoff=plan.cutoff,
                    first=iteration == 1,
                )
            for _, edges in layers[index - plan.lag]:
                seen[:, edges] = mu[:, edges]
            seen_posterior = priors + seen @ edge_to_variable

        extrinsic = mu @ edge_to_variable
        posterior = priors + extrinsic
        estimate = posterior < 0
        converged = (syndrome_of(matrix, estimate) == revised.negative).all(axis=1)
        result.error[running] = estimate
        result.syndrome[running] = revised.negative
        result.iterations[running] = iteration
        result.converged[running] = converged
        last_posterior[running] = posterior

        go_on = ~converged
        running, mu, extrinsic, posterior = running[go_on], mu[go_on], extrinsic[go_on], posterior[go_on]
        seen, seen_posterior = seen[go_on], seen_posterior[go_on]
        measured, revised = _select(measured, go_on), _select(revised, go_on)
    return SoftResult(**vars(result), posterior=plan.llr(last_posterior)) if posteriors else result


def _priors(plan: Plan, iteration: int, extrinsic: np.ndarray, posterior: np.ndarray) -> np.ndarray:
    """Return the priors in this iteration's posteriors, given what the last one left."""
    priors = plan.priors
    if plan.coupling is not None:
        other_sector = np.roll(extrinsic, plan.graph.variables // 2, axis=1)
        priors = np.clip(plan.coupling.offset + other_sector, plan.coupling.low, plan.coupling.high)
    if plan.settings.memory:
        leg = ((iteration - 1) >> MEMORY_LEG_BITS) % MEMORY_LEGS
        priors = np.where(plan.graph.remembering[leg] & (posterior < 0), 0, priors)
    return priors


def edges_to_variables(matrix: sparse.csr_matrix, dtype: type | np.dtype) -> sparse.csr_matrix:
    """Return the matrix that sums a row of values on the edges into one for each variable."""
    edges = matrix.nnz
    return sparse.csr_matrix(
        (np.ones(edges, dtype), matrix.indices, np.arange(edges + 1)), shape=(edges, matrix.shape[1])
    )


def group_by_degree(matrix: sparse.csr_matrix, checks: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return, for each degree, the checks that have it and a table of their edges."""
    degrees = np.diff(matrix.indptr)[checks]
    groups = ((checks[degrees == degree], degree) for degree in np.unique(degrees))
    return [(group, matrix.indptr[group, np.newaxis] + np.arange(degree)) for group, degree in groups]


def _select(llrs: Llrs, index: Any) -> Llrs:
    return Llrs(llrs.negative[index], llrs.magnitude[index])
