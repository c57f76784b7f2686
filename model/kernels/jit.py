"""How every kernel is compiled."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

__all__ = ["kernel", "turns_in_a_call"]

_EDGES_IN_A_CALL = 1 << 23  # from a hundredth to a few tenths of a second


def turns_in_a_call(edges: int) -> int:
    """Return how many iterations a kernel may run at once. Python sees Ctrl-C only between two calls."""
    return 1 + _EDGES_IN_A_CALL // (edges + 64)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on first use, and keep the machine code on disk."""
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    with contextlib.suppress(RuntimeError):  # nowhere to write: compile in every process instead
        compiled._cache = _Cache(function)
    return compiled


class _Cache(FunctionCache):
    """Numba watches only a kernel's own file. This also watches the files that kernels share."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba reads the version first, so it never unpickles the types of another release.
        self._cache_file._version = self._cache_file._version, _digest_of_this_folder()


@cache
def _digest_of_this_folder() -> bytes:
    sources = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).digest()
