"""The round of a bivariate bicycle code, from Bravyi et al. (arXiv:2308.07915)."""

import numpy as np

from ..codes import Code
from ..codes.families import bivariate_bicycle
from .cycle import Cycle

__all__ = ["bicycle_cycle"]

_LAYERS = ((None, 3), (1, 5), (4, 0), (3, 1), (5, 2), (0, 4), (2, None))
# With no cycle to follow, the Z checks finish with the X checks, and all qubits are read together.
_LAST_LAYERS = (*_LAYERS[:5], (0, None), (2, 4))

_Terms = list[tuple[int, int]]


def bicycle_cycle(code: Code) -> Cycle | None:
    """Return None unless the code is of this family, with three terms in each polynomial.

    The polynomials are recovered from the first row of Hx, by trying each shape of the torus.
    """
    size, first_row = code.n // 2, code.hx[0].indices
    halves = first_row[first_row < size], first_row[first_row >= size] - size
    if code.hz is None or not code.hx.shape == code.hz.shape == (size, 2 * size):
        return None
    if not len(halves[0]) == len(halves[1]) == 3:
        return None
    for height in (height for height in range(size, 0, -1) if size % height == 0):
        shape = size // height, height
        a, b = ([divmod(int(column), height) for column in half] for half in halves)
        hx, hz = (protograph.expand() for protograph in bivariate_bicycle(*shape, a, b))
        if (hx != code.hx).nnz == (hz != code.hz).nnz == 0:
            # The published order: A's power of x comes first, and B's power of y.
            return _on_torus(shape, sorted(a, key=lambda term: term[::-1]), sorted(b))
    return None


def _on_torus(shape: tuple[int, int], a: _Terms, b: _Terms) -> Cycle:
    cells = np.indices(shape).reshape(2, -1).T

    def qubits(terms: _Terms, direction: int) -> np.ndarray:
        moved = cells + direction * np.array(terms)[:, np.newaxis]
        return np.ravel_multi_index((moved[..., 0], moved[..., 1]), shape, mode="wrap")

    right = len(cells)
    neighbours = {
        "x": np.vstack([qubits(a, 1), right + qubits(b, 1)]),
        "z": np.vstack([qubits(b, -1), right + qubits(a, -1)]),
    }
    return Cycle({"x": 2 * cells, "z": 2 * cells + 1}, neighbours, _LAYERS, _LAST_LAYERS, idle_layers=True)
