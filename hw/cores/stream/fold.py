"""A circuit folded over time: the few kinds of round from which an experiment of any length is made."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple, Self

import numpy as np

from ....model.support.errors import InputError
from .record_layout import Beats, RecordLayout
from .rounds import Detector, Fault, Reading, Rounds, Shape

__all__ = ["MOST_PRIORS", "Fold", "RoundKind", "Variable"]

MOST_PRIORS = 32
_MOST_SPECIAL_ROUNDS = 4  # at either end
_SAME_LLR = 1e-5
_REPEATING = "give a memory experiment whose middle rounds are all alike, with ten rounds or more"


class Variable(NamedTuple):
    key: int
    readings: tuple[Reading, ...]
    prior: int
    """Which of the run-time priors it takes."""


class RoundKind(NamedTuple):
    detectors: dict[int, Detector]
    """By slot, in the model's order."""
    variables: dict[Shape, Variable]


@dataclass(frozen=True)
class Fold:
    """An experiment is the first `head` kinds of round, any number of the next kind, and then the others.

    The hardware has a slot for every check and every shape of fault in any kind. A round uses some of them.
    """

    kinds: tuple[RoundKind, ...]
    head: int
    record: RecordLayout
    reach: int
    """How many rounds past its own a fault's checks may lie."""

    @classmethod
    def of(cls, rounds: Rounds, *, keep_lanes: bool = False) -> Self:
        """Fold with the record in its own order if that works, and else with the last round's checks first.

        With `keep_lanes`, that order serves only if it leaves the last round's checks in their usual lanes.
        """
        if rounds.count < 4:
            raise _cannot_fold(f"it has only {rounds.count} rounds of detectors; {_REPEATING}")
        compared = [set().union(*rounds.compared(round_)) for round_ in range(rounds.count)]
        ends, qubits = [1 + max(each, default=0) for each in compared], rounds.qubits()
        in_order = RecordLayout.in_order(ends, rounds.measurements)
        framings = [in_order, RecordLayout.checks_first(ends, qubits, compared[-2])]
        if keep_lanes and in_order and not _keeps_lanes(in_order.columns(rounds.count), qubits):
            framings.reverse()
        found = [record for record in framings if record]
        if not found:
            raise _cannot_fold(f"its rounds do not take equal shares of the measurements; {_REPEATING}")
        if len(set(found)) > 1:
            with suppress(InputError):
                return cls._framed(rounds, found[0])
        return cls._framed(rounds, found[-1])

    @classmethod
    def _framed(cls, rounds: Rounds, record: RecordLayout) -> Self:
        centre, places = (rounds.count - 1) // 2, record.places(rounds.count)
        detectors = [rounds.detectors(round_, places) for round_ in range(rounds.count)]
        slots = _assign_slots(rounds, detectors, centre)
        faults = [rounds.faults(round_, places, slots) for round_ in range(rounds.count)]
        if any(fault.llr < 0 for here in faults for fault in here.values()):
            raise _cannot_fold("a fault is likelier to happen than not; lower the noise")
        for round_ in range(rounds.count):
            readers: list[Detector | Fault] = [*detectors[round_], *faults[round_].values()]
            if any(age < 0 for reader in readers for age, _ in reader.readings):
                raise _cannot_fold(
                    f"round {round_} needs more measurements than its beat holds; move the detectors of "
                    "the data's readout to the last round"
                )

        def repeats(round_: int) -> bool:
            return detectors[round_] == detectors[centre] and _alike(faults[round_], faults[centre])

        first = next((round_ + 1 for round_ in range(centre, -1, -1) if not repeats(round_)), 0)
        stop = next(round_ for round_ in count(centre) if round_ == rounds.count - 1 or not repeats(round_))
        if stop - first < 2 or max(first, rounds.count - stop) > _MOST_SPECIAL_ROUNDS:
            odd = stop if rounds.count - stop > first else first - 1
            part = "detectors" if detectors[odd] != detectors[centre] else "faults or their probabilities"
            raise _cannot_fold(f"rounds {centre} and {odd} differ in their {part}; {_REPEATING}")

        chosen = [*range(first + 1), *range(stop, rounds.count)]
        priors = _group_priors([fault for round_ in chosen for fault in faults[round_].values()])
        kinds = tuple(
            RoundKind(
                dict(zip(slots[round_], detectors[round_], strict=True)),
                {shape: Variable(f.key, f.readings, priors[f]) for shape, f in faults[round_].items()},
            )
            for round_ in chosen
        )
        return cls(kinds, first, record, rounds.reach)

    def with_priors_of(self, other: Self) -> Self:
        """Return a fold that can take this one's priors, and those of the same circuit at another step."""
        numbers: dict[tuple[int, int], int] = {}
        kinds = []
        for kind, other_kind in zip(self.kinds, other.kinds, strict=True):
            variables = {}
            for shape, variable in kind.variables.items():
                pair = variable.prior, other_kind.variables[shape].prior
                variables[shape] = variable._replace(prior=numbers.setdefault(pair, len(numbers)))
            kinds.append(RoundKind(kind.detectors, variables))
        return replace(self, kinds=tuple(kinds)) if len(numbers) <= MOST_PRIORS else other

    @property
    def beats(self) -> Beats:
        return self.record.beats

    @property
    def tail(self) -> int:
        """The kinds after the middle one. The last is the round of the final readout."""
        return len(self.kinds) - self.head - 1

    @property
    def checks(self) -> int:
        return 1 + max(slot for kind in self.kinds for slot in kind.detectors)

    @property
    def shapes(self) -> list[Shape]:
        return sorted({shape for kind in self.kinds for shape in kind.variables})

    @property
    def priors(self) -> int:
        return 1 + max(variable.prior for kind in self.kinds for variable in kind.variables.values())

    @property
    def fewest_beats(self) -> int:
        return max(2, self.head + self.tail)

    def prior_values(self, rounds: Rounds) -> list[int]:
        """Return the run-time priors for an experiment, or refuse it if it is not made of these kinds."""
        if self.record.beats_in(rounds.measurements) != rounds.count or rounds.count < self.fewest_beats:
            raise _another_circuit(
                f"it has {rounds.measurements:,} measurements in {rounds.count} rounds of detectors, and the "
                f"core takes {self.fewest_beats} beats or more, of {self.beats.middle} in the middle"
            )
        middles = [self.kinds[self.head]] * (rounds.count - self.head - self.tail)
        kinds = [*self.kinds[: self.head], *middles, *self.kinds[self.head + 1 :]]
        places, slots = self.record.places(rounds.count), [list(kind.detectors) for kind in kinds]
        for round_, kind in enumerate(kinds):
            if rounds.detectors(round_, places) != tuple(kind.detectors.values()):
                raise _another_circuit(f"round {round_} has other detectors")

        values: dict[int, int] = {}
        for round_, kind in enumerate(kinds):
            faults = rounds.faults(round_, places, slots)
            if rounds.reach != self.reach or _structure(faults) != _structure(kind.variables):
                raise _another_circuit(f"round {round_} has other faults")
            for shape, fault in faults.items():
                if (
                    fault.prior < 0
                    or values.setdefault(kind.variables[shape].prior, fault.prior) != fault.prior
                ):
                    raise _another_circuit(
                        f"in round {round_}, faults that share a prior need different ones"
                    )
        return [values.get(prior, 0) for prior in range(self.priors)]


def _keeps_lanes(columns: np.ndarray, qubits: np.ndarray) -> bool:
    """Tell whether the last beat but one reads the qubits of the beat before it."""
    earlier, later = np.where(columns < 0, -1, qubits[columns])[-3:-1]
    return bool((earlier == later).all())


def _assign_slots(rounds: Rounds, detectors: list[tuple[Detector, ...]], centre: int) -> list[list[int]]:
    """Give each detector a slot. Any choice is correct; keeping a check in its slot makes fewer shapes."""
    slots: list[list[int]] = [[] for _ in detectors]
    slot_of_measurement: dict[int, int] = {}
    for round_ in sorted(range(rounds.count), key=lambda round_: abs(round_ - centre)):
        here = rounds.compared(round_)
        taken = {place: place for place in range(len(here))} if detectors[round_] == detectors[centre] else {}
        for place, compared in enumerate(here):
            known = (slot_of_measurement[index] for index in compared if index in slot_of_measurement)
            for slot in known:
                if place not in taken and slot not in taken.values():
                    taken[place] = slot
        free = (slot for slot in count() if slot not in taken.values())
        slots[round_] = [taken[place] if place in taken else next(free) for place in range(len(here))]
        for slot, compared in zip(slots[round_], here, strict=True):
            slot_of_measurement |= dict.fromkeys(compared, slot)
    return slots


def _structure(faults: dict[Shape, Fault] | dict[Shape, Variable]) -> dict[Shape, object]:
    return {shape: (fault.key, fault.readings) for shape, fault in faults.items()}


def _alike(one: dict[Shape, Fault], other: dict[Shape, Fault]) -> bool:
    return _structure(one) == _structure(other) and all(
        abs(fault.llr - other[shape].llr) < _SAME_LLR for shape, fault in one.items()
    )


def _group_priors(faults: list[Fault]) -> dict[Fault, int]:
    """Faults that are equally likely stay so at another p, and share a run-time prior.

    Where the noise is too uneven for that, those share one whose priors round alike.
    """
    llrs = np.unique([fault.llr for fault in faults])
    levels = dict(zip(llrs.tolist(), np.cumsum(np.diff(llrs, prepend=0) > _SAME_LLR).tolist(), strict=True))
    for labels in [levels[fault.llr] for fault in faults], [fault.prior for fault in faults]:
        numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        if len(numbers) <= MOST_PRIORS:
            return {fault: numbers[label] for fault, label in zip(faults, labels, strict=True)}
    raise _cannot_fold(f"its faults have more than {MOST_PRIORS} different priors; use fewer `bits`")


def _cannot_fold(reason: str) -> InputError:
    return InputError(f"the circuit cannot be folded into a streaming core: {reason}")


def _another_circuit(reason: str) -> InputError:
    return InputError(f"the core was built for another circuit: {reason}; build one for this circuit")
