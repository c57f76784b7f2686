"""How every kernel is compiled."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba

__all__ = ["kernel"]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on first use, and keep the machine code on disk.

    Numba renews that cache only when the function's own file changes.
    """
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    with contextlib.suppress(RuntimeError):  # nowhere to write: compile in every process instead
        compiled.enable_caching()
    return compiled
