"""Which detectors a decoder uses, and in what role."""

from typing import NamedTuple, Self

import numpy as np

from ..support.errors import InputError, warn
from .basis import Bases, find_bases, observable_basis
from .faults import Faults
from .heralds import find_heralds
from .loops import FoldedFaults
from .settings import CircuitSettings
from .source import Source, noun

__all__ = ["NoBasesError", "Scope"]

# The mean number of faults on a detector above which one basis is the default. With both bases a surface
# code has about 50, and gains from them. A bicycle code has over 200, and one basis has a tenth of the edges.
_CROWDED = 100


class NoBasesError(InputError):
    """Joint decoding was asked of an experiment that does not fall into two bases."""


class Scope(NamedTuple):
    """The detectors are given by their numbers in the source, in ascending order."""

    checks: np.ndarray
    heralds: np.ndarray
    bases: Bases | None
    """For joint decoding."""
    has_strings: bool
    """Whether faults with two detectors or fewer flip an observable, as in a surface code."""

    @classmethod
    def of(cls, source: Source, folded: FoldedFaults, settings: CircuitSettings) -> Self:
        sample, places = folded.sample()
        # stim lists a fault again for every way of decomposing it.
        faults, _ = sample.merged()
        heralds = find_heralds(source, faults, places)
        is_check = ~heralds if settings.follows_graph else np.ones(len(places), bool)
        if not is_check.all():
            faults, _ = _on(faults, places[is_check]).merged()

        bases, choice = None, settings.detectors
        if settings.joint:
            if (bases := find_bases(faults)) is None:
                raise NoBasesError(
                    f"the {noun(source)}'s detectors do not fall into two bases that share faults, as those "
                    "of a CSS code do; leave out `joint`"
                )
            halves = [faults.within(bases.detectors == each, bases.observables == each) for each in (0, 1)]
            has_strings = any(map(_has_strings, halves))
            bases = bases._replace(detectors=bases.detectors[places])
            return cls(np.flatnonzero(is_check), np.flatnonzero(heralds), bases, has_strings)

        has_strings = settings.follows_graph and not settings.is_of_a_core and _has_strings(faults)
        is_crowded = faults.detectors.nnz > _CROWDED * len(np.unique(places[is_check]))
        if choice == "basis" or (choice == "auto" and is_crowded and not has_strings):
            basis = observable_basis(faults)[places]
            if basis.any():
                is_check &= basis
        if settings.follows_graph:
            return cls(np.flatnonzero(is_check), np.flatnonzero(heralds), None, has_strings)
        if choice == "auto" and (heralds & ~is_check).any():
            warn('with a stated number format, the heralds are left out; omit it, or give `detectors="all"`')
        return cls(np.flatnonzero(is_check), np.zeros(0, np.int64), None, False)


def _on(faults: Faults, rows: np.ndarray) -> Faults:
    kept = np.isin(np.arange(faults.detectors.shape[0]), rows)
    return faults.within(kept, np.ones(faults.observables.shape[0], bool))


def _has_strings(faults: Faults) -> bool:
    weights = faults.detectors.getnnz(axis=0)
    return bool(((weights > 0) & (weights <= 2) & (faults.observables.getnnz(axis=0) > 0)).any())
