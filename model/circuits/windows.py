"""Cut a problem into the windows that slide over its rounds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..decoding.hashing import scramble
from ..decoding.relay_rule import KEY_BITS, RelayArithmetic
from ..decoding.window import Window
from ..support.errors import InputError
from .faults import Faults, column_extremes, fingerprints
from .limits import check_window
from .problem import Problem

__all__ = ["Cut", "cut_windows", "tested_rounds"]


class Cut(NamedTuple):
    """A window, and where it lies in its problem."""

    window: Window
    detectors: np.ndarray
    """The detector of each check."""
    measured_columns: np.ndarray
    """The problem's column for each of `window.measured`."""
    committed_checks: int


def cut_windows(
    problem: Problem, arithmetic: RelayArithmetic, shape: tuple[int, int] | None, measured: np.ndarray
) -> Iterator[Cut]:
    """Yield windows of `shape` = (rounds decoded, rounds committed), or one that holds everything.

    The last window is the first that reaches the end, and it commits all its rounds. A window's effects are
    what its committed faults do to the observables, and then to the next window's first checks.
    `measured` says of each fault whether a shot may lower its prior.
    """
    total, reach = len(problem.rounds.starts) - 1, problem.reach
    size, commit = shape or (total, total)
    if shape and size - commit < reach:
        raise InputError(
            f"a fault spans up to {reach + 1} rounds, so a window that commits {commit} must hold at least "
            f"{commit + reach}, not {size}; lengthen the window, or commit fewer rounds"
        )
    weights = np.diff(problem.faults.detectors.indptr)
    by_round = np.argsort(problem.fault_rounds, kind="stable")
    column_starts = np.searchsorted(problem.fault_rounds[by_round], np.arange(total + 1))

    for first in range(0, max(total - size, 0) + commit, commit):
        rounds = min(size, total - first)
        is_last = first + rounds == total
        committed = rounds if is_last else commit
        columns = by_round[column_starts[first] : column_starts[first + rounds]]
        check_window(int(weights[columns].sum()))
        # The faults of the newest rounds reach past the window. Their keys are made before they are cut off.
        row_starts = problem.rounds.starts[np.minimum(first + np.arange(rounds + reach + 1), total)]
        rows, starts = np.arange(row_starts[0], row_starts[-1]), row_starts - row_starts[0]
        faults = problem.faults.select(columns).seen_by(rows)
        order, keys = _arrange(faults, problem.fault_rounds[columns] - first, starts)
        faults, columns = faults.select(order), columns[order]

        variable_starts = column_starts[first : first + rounds + 1] - column_starts[first]
        matrix = faults.detectors.tocsr()
        effects = sparse.vstack([faults.observables, matrix[starts[committed] : starts[committed + reach]]])
        effects = effects.tocsr()[:, : variable_starts[committed]]
        effects.resize(effects.shape[0], len(columns))
        window = Window(
            matrix=matrix[: starts[rounds]],
            check_starts=starts[: rounds + 1],
            variable_starts=variable_starts,
            reach=reach,
            tested_rounds=rounds if is_last else tested_rounds(rounds, committed, reach),
            priors=arithmetic.quantize(faults.llrs()),
            keys=keys,
            measured=np.flatnonzero(measured[columns]),
            effects=effects,
        )
        detectors = problem.rounds.detectors[rows[: starts[rounds]]]
        yield Cut(window, detectors, columns[window.measured], int(starts[committed]))


def tested_rounds(size: int, commit: int, reach: int) -> int:
    """Return how many rounds, from the first, must be satisfied for a window before the last to halt.

    The newest rounds cannot tell some faults apart yet, and the next window decodes them again.
    """
    return max(size - 2 * reach, commit + reach)


def _arrange(faults: Faults, rounds: np.ndarray, check_starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an order of the faults that repeats from round to round, and their keys in that order.

    A key depends only on the fault's shape: the place of each check in its round, and that round's distance
    from the fault's own. Faults with the same checks take keys in a row, so that they cannot stay tied.
    """
    matrix, weights = faults.detectors, np.diff(faults.detectors.indptr)
    entry_rounds = np.searchsorted(check_starts, matrix.indices, side="right") - 1
    places = (entry_rounds - np.repeat(rounds, weights) << 32) + matrix.indices - check_starts[entry_rounds]
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(scramble(places))])
    shapes = np.diff(running[matrix.indptr])
    logical = fingerprints(faults.observables, scramble(np.arange(faults.observables.shape[0])))

    # Runs of one weight let the processor predict the kernel's loops.
    order = np.lexsort([logical, shapes, column_extremes(matrix)[0], weights, rounds])
    shapes, rounds, index = shapes[order], rounds[order], np.arange(len(order))
    is_new = (shapes != np.roll(shapes, 1)) | (rounds != np.roll(rounds, 1))
    twins_before = index - np.maximum.accumulate(np.where(is_new, index, 0))
    return order, (shapes.astype(np.uint8) + twins_before) % (1 << KEY_BITS)
