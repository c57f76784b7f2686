"""A CSS code, or a single parity-check matrix."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..support.errors import InputError, unknown_name
from . import gf2
from .matrix import MatrixLike, as_check_matrix
from .protograph import find_lift

__all__ = ["Code"]

_SECTORS = ("x", "z")


class Code:
    """The check matrices of a CSS code. A single matrix is held in `hx`, with `hz` None.

    A sector is named by the errors that it decodes: "x" uses Hz, and "z" uses Hx. Most users make one with
    `load_code`.

    Args:
        hx, hz: (checks, qubits) of 0 and 1, dense or sparse. They are held as CSR matrices of uint8.
        name: free text, perhaps a file's name.
        notes: what a reader had to assume about that file.

    Raises:
        InputError: if a matrix is not binary, or the two differ in width or do not commute.
    """

    def __init__(
        self, hx: MatrixLike, hz: MatrixLike | None = None, *, name: str = "code", notes: tuple[str, ...] = ()
    ) -> None:
        self.name = name
        self.notes = notes
        self.hx: sparse.csr_matrix = as_check_matrix(hx)
        self.hz: sparse.csr_matrix | None = None if hz is None else as_check_matrix(hz)
        self._logicals: dict[str, np.ndarray] = {}
        if self.hz is not None:
            _check_css(self.hx, self.hz)

    def __repr__(self) -> str:
        return f"<Code {self.name!r}, n={self.n}>"

    @property
    def n(self) -> int:
        """The number of qubits, or of columns."""
        return int(self.hx.shape[1])

    @cached_property
    def k(self) -> int:
        """The number of logical qubits; for a single matrix, the dimension of its classical code."""
        return self.n - sum(gf2.rank(matrix) for matrix in self._matrices)

    @cached_property
    def lift(self) -> int:
        """The largest size of circulant that the matrices are made of; 1 if they have no such structure."""
        return find_lift(*self._matrices)

    def checks(self, sector: str | None = None) -> sparse.csr_matrix:
        """Return the (checks, n) matrix that detects a sector's errors; by default Hz, or the single matrix.

        Raises:
            InputError: if the sector is neither "x" nor "z", or is "x" and there is no Hz.
        """
        if sector is None:
            return self._matrices[-1]
        if sector not in _SECTORS:
            raise unknown_name("sector", sector, _SECTORS)
        return self.hx if sector == "z" else self._require_hz("the x sector")

    def logicals(self, sector: str | None = None) -> np.ndarray:
        """Return the k logical operators that detect a sector's logical errors, as a (k, n) uint8 array.

        A residual error with no syndrome is a stabilizer exactly when it commutes with all of them.

        Raises:
            InputError: if there is no Hz, or the sector is neither "x" nor "z".
        """
        self._require_hz("telling a logical error from a stabilizer")
        sector = "x" if sector is None else sector
        if sector not in self._logicals:
            logicals = gf2.kernel_modulo(self.checks("z" if sector == "x" else "x"), self.checks(sector))
            logicals.flags.writeable = False
            self._logicals[sector] = logicals
        return self._logicals[sector]

    @property
    def _matrices(self) -> tuple[sparse.csr_matrix, ...]:
        return (self.hx,) if self.hz is None else (self.hx, self.hz)

    def _require_hz(self, purpose: str) -> sparse.csr_matrix:
        if self.hz is None:
            raise InputError(f"{self.name} is a single matrix, and {purpose} needs Hz too; give it with `hz`")
        return self.hz


def _check_css(hx: sparse.csr_matrix, hz: sparse.csr_matrix) -> None:
    if hx.shape[1] != hz.shape[1]:
        raise InputError(
            f"Hx has {hx.shape[1]} columns and Hz has {hz.shape[1]}; both need a column for each qubit, "
            "so check that they belong together and that neither is transposed"
        )
    # Hx·Hzᵀ can be far larger than either factor, so random vectors probe it instead (Freivalds' test).
    # Each misses a nonzero product with probability 1/2. Sums that wrap at 256 keep their parity.
    probes = np.random.default_rng(0).integers(2, size=(hz.shape[0], 64), dtype=np.uint8)
    for x_row in np.flatnonzero((hx @ (hz.T @ probes) & 1).any(axis=1))[:1]:
        z_row = np.flatnonzero(hz @ hx[x_row].toarray().ravel() & 1)[0]
        raise InputError(
            f"row {x_row + 1} of Hx and row {z_row + 1} of Hz (counting from 1) do not commute; "
            "check that the two belong to one CSS code, with the qubits in the same order"
        )
