"""What there is to decode: the chosen detectors, round by round, and the faults as they see them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import stim
from scipy import sparse

from ..decoding.evidence import Evidence
from ..support.errors import InputError
from .analysis import error_model, without_feedback
from .faults import Faults, column_extremes, llrs_of
from .limits import check_span
from .loops import FoldedFaults
from .measurements import Measurements
from .rewrite import without_readout_error
from .rounds import Rounds, find_rounds
from .scope import Scope
from .settings import CircuitSettings
from .source import Source, noun

__all__ = ["NothingToDecodeError", "Problem"]


class _Trust(NamedTuple):
    """How far hints move the probability of a part."""

    hinted: float
    """A hint is often wrong, so its target gets only this share of its probability given the source."""
    unhinted: float
    """With no hint, a part keeps this share of the probability of the faults that show in both bases."""


# By `Scope.has_strings`.
_TRUST = {False: _Trust(0.4, 0.3), True: _Trust(0.6, 0.1)}


class NothingToDecodeError(InputError):
    """No shot can tell anything about an observable."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Row i of the faults is detector `rounds.detectors[i]`. No two faults have the same symptoms.

    With two bases, a fault here is the part of the circuit's faults that one basis sees.

    Attributes:
        hints: from one fault to another, as LLRs.
        heralds: from a detector, by its number in the source, to a fault.
    """

    faults: Faults
    rounds: Rounds
    scope: Scope
    hints: Evidence
    heralds: Evidence

    @classmethod
    def of(cls, source: Source, settings: CircuitSettings) -> Self:
        """Return the problem for detector bits."""
        folded = FoldedFaults.of(error_model(source))
        _require_work(source, folded)
        scope = Scope.of(source, folded, settings)
        whole = folded.seen_by(np.concatenate([scope.checks, scope.heralds]))
        rounds = find_rounds(source, scope.checks, whole.detectors[: len(scope.checks)])
        if scope.bases:
            rounds = rounds.sliced(scope.bases.detectors)
        rows = np.concatenate(
            [
                np.searchsorted(scope.checks, rounds.detectors),
                len(scope.checks) + np.arange(len(scope.heralds)),
            ]
        )
        return cls._parted(whole.seen_by(rows), rounds, scope, join_twins=True)[0]

    @classmethod
    def with_flips(
        cls, circuit: stim.Circuit, rounds: Rounds, scope: Scope, *, weighed: bool = False
    ) -> tuple[Self, np.ndarray]:
        """Return the problem in which shots bring their own readout error, and each measurement's column.

        Every flip that matters has a column, whose probability is that of the other faults there, or if
        `weighed` includes its own. The columns are (bases, measurements), with -1 where a flip has no effect.
        """
        rows = np.concatenate([rounds.detectors, scope.heralds])
        others = FoldedFaults.of(error_model(without_readout_error(circuit))).seen_by(rows)
        # A flip also acts through the gates that it controls.
        flips = Measurements.of(without_feedback(circuit)).flips().seen_by(rows)
        flips = replace(flips, probabilities=flips.probabilities * weighed)
        problem, columns = cls._parted(Faults.joined([others, flips]), rounds, scope, join_twins=False)
        return problem, columns[:, len(others) :]

    @classmethod
    def _parted(
        cls, whole: Faults, rounds: Rounds, scope: Scope, *, join_twins: bool
    ) -> tuple[Self, np.ndarray]:
        """Take faults whose rows are the checks and then the heralds. Also return where their parts went."""
        checks = len(rounds.detectors)
        is_heralded = whole.detectors[checks:].getnnz(axis=0) > 0
        unheralded = Faults(whole.detectors[:checks], whole.observables, whole.probabilities * ~is_heralded)
        parts = [unheralded]
        if bases := scope.bases:
            parts = [
                unheralded.within(bases.detectors[rounds.detectors] == each, bases.observables == each)
                for each in (0, 1)
            ]
        faults, columns = Faults.joined(parts).merged()
        if join_twins:
            faults, twins = faults.without_twins()
            columns = np.append(twins, -1)[columns]
        columns = columns.reshape(len(parts), -1)

        hints = Evidence.none()
        if bases:
            faults, hints = _with_hints(faults, columns, unheralded.probabilities, _TRUST[scope.has_strings])
        heralded = np.flatnonzero(is_heralded & (whole.probabilities > 0))
        herald_rows = column_extremes(whole.detectors)[1][heralded] - checks
        heralds = _given(scope.heralds[herald_rows], columns[:, heralded], whole.probabilities[heralded])
        return cls(faults, rounds, scope, hints, heralds), columns

    def __post_init__(self) -> None:
        check_span(self.reach + 1, "rounds")

    @cached_property
    def fault_slices(self) -> np.ndarray:
        """The slice of each fault, which is that of its first detector."""
        return self.rounds.of_rows(column_extremes(self.faults.detectors)[0])

    @cached_property
    def reach(self) -> int:
        """How many rounds past its own a fault's detectors may lie."""
        last = self.rounds.of_rows(column_extremes(self.faults.detectors)[1])
        return int((last - self.fault_slices).max()) // self.rounds.bases

    def typical_priors(self) -> np.ndarray:
        """Return the LLRs of the faults in a middle round, which do not depend on the number of rounds."""
        fault_rounds = self.fault_slices // self.rounds.bases
        noisy = np.unique(fault_rounds)
        return self.faults.llrs()[fault_rounds == noisy[(len(noisy) - 1) // 2]]


def _with_hints(
    parts: Faults, columns: np.ndarray, probabilities: np.ndarray, trust: _Trust
) -> tuple[Faults, Evidence]:
    """Return the parts with the priors that they have when nothing hints at them, and the hints."""
    paired = (columns >= 0).all(axis=0) & (probabilities > 0)
    pairs = columns[:, paired]
    shape = len(parts), len(parts)
    both = sparse.csr_matrix((np.tile(probabilities[paired], 2), (pairs.ravel(), pairs[::-1].ravel())), shape)
    own, shared = parts.probabilities, np.asarray(both.sum(axis=1)).ravel()
    # A part that is expected to happen keeps its prior, and tells nothing.
    is_rare = own < 0.5
    unhinted = np.where(is_rare, own - (1 - trust.unhinted) * np.minimum(shared, own), own)
    both = both.tocoo()
    hinted = trust.hinted * np.minimum(1, both.data / own[both.row])
    # A hint that is too weak to lower its prior stays, so that other noise on these gates has the same ones.
    is_seen = parts.detectors.getnnz(axis=0) > 0
    kept = is_rare[both.row] & is_seen[both.row] & is_seen[both.col]
    return replace(parts, probabilities=unhinted), Evidence.of(
        both.row[kept], both.col[kept], llrs_of(hinted[kept])
    )


def _given(heralds: np.ndarray, columns: np.ndarray, probabilities: np.ndarray) -> Evidence:
    """Return the prior of each part when its herald has fired. Exactly one of a herald's faults then has."""
    shares = probabilities / np.bincount(heralds, probabilities)[heralds] if len(heralds) else probabilities
    sources, variables = np.tile(heralds, len(columns)), columns.ravel()
    pairs, places = np.unique(np.column_stack([sources, variables]), axis=0, return_inverse=True)
    chances = np.bincount(places, np.tile(shares, len(columns)), len(pairs))
    return Evidence.of(pairs[:, 0], pairs[:, 1], llrs_of(np.minimum(chances, 0.5)))


def _require_work(source: Source, folded: FoldedFaults) -> None:
    what = noun(source)
    if not source.num_detectors:
        raise NothingToDecodeError(
            f"the {what} has no detectors, so there is nothing to decode; declare them"
        )
    if not source.num_observables:
        raise NothingToDecodeError(
            f"the {what} has no observables, so there is nothing to predict; declare one"
        )
    if not any(loop.body.detectors.nnz for loop in folded.loops):
        raise NothingToDecodeError(
            f"no fault of the {what} flips a detector; add the noise that the decoder must expect"
        )
