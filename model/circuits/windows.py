"""Cut a problem into the windows that slide over its rounds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..decoding.evidence import Evidence
from ..decoding.hashing import scramble
from ..decoding.relay_rule import KEY_BITS, RelayArithmetic
from ..decoding.window import Window
from ..support.errors import InputError
from .deferral import deferral_of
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
    """The problem's columns for the first of `window.measured`: those that hold a measurement's flip."""
    committed_checks: int
    deferral: sparse.csr_matrix
    """From the checks to the next window's first, for those that stay unsatisfied. It may be empty."""
    herald_detectors: np.ndarray
    heralds: Evidence
    """From a place in `herald_detectors` to one in `window.measured`."""

    @property
    def read_detectors(self) -> np.ndarray:
        """The checks, and then the heralds."""
        return np.concatenate([self.detectors, self.herald_detectors])


def cut_windows(
    problem: Problem,
    arithmetic: RelayArithmetic,
    shape: tuple[int, int] | None,
    measured: np.ndarray,
    *,
    test_all: bool = False,
    successors: np.ndarray | None = None,
) -> Iterator[Cut]:
    """Yield windows of `shape` = (rounds decoded, rounds committed), or one that holds everything.

    The last window is the first that reaches the end, and it commits all its rounds. A window's effects are
    what its committed faults do to the observables, and then to the next window's first checks.
    `measured` says of each fault whether it holds a measurement's flip. A window tests the bases that have an
    observable, or with `test_all` both. With the checks' `successors`, it defers what it leaves unsatisfied.
    """
    bases, reach = problem.rounds.bases, problem.reach
    total = (len(problem.rounds.starts) - 1) // bases
    size, commit = shape or (total, total)
    if shape and size - commit < reach:
        raise InputError(
            f"a fault spans up to {reach + 1} rounds, so a window that commits {commit} must hold at least "
            f"{commit + reach}, not {size}; lengthen the window, or commit fewer rounds"
        )
    weights = np.diff(problem.faults.detectors.indptr)
    by_slice = np.argsort(problem.fault_slices, kind="stable")
    column_starts = np.searchsorted(problem.fault_slices[by_slice], np.arange(bases * total + 1))
    tested_bases = [0, 1] if test_all or problem.scope.bases is None else problem.scope.bases.observables
    # The heralds by their faults, which a window picks out.
    heralded = Evidence.of(problem.heralds.variables, problem.heralds.sources, problem.heralds.priors)

    for first_round in range(0, max(total - size, 0) + commit, commit):
        rounds = min(size, total - first_round)
        is_last = first_round + rounds == total
        tested = rounds if is_last else tested_rounds(rounds, commit, reach)
        # From here on, counts are in slices.
        first, slices, ahead = bases * first_round, bases * rounds, bases * reach
        committed = slices if is_last else bases * commit
        columns = by_slice[column_starts[first] : column_starts[first + slices]]
        check_window(int(weights[columns].sum()))
        # The faults of the newest rounds reach past the window. Their keys are made before they are cut off.
        row_starts = problem.rounds.starts[np.minimum(first + np.arange(slices + ahead + 1), bases * total)]
        rows, starts = np.arange(row_starts[0], row_starts[-1]), row_starts - row_starts[0]
        faults = problem.faults.select(columns).seen_by(rows)
        order, keys = _arrange(faults, problem.fault_slices[columns] - first, starts, bases)
        faults, columns = faults.select(order), columns[order]

        variable_starts = column_starts[first : first + slices + 1] - column_starts[first]
        matrix = faults.detectors.tocsr()
        detectors = problem.rounds.detectors[rows[: starts[slices]]]
        carry = matrix[starts[committed] : starts[committed + ahead]]
        deferral = sparse.csr_matrix((carry.shape[0], len(detectors)), dtype=np.uint8)
        if successors is not None and not is_last:
            following = successors[rows] - rows[0]
            deferral = deferral_of(following, detectors, int(starts[committed]), carry.shape[0])
            carry = _modulo_two(carry + deferral @ matrix[: len(detectors)])
        effects = sparse.vstack([faults.observables, carry]).tocsr()[:, : variable_starts[committed]]
        effects.resize(effects.shape[0], len(columns))
        flips = np.flatnonzero(measured[columns])
        entries, erasable = heralded.entries_of(columns)
        lowered = np.concatenate([flips, np.setdiff1d(erasable, flips)])
        herald_detectors, sources = np.unique(heralded.variables[entries], return_inverse=True)
        heralds = Evidence.of(
            sources, _places(erasable, lowered), arithmetic.quantize_evidence(heralded.priors[entries])
        )
        window = Window(
            matrix=matrix[: starts[slices]],
            check_starts=starts[: slices + 1],
            variable_starts=variable_starts,
            reach=reach,
            tested=(np.arange(slices) < bases * tested) & np.isin(np.arange(slices) % bases, tested_bases),
            priors=arithmetic.quantize(faults.llrs()),
            keys=keys,
            measured=lowered,
            effects=effects,
            bases=bases,
            hints=_hints_among(problem.hints, columns, arithmetic),
        )
        yield Cut(
            window, detectors, columns[flips], int(starts[committed]), deferral, herald_detectors, heralds
        )


def _modulo_two(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix.sorted_indices()


def _hints_among(hints: Evidence, columns: np.ndarray, arithmetic: RelayArithmetic) -> Evidence:
    entries, sources = hints.entries_of(columns)
    variables = _places(hints.variables[entries], columns)
    return Evidence.of(sources, variables, arithmetic.quantize_evidence(hints.priors[entries]))


def _places(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Return where each value stands among some distinct others, or -1."""
    order = np.append(np.argsort(among), -1)
    found = order[np.searchsorted(among[order[:-1]], values)]
    return np.where(np.append(among, -1)[found] == values, found, -1)


def tested_rounds(size: int, commit: int, reach: int) -> int:
    """Return how many rounds, from the first, must be satisfied for a window before the last to halt.

    The newest rounds cannot tell some faults apart yet, and the next window decodes them again.
    """
    return max(size - 2 * reach, commit + reach)


def _arrange(
    faults: Faults, slices: np.ndarray, check_starts: np.ndarray, bases: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return an order of the faults that repeats from round to round, and their keys in that order.

    A key depends only on the fault's shape: the place of each check in its round, and that round's distance
    from the fault's own. Faults with the same checks take keys in a row, so that they cannot stay tied.
    """
    matrix, weights = faults.detectors, np.diff(faults.detectors.indptr)
    entry_slices = np.searchsorted(check_starts, matrix.indices, side="right") - 1
    places = (
        ((entry_slices - np.repeat(slices, weights)) // bases << 32)
        + matrix.indices
        - check_starts[entry_slices]
    )
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(scramble(places))])
    shapes = np.diff(running[matrix.indptr])
    logical = fingerprints(faults.observables, scramble(np.arange(faults.observables.shape[0])))

    # Runs of one weight let the processor predict the kernel's loops.
    order = np.lexsort([logical, shapes, column_extremes(matrix)[0], weights, slices])
    shapes, slices, index = shapes[order], slices[order], np.arange(len(order))
    is_new = (shapes != np.roll(shapes, 1)) | (slices != np.roll(slices, 1))
    twins_before = index - np.maximum.accumulate(np.where(is_new, index, 0))
    return order, (shapes.astype(np.uint8) + twins_before) % (1 << KEY_BITS)
