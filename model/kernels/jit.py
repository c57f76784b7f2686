"""How every kernel is compiled."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba

__all__ = ["kernel", "turns_in_a_call"]

_EDGES_IN_A_CALL = 1 << 23  # from a hundredth to a few tenths of a second


def turns_in_a_call(edges: int) -> int:
    """Return how many iterations a kernel may run at once. Python sees Ctrl-C only between two calls."""
    return 1 + _EDGES_IN_A_CALL // (edges + 64)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on first use, and keep the machine code on disk.

    Numba renews that cache only when the function's own file changes.
    """
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    with contextlib.suppress(RuntimeError):  # nowhere to write: compile in every process instead
        compiled.enable_caching()
    return compiled
