"""A circuit and a decoder's settings, folded once for every parallelism."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import stim

from ....model.circuits.plan import CircuitPlan
from ....model.frames.noise import Conditions
from ....model.support.errors import InputError, warn
from ....model.support.validation import whole_number
from ....model.tasks.circuit import CircuitTask
from .fold import Fold
from .rounds import Rounds
from .symmetry import Group, free_groups

__all__ = ["DEFAULT_QUEUE", "DEFAULT_WINDOW", "StreamSetup"]

DEFAULT_WINDOW = 12, 9
DEFAULT_QUEUE = 512
_LONGEST_WINDOW = 64
_REPEATS_TO_FOLD = 8


class StreamSetup:
    """Everything about a streaming decoder but its parallelism.

    Attributes:
        task: the one that was given, with a window. If it is too short for its own core, its loop runs more
            often.
        queue: how many rounds the core holds, those of the window among them.
    """

    def __init__(
        self,
        task: CircuitTask,
        queue: int | None = None,
        *,
        keep_lanes: bool = False,
    ) -> None:
        named, settings = task.named, task.settings
        if not isinstance(named.source, stim.Circuit):
            raise InputError(
                f"{named.name} is an error model, and the streaming core forms its detectors from "
                "measurements; give the circuit"
            )
        if settings.arithmetic is None:
            raise InputError("the hardware computes in fixed point; leave out `arithmetic=None`")
        if settings.joint:
            raise InputError("the streaming core sends no hints between two bases; leave out `joint`")
        if settings.solutions > 1:
            raise InputError(
                "the streaming core takes the first solution that it finds; leave out `solutions`"
            )
        self._given, self.number_format = named.source, settings.arithmetic
        self._keep_lanes = keep_lanes
        self.window, self.commit = settings.window or DEFAULT_WINDOW
        whole_number("the rounds in the streaming core's window", self.window, 1, _LONGEST_WINDOW)
        self.task = task.at(Conditions()).with_settings(window=(self.window, self.commit))
        self.ignores_heralds = bool(len(self.plan.scope.heralds))
        if self.ignores_heralds:  # under a stated format, a herald is a detector like any other
            self.number_format = replace(self.number_format, bits=int(self.number_format.bits))
            self.task = self.task.with_settings(arithmetic=self.number_format)
        self.settings = self.task.settings

        self.fold = fold = self._find_fold()
        if not fold.reach <= self.commit <= self.window - fold.reach:
            raise InputError(
                f"a fault spans up to {fold.reach + 1} rounds, so the streaming core's window must commit at "
                f"least {fold.reach} and leave as many, not {self.window}:{self.commit}"
            )
        least = self.window + fold.tail
        self.queue = whole_number(
            "the rounds in the queue", DEFAULT_QUEUE if queue is None else queue, least, 1 << 16
        )
        if self.queue.bit_count() != 1:
            raise InputError(f"the rounds in the queue must be a power of two, not {self.queue}")

    @cached_property
    def groups(self) -> dict[int, Group]:
        """The groups of symmetries to fold over, by the checks that are then served in a cycle."""
        found = free_groups(self.fold.checks, self.fold.shapes)
        return {self.fold.checks // size: found[size] for size in sorted(found, reverse=True)}

    @property
    def circuit(self) -> stim.Circuit:
        return self.task.named.source

    @property
    def plan(self) -> CircuitPlan:
        return self.task.plan

    def plans_of(self, lengths: Iterable[int]) -> list[CircuitPlan]:
        """Return experiments of about these numbers of beats, with the step and the detectors of `plan`.

        There are none unless the circuit has a loop to set them by, and none that the model refuses.
        """
        plans = []
        for circuit in _of_lengths(self._given, self.fold, lengths):
            # A narrow format can choose a step that it refuses to be given.
            for step in self.plan.arithmetic.step, self.number_format.step:
                with suppress(InputError):
                    plans.append(self._plan_of(circuit, step))
                    break
        return plans

    def _find_fold(self) -> Fold:
        """Return a fold that serves `plan`. A loop says what the middle rounds are, however often it runs."""
        circuit = _with_repeats(self.circuit, _REPEATS_TO_FOLD)
        if circuit is None:
            return self._fold_of(self.plan)
        typical = self._plan_of(circuit, self.number_format.step)
        fold = self._fold_of(typical)
        if self.plan.rounds.measured > typical.rounds.measured:
            return fold
        if self.plan.rounds.measured + 1 < fold.fewest_beats:
            self._lengthen(fold)
        rounds = Rounds(self.plan)
        if not _serves(fold, rounds):
            # A short experiment can have a step of its own, at which other priors round alike.
            fold = fold.with_priors_of(self._fold_of(self._plan_of(circuit, self.plan.arithmetic.step)))
        return fold if _serves(fold, rounds) else self._fold_of(self.plan)

    def _fold_of(self, plan: CircuitPlan) -> Fold:
        return Fold.of(Rounds(plan), keep_lanes=self._keep_lanes)

    def _lengthen(self, fold: Fold) -> None:
        for circuit in _of_lengths(self.circuit, fold, [fold.fewest_beats]):
            given = self.plan.rounds.measured
            self.task = self.task.at(Conditions(), circuit)
            warn(
                f"the circuit has {given} rounds, and its core takes {fold.fewest_beats - 1} or more; the "
                f"design is for {self.plan.rounds.measured}, so run the loop more often in your experiments"
            )

    def _plan_of(self, circuit: stim.Circuit, step: float | None) -> CircuitPlan:
        """Return the model of another length. "auto" may choose other detectors there, and is overruled."""
        settings = replace(self.settings, arithmetic=replace(self.number_format, step=step))
        plan, takes_all = CircuitPlan(circuit, settings), _takes_all_detectors(self.plan)
        if _takes_all_detectors(plan) == takes_all:
            return plan
        return CircuitPlan(circuit, replace(settings, detectors="all" if takes_all else "basis"))


def _takes_all_detectors(plan: CircuitPlan) -> bool:
    return bool(len(plan.rounds.detectors) == plan.circuit.num_detectors)


def _serves(fold: Fold, rounds: Rounds) -> bool:
    try:
        fold.prior_values(rounds)
    except InputError:
        return False
    return True


def _of_lengths(circuit: stim.Circuit, fold: Fold, lengths: Iterable[int]) -> list[stim.Circuit]:
    """Return the circuit at about these numbers of beats, if it has a loop of whole rounds."""
    once, never = (_with_repeats(circuit, count) for count in (1, 0))
    if once is None or never is None:
        return []
    inside, left_over = divmod(once.num_measurements - never.num_measurements, fold.beats.middle)
    if left_over:
        return []
    outside = (never.num_measurements - fold.beats.first - fold.beats.last) // fold.beats.middle + 2
    counts = {max(0, -(-(max(length, fold.fewest_beats) - outside) // inside)) for length in lengths}
    return [_with_repeats(circuit, count) for count in sorted(counts)]


def _with_repeats(circuit: stim.Circuit, count: int) -> stim.Circuit | None:
    """Return the circuit with its loop run `count` times; None unless exactly one loop measures."""
    loops = [
        at
        for at, item in enumerate(circuit)
        if isinstance(item, stim.CircuitRepeatBlock) and item.num_measurements
    ]
    if len(loops) != 1:
        return None
    return circuit[: loops[0]] + circuit[loops[0]].body_copy() * count + circuit[loops[0] + 1 :]
