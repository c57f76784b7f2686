"""Drawing errors and readouts, and the test for a failed shot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..frames.noise import PauliLike, PauliNoise, check_sigma
from ..support.errors import InputError
from ..support.validation import whole_number
from . import Code

__all__ = [
    "Seed",
    "Shots",
    "failed",
    "measure",
    "sample_shots",
    "syndrome_of",
    "witnesses",
]


Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None


class Shots(NamedTuple):
    """Errors and readouts, a shot a row. Hx measures the Z part of an error, and Hz the X part."""

    x_error: np.ndarray
    z_error: np.ndarray
    hx_readout: np.ndarray
    hz_readout: np.ndarray


def syndrome_of(matrix: sparse.csr_matrix, errors: np.ndarray) -> np.ndarray:
    """Return the syndrome of each row of `errors`."""
    # Sums that wrap at 256 keep their parity.
    return np.ascontiguousarray((matrix @ errors.astype(np.uint8).T).T & 1)


def measure(
    matrix: sparse.csr_matrix, errors: np.ndarray, sigma: ArrayLike, rng: np.random.Generator
) -> np.ndarray:
    """Return the analog readouts of `errors`: +1 for a satisfied check and -1 for another, with noise."""
    ideal = 1.0 - 2.0 * syndrome_of(matrix, errors)
    return ideal + check_sigma(sigma, matrix.shape[0]) * rng.standard_normal(ideal.shape)


def sample_shots(code: Code, shots: int, *, p: PauliLike, sigma: ArrayLike, seed: Seed = None) -> Shots:
    """Draw shots at depolarizing probability `p`, or at p = (pX, pY, pZ), with readout noise `sigma`.

    Returns:
        `x_error` and `z_error`, each (shots, qubits) of uint8, and `hx_readout` and `hz_readout`, each
        (shots, checks of that matrix). A readout is near +1 for a satisfied check, and near -1 for another.

    Raises:
        InputError: if the code is a single matrix, or `shots`, `p` or `sigma` is out of range.
    """
    noise = PauliNoise.of(p)
    rng = np.random.default_rng(seed)
    draw = rng.random((whole_number("shots", shots, 0, 2**40), code.n))  # X, then Y, then Z, then no error
    x_error = (draw < noise.x + noise.y).astype(np.uint8)
    z_error = ((draw >= noise.x) & (draw < noise.x + noise.y + noise.z)).astype(np.uint8)
    hx_readout = measure(code.checks("z"), z_error, sigma, rng)
    return Shots(x_error, z_error, hx_readout, measure(code.checks("x"), x_error, sigma, rng))


def witnesses(code: Code, sector: str) -> sparse.csr_matrix:
    """Return a sector's checks and logical operators. Only a stabilizer escapes them all."""
    return sparse.vstack([code.checks(sector), sparse.csr_matrix(code.logicals(sector))], format="csr")


def failed(code: Code, sector: str, error: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Return, for each frame, whether error + estimate is anything but a stabilizer.

    Args:
        sector: "x" or "z", the kind of the errors.
        error, estimate: (frames, qubits) of 0 and 1. The result is (frames,).

    Raises:
        InputError: if the code is a single matrix, the sector is unknown, or the shapes do not fit.
    """
    shapes = [np.atleast_2d(each).shape for each in (error, estimate)]
    frames = {shape[0] for shape in shapes} - {1}
    if len(frames) > 1 or any(len(shape) != 2 or shape[1] not in (1, code.n) for shape in shapes):
        raise InputError(
            f"error and estimate must have shape (frames, {code.n}), not {shapes[0]} and {shapes[1]}"
        )
    residual = np.atleast_2d(np.not_equal(error, estimate))
    return np.asarray(syndrome_of(witnesses(code, sector), residual).any(axis=1))
