"""The compiled decoder. In fixed point it equals the reference to the bit; its floats are single precision.

Numba takes a while to import, so that is left to the first call.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..decoding.plan import Llrs, Plan
from ..frames.result import Result, SoftResult
from ..support.errors import InputError
from .tables import Workspace, tables_of

__all__ = ["decode", "decode_llrs"]


def decode(plan: Plan, readout: ArrayLike, kind: str = "analog", *, posteriors: bool = False) -> Result:
    """Quantize and decode a batch of readouts."""
    from .quantize import quantize

    gain = plan.gain(kind)
    values = np.ascontiguousarray(plan.signed_values(readout, kind))
    limit = tables_of(plan).node.limit
    llrs = Llrs(np.empty(values.shape, bool), np.empty(values.shape, limit.dtype))
    if quantize(values, gain, float(limit), *llrs):
        plan.quantize(values)  # raises the error that names the NaN
    return decode_llrs(plan, llrs, posteriors=posteriors)


def decode_llrs(plan: Plan, llrs: Llrs, *, posteriors: bool = False) -> Result:
    """Decode a batch of quantized frames."""
    from .jit import turns_in_a_call
    from .min_sum import decode_frames

    tables = tables_of(plan)
    negative = np.ascontiguousarray(llrs.negative, bool)
    magnitude = np.ascontiguousarray(llrs.magnitude, tables.node.limit.dtype)
    frames, checks = len(negative), plan.graph.checks
    # The kernel checks no index.
    if not negative.shape == magnitude.shape == (frames, checks):
        raise InputError(
            f"the LLRs must have shape (frames, {checks}), not {negative.shape} and {magnitude.shape}"
        )
    error = np.empty((frames, plan.graph.variables), np.uint8)
    syndrome = np.empty((frames, checks), np.uint8)
    iterations, converged = np.empty(frames, np.int32), np.empty(frames, bool)
    posterior = np.empty((frames, plan.graph.variables if posteriors else 0), magnitude.dtype)
    outputs = error, syndrome, iterations, converged
    arguments = *tables, Workspace.of(tables), negative, magnitude, *outputs, posterior
    turns, started, busy = turns_in_a_call(plan.graph.matrix.nnz + plan.graph.variables), 0, 0
    while busy or started < frames:
        started, busy = decode_frames(*arguments, turns, started, np.uint64(busy))
    return SoftResult(*outputs, plan.llr(posterior)) if posteriors else Result(*outputs)
