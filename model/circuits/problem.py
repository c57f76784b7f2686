"""What there is to decode: the chosen detectors, round by round, and the faults as they see them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import stim

from ..support.errors import InputError
from .analysis import error_model, without_feedback
from .basis import observable_basis
from .faults import Faults, column_extremes
from .limits import check_span
from .loops import FoldedFaults
from .measurements import Measurements
from .rewrite import without_readout_error
from .rounds import Rounds, find_rounds
from .source import Source, noun

__all__ = ["NothingToDecodeError", "Problem", "misread_llrs"]

# The mean number of faults on a detector above which one basis is the default. With both bases a surface
# code has about 50, and gains from them. A bicycle code has over 200, and one basis has a tenth of the edges.
_CROWDED = 100


class NothingToDecodeError(InputError):
    """No shot can tell anything about an observable."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Row i of the faults is detector `rounds.detectors[i]`. No two faults have the same symptoms."""

    faults: Faults
    rounds: Rounds

    @classmethod
    def of(cls, source: Source, choice: str) -> Self:
        """Return the problem on "all" detectors, on those of the observables' "basis", or by "auto"."""
        folded = FoldedFaults.of(error_model(source))
        _require_work(source, folded)
        detectors = _choose_detectors(folded, choice)
        faults = folded.seen_by(detectors).without_twins()
        rounds = find_rounds(source, detectors, faults.detectors)
        return cls(faults.seen_by(np.searchsorted(detectors, rounds.detectors)), rounds)

    @classmethod
    def without_readout_error(cls, circuit: stim.Circuit, rounds: Rounds) -> tuple[Self, np.ndarray]:
        """Return the problem in which shots bring their own readout error, and each measurement's column.

        Every flip that matters has a column, whose probability is that of the other faults there.
        The column of one that does not matter is -1.
        """
        others, flips = _faults_and_flips(circuit, rounds)
        faults, columns = Faults.joined([others, replace(flips, probabilities=np.zeros(len(flips)))]).merged()
        return cls(faults, rounds), columns[len(others) :]

    def __post_init__(self) -> None:
        check_span(self.reach + 1, "rounds")

    @cached_property
    def fault_rounds(self) -> np.ndarray:
        """The round of each fault, which is that of its first detector."""
        return self.rounds.of_rows(column_extremes(self.faults.detectors)[0])

    @cached_property
    def reach(self) -> int:
        """How many rounds past its own a fault's detectors may lie."""
        last = self.rounds.of_rows(column_extremes(self.faults.detectors)[1])
        return int((last - self.fault_rounds).max())

    def typical_priors(self) -> np.ndarray:
        """Return the LLRs of the faults in a middle round, which do not depend on the number of rounds."""
        noisy = np.unique(self.fault_rounds)
        return self.faults.llrs()[self.fault_rounds == noisy[(len(noisy) - 1) // 2]]


def misread_llrs(circuit: stim.Circuit, rounds: Rounds) -> np.ndarray:
    """Return the prior of each measurement's flip, together with every fault that looks like it."""
    others, flips = _faults_and_flips(circuit, rounds)
    faults, columns = Faults.joined([others, flips]).merged()
    return np.append(faults.llrs(), np.inf)[columns[len(others) :]]


def _faults_and_flips(circuit: stim.Circuit, rounds: Rounds) -> tuple[Faults, Faults]:
    """Return the faults that are no readout error, and the flip of each measurement."""
    others = FoldedFaults.of(error_model(without_readout_error(circuit))).seen_by(rounds.detectors)
    # A flip also acts through the gates that it controls.
    return others, Measurements.of(without_feedback(circuit)).flips().seen_by(rounds.detectors)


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


def _choose_detectors(folded: FoldedFaults, choice: str) -> np.ndarray:
    sample, places = folded.sample()
    # stim lists a fault again for every way of decomposing it.
    faults, _ = sample.merged()
    if choice == "basis" or (choice == "auto" and faults.detectors.nnz > _CROWDED * (places.max() + 1)):
        basis = observable_basis(faults)[places]
        if basis.any():
            return np.flatnonzero(basis)
    return np.arange(len(places))
