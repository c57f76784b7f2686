"""The channel of `codes.channel`, fast enough to keep up with the kernels.

Shots are numbered, and each owns a stretch of one SplitMix64 sequence (Steele, Lea and Flood, 2014), in
which any place can be reached at once. A shot is therefore the same whichever batch, worker or decoder
asks for it, and no two shots share a random number.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ..codes import Code
from ..decoding.graph import Graph
from ..frames.noise import PauliNoise
from .jit import kernel

__all__ = ["Sample", "Sampler"]

# Shots that pass through the steps together, while they are still in the cache.
_BLOCK_SHOTS = 64
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Sample(NamedTuple):
    """Shots as frames of the joint graph: the Z errors and the checks of Hx come first."""

    error: np.ndarray
    syndrome: np.ndarray
    readout: np.ndarray


class Sampler:
    """The sequence of shots that a 64-bit `key` selects. `noise` is Paulis, or each column's error rate."""

    def __init__(self, code: Code, noise: PauliNoise | np.ndarray, sigma: float, key: int) -> None:
        columns = (code.hx if code.hz is None else Graph.joint(code).matrix).tocsc()
        if code.hz is None and isinstance(noise, PauliNoise):
            noise = np.full(code.n, noise.rate("z"))
        self._columns = columns.indptr.astype(np.uint32), columns.indices.astype(np.uint32)
        self._checks, self._variables = columns.shape
        self._noise, self._sigma, self._key = noise, np.float32(sigma), np.uint64(key)
        self._pairs = -(-self._checks // 2)

    def shots(self, start: int, stop: int) -> Sample:
        """Return the shots numbered from `start` up to `stop`."""
        # A number for each pair of checks, two for each qubit that might be faulty, and one for the last gap.
        stretch = np.uint64(self._pairs + self._variables + 1)
        states = self._key + np.arange(start, stop, dtype=np.uint64) * stretch * _GOLDEN
        error = np.empty((len(states), self._variables), np.uint8)
        syndrome = np.empty((len(states), self._checks), np.uint8)
        readout = np.empty(syndrome.shape, np.float32)
        for first in range(0, len(states), _BLOCK_SHOTS):
            block = slice(first, first + _BLOCK_SHOTS)
            self._fill(states[block], error[block], syndrome[block], readout[block])
        return Sample(error, syndrome, readout)

    def _fill(self, states: np.ndarray, error: np.ndarray, syndrome: np.ndarray, readout: np.ndarray) -> None:
        noise = self._noise
        error[:], syndrome[:] = 0, 0
        if isinstance(noise, PauliNoise):
            _draw_paulis(states, self._pairs, noise.x, noise.y, noise.z, *self._columns, error, syndrome)
        else:
            _draw_columns(
                states, self._pairs, np.resize(noise, self._variables), *self._columns, error, syndrome
            )
        # Box and Muller's method, since NumPy has log, cos and sin in SIMD, but not its ziggurat.
        uniform, angle = np.empty((2, len(states), self._pairs), np.float32)
        _draw_polar(states, uniform, angle)
        _measure(syndrome, self._sigma, np.log(uniform), np.cos(angle), np.sin(angle), readout)


@register_jitable
def _random_word(state: np.uint64, place: int) -> np.uint64:
    word = state + np.uint64(place + 1) * _GOLDEN
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@register_jitable
def _uniform(state: np.uint64, place: int) -> float:
    """Return a number strictly between 0 and 1."""
    return (float(np.int64(_random_word(state, place) >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def _draw_paulis(
    states: np.ndarray,
    first_place: int,
    x: float,
    y: float,
    z: float,
    column_starts: np.ndarray,
    column_checks: np.ndarray,
    error: np.ndarray,
    syndrome: np.ndarray,
) -> None:
    """Leap from one faulty qubit to the next, over gaps of geometric length."""
    qubits, p = error.shape[1] // 2, x + y + z
    per_log = 1 / math.log1p(-p)
    flipped = np.empty(2 * qubits + 1, np.uint32)
    for shot, state in enumerate(states):
        count, qubit = 0, -1
        for place in range(first_place, first_place + 2 * qubits + 1, 2):
            gap = math.log(_uniform(state, place)) * per_log
            if gap >= qubits - 1 - qubit:
                break
            qubit += 1 + int(gap)
            pauli = _uniform(state, place + 1) * p  # X, then Y, then Z
            # Both parts are written and only some kept, since a branch here could not be predicted.
            flipped[count] = qubit
            count += pauli >= x
            flipped[count] = qubits + qubit
            count += pauli < x + y
        for variable in flipped[:count]:
            _flip(variable, column_starts, column_checks, error[shot], syndrome[shot])


@kernel
def _draw_columns(
    states: np.ndarray,
    first_place: int,
    rates: np.ndarray,
    column_starts: np.ndarray,
    column_checks: np.ndarray,
    error: np.ndarray,
    syndrome: np.ndarray,
) -> None:
    for shot, state in enumerate(states):
        for variable, rate in enumerate(rates):
            if _uniform(state, first_place + variable) < rate:
                _flip(variable, column_starts, column_checks, error[shot], syndrome[shot])


@register_jitable
def _flip(
    variable: int,
    column_starts: np.ndarray,
    column_checks: np.ndarray,
    error: np.ndarray,
    syndrome: np.ndarray,
) -> None:
    error[variable] = 1
    for entry in range(column_starts[variable], column_starts[variable + 1]):
        syndrome[column_checks[entry]] ^= 1


@kernel
def _draw_polar(states: np.ndarray, uniform: np.ndarray, angle: np.ndarray) -> None:
    """Give 40 bits of a word to the radius, which lets the tails reach 7.5σ, and 24 to the angle."""
    for shot, state in enumerate(states):
        for pair in range(uniform.shape[1]):
            word = _random_word(state, pair)
            uniform[shot, pair] = (np.float32(word >> np.uint64(24)) + np.float32(0.5)) * np.float32(2.0**-40)
            angle[shot, pair] = np.float32(word & np.uint64(0xFFFFFF)) * np.float32(math.tau * 2.0**-24)


@kernel
def _measure(
    syndrome: np.ndarray,
    sigma: np.float32,
    log: np.ndarray,
    cos: np.ndarray,
    sin: np.ndarray,
    readout: np.ndarray,
) -> None:
    pairs = log.shape[1]
    for shot in range(len(readout)):
        _measure_half(syndrome[shot][:pairs], sigma, log[shot], cos[shot], readout[shot][:pairs])
        _measure_half(syndrome[shot][pairs:], sigma, log[shot], sin[shot], readout[shot][pairs:])


@register_jitable
def _measure_half(
    syndrome: np.ndarray, sigma: np.float32, log: np.ndarray, wave: np.ndarray, readout: np.ndarray
) -> None:
    for check in range(len(readout)):
        normal = np.sqrt(np.float32(-2) * log[check]) * wave[check]
        readout[check] = np.float32(-1 if syndrome[check] else 1) + sigma * normal
