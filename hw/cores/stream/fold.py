"""A circuit folded over time: the few kinds of round from which its experiments are made."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ....model.support.errors import InputError
from .loop import LONGEST_PERIOD, LONGEST_TAIL, Loop
from .record_layout import RecordLayout, natural_beats
from .rounds import Detector, Fault, Hint, Role, Rounds, Shape
from .slots import assign_slots, check_deferral

__all__ = ["MOST_KINDS", "MOST_PRIORS", "Fold", "RoundKind", "Variable"]

MOST_PRIORS = 32
"""That ports can hold."""
MOST_KINDS = 256
_MOST_SPECIAL_ROUNDS = 4  # at either end of a plain memory
_SAME_LLR = 1e-5


class Variable(NamedTuple):
    role: Role
    priors: tuple[int, ...]
    """Which of the run-time priors it takes for each of `Fault.priors`."""


class RoundKind(NamedTuple):
    detectors: dict[int, Detector]
    """By slot, in the model's order."""
    variables: dict[Shape, Variable]


@dataclass(frozen=True)
class Fold:
    """The hardware has a slot for every check and every shape of fault in any kind. A round uses some."""

    kinds: tuple[RoundKind, ...]
    loop: Loop
    record: RecordLayout
    reach: int
    """How many rounds past its own a fault's checks may lie."""
    bases: int
    in_ram: bool
    """Each prior is a number of its own, and detectors allow for sweep bits. Otherwise priors share ports."""

    @classmethod
    def of(cls, rounds: Rounds, *, in_ram: bool, keep_lanes: bool = False) -> Self:
        """Fold with equal beats if the rounds then repeat, and else with a beat for whatever a round needs.

        With `keep_lanes`, the last round's checks stay in their usual lanes if that can be.
        """
        framings = (_Framed(rounds, record, in_ram) for record in _even_layouts(rounds, keep_lanes))
        repeating = [framed for framed in framings if framed.is_timely and framed.loop.period]
        if repeating:
            framed = min(repeating, key=lambda each: not _is_plain(each.loop))
        else:
            sizes = natural_beats([rounds.needed(round_) for round_ in range(rounds.count)], rounds.qubits())
            framed = _Framed(rounds, RecordLayout.of(sizes, Loop(rounds.count - 1, 0, 1)), in_ram)
            framed.record = RecordLayout.of(sizes, framed.loop)
        if framed.loop.kinds > MOST_KINDS:
            raise _cannot_fold(
                f"it has {framed.loop.kinds:,} kinds of round, and a core holds {MOST_KINDS}. Rounds count "
                f"once if they repeat, with their noise, through the middle of the circuit, in groups of at "
                f"most {LONGEST_PERIOD}, until at most {LONGEST_TAIL} rounds before its end"
            )
        check_deferral(rounds, framed.slots)
        return cls(framed.kinds(), framed.loop, framed.record, rounds.reach, rounds.bases, in_ram)

    def with_priors_of(self, other: Self) -> Self:
        """Return a fold that can take this one's priors, and those of the same circuit at another step."""
        numbers: dict[tuple[int, int], int] = {}
        kinds = []
        for kind, other_kind in zip(self.kinds, other.kinds, strict=True):
            variables = {}
            for shape, variable in kind.variables.items():
                pairs = zip(variable.priors, other_kind.variables[shape].priors, strict=True)
                priors = tuple(numbers.setdefault(pair, len(numbers)) for pair in pairs)
                variables[shape] = variable._replace(priors=priors)
            kinds.append(RoundKind(kind.detectors, variables))
        return replace(self, kinds=tuple(kinds)) if len(numbers) <= MOST_PRIORS else other

    @property
    def is_plain(self) -> bool:
        """Whether it is a memory whose rounds are all alike, but for a few at its ends."""
        return _is_plain(self.loop) and self.record.even_beats is not None

    @cached_property
    def slot_bases(self) -> list[int]:
        bases = {slot: detector.basis for kind in self.kinds for slot, detector in kind.detectors.items()}
        return [bases[slot] for slot in range(len(bases))]

    @property
    def checks(self) -> int:
        return len(self.slot_bases)

    @cached_property
    def shapes(self) -> list[Shape]:
        return sorted({shape for kind in self.kinds for shape in kind.variables})

    @cached_property
    def hints(self) -> dict[Shape, list[Hint]]:
        """Those that each shape takes in any kind of round."""
        taken: dict[Shape, set[Hint]] = {shape: set() for shape in self.shapes}
        for kind in self.kinds:
            for shape, variable in kind.variables.items():
                taken[shape].update(variable.role.hints)
        return {shape: sorted(hints) for shape, hints in taken.items()}

    @cached_property
    def priors(self) -> int:
        return 1 + max(max(each.priors) for kind in self.kinds for each in kind.variables.values())

    @property
    def oldest_reading(self) -> int:
        """The most beats before a round's own that it reads."""
        detectors = [detector for kind in self.kinds for detector in kind.detectors.values()]
        roles = [variable.role for kind in self.kinds for variable in kind.variables.values()]
        return max(_ages(detectors, roles), default=0)

    @property
    def is_swept(self) -> bool:
        return any(detector.sweeps for kind in self.kinds for detector in kind.detectors.values())

    def prior_values(self, rounds: Rounds) -> dict[int, int]:
        """Return the run-time priors that an experiment uses, or refuse it if it has other kinds."""
        if self.record.beats_in(rounds.values) != rounds.count or not self.loop.takes(rounds.count):
            noun = "measurements" if rounds.are_measured else "detectors"
            raise _another_circuit(
                f"it has {rounds.values:,} {noun} in {rounds.count} rounds of detectors, and the core takes "
                f"{self.loop.lengths()}, of up to {self.record.width}"
            )
        kinds = [self.kinds[kind] for kind in self.loop.kinds_of(rounds.count)]
        places = self.record.places(rounds.count)
        for round_, detectors in enumerate(rounds.detectors(places, swept=self.in_ram)):
            if detectors != tuple(kinds[round_].detectors.values()):
                raise _another_circuit(f"round {round_} has other detectors")

        slots = [list(kind.detectors) for kind in kinds]
        check_deferral(rounds, slots)

        values: dict[int, int] = {}
        for round_, faults in enumerate(rounds.faults(places, slots)):
            variables = kinds[round_].variables
            if rounds.reach != self.reach or _roles(faults) != _roles(variables):
                raise _another_circuit(f"round {round_} has other faults")
            for shape, fault in faults.items():
                for number, prior in zip(variables[shape].priors, fault.priors, strict=True):
                    if prior < 0:
                        raise _another_circuit(f"in round {round_}, a fault is likelier to happen than not")
                    if values.setdefault(number, prior) != prior:
                        raise _another_circuit(
                            f"in round {round_}, faults that share a prior need different ones",
                            ', or with `priors="ram"`' * (not self.in_ram),
                        )
        return values


class _Framed:
    """Every round of one experiment, when its record is cut in one way."""

    def __init__(self, rounds: Rounds, record: RecordLayout, in_ram: bool) -> None:
        self.record, self._in_ram = record, in_ram
        places = record.places(rounds.count)
        self._sizes = np.bincount(places[:, 0], minlength=rounds.count)
        self._detectors = rounds.detectors(places, swept=in_ram)
        self.slots = assign_slots(rounds, self._detectors)
        self._faults = rounds.faults(places, self.slots)
        if any(fault.llrs[0] < 0 for here in self._faults for fault in here.values()):
            raise _cannot_fold("a fault is likelier to happen than not; lower the noise")
        roles = [fault.role for here in self._faults for fault in here.values()]
        self.is_timely = (
            min(_ages([each for here in self._detectors for each in here], roles), default=0) >= 0
        )
        self._has_own_sizes = not record.loop
        self.loop = Loop.find(rounds.count, self._alike)

    def _alike(self, one: int, other: int) -> bool:
        faults, others = self._faults[one], self._faults[other]
        return (
            self._detectors[one] == self._detectors[other]
            and not (self._has_own_sizes and self._sizes[one] != self._sizes[other])
            and _roles(faults) == _roles(others)
            and all(
                abs(llr - other_llr) < _SAME_LLR
                for shape, fault in faults.items()
                for llr, other_llr in zip(fault.llrs, others[shape].llrs, strict=True)
            )
        )

    def kinds(self) -> tuple[RoundKind, ...]:
        chosen = self.loop.examples(len(self._faults))
        faults = [fault for round_ in chosen for fault in self._faults[round_].values()]
        numbers = iter(range(sum(len(each.priors) for each in faults)) if self._in_ram else _ports_of(faults))
        return tuple(
            RoundKind(
                dict(zip(self.slots[round_], self._detectors[round_], strict=True)),
                {
                    shape: Variable(fault.role, tuple(next(numbers) for _ in fault.priors))
                    for shape, fault in self._faults[round_].items()
                },
            )
            for round_ in chosen
        )


def _ages(detectors: list[Detector], roles: list[Role]) -> Iterator[int]:
    heralds = [herald for role in roles for herald in role.heralds]
    readers: list[Detector | Role] = [*detectors, *heralds, *roles]
    return (age for reader in readers for age, _ in reader.readings)


def _is_plain(loop: Loop) -> bool:
    return loop.period == 1 and max(loop.head, loop.tail) <= _MOST_SPECIAL_ROUNDS


def _even_layouts(rounds: Rounds, keep_lanes: bool) -> list[RecordLayout]:
    """Return the ways to cut a record into equal beats: in its own order, or with the last checks first."""
    if rounds.count < 4 or not rounds.are_measured:
        return []
    compared = [set().union(*rounds.compared(round_)) for round_ in range(rounds.count)]
    ends, qubits = [1 + max(each, default=0) for each in compared], rounds.qubits()
    in_order = RecordLayout.in_order(ends, rounds.values)
    layouts = [in_order, RecordLayout.checks_first(ends, qubits, compared[-2])]
    if keep_lanes and in_order and not _keeps_lanes(in_order.columns(rounds.count), qubits):
        layouts.reverse()
    return list(dict.fromkeys(filter(None, layouts)))


def _keeps_lanes(columns: np.ndarray, qubits: np.ndarray) -> bool:
    """Tell whether the last beat but one reads the qubits of the beat before it."""
    earlier, later = np.where(columns < 0, -1, qubits[columns])[-3:-1]
    return bool((earlier == later).all())


def _roles(faults: dict[Shape, Fault] | dict[Shape, Variable]) -> dict[Shape, Role]:
    return {shape: fault.role for shape, fault in faults.items()}


def _ports_of(faults: list[Fault]) -> Sequence[int]:
    """Return a port for each of these faults' priors. Those that are equal stay so at another p, and share.

    Where they are too many, hints and heralds share if they round alike, since theirs hardly depend on p.
    Where the noise is too uneven even for that, all priors share so.
    """
    exact = [llr for fault in faults for llr in fault.llrs]
    llrs = np.unique(exact)
    levels = dict(zip(llrs.tolist(), np.cumsum(np.diff(llrs, prepend=0) > _SAME_LLR).tolist(), strict=True))
    labellings: list[list[Hashable]] = [
        [levels[llr] for llr in exact],
        [label for fault in faults for label in (f"own {levels[fault.llrs[0]]}", *fault.priors[1:])],
        [prior for fault in faults for prior in fault.priors],
    ]
    for labels in labellings:
        numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        if len(numbers) <= MOST_PRIORS:
            return [numbers[label] for label in labels]
    raise _cannot_fold(
        f'it has more than {MOST_PRIORS} different priors; use fewer `bits`, or `priors="ram"`'
    )


def _cannot_fold(reason: str) -> InputError:
    return InputError(f"the circuit cannot be folded into a streaming core: {reason}")


def _another_circuit(reason: str, otherwise: str = "") -> InputError:
    return InputError(
        f"the core was built for another circuit: {reason}; build one for this circuit{otherwise}"
    )
