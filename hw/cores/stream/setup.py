"""A circuit and a decoder's settings, folded once for every parallelism."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import stim

from ....model.circuits.plan import CircuitPlan
from ....model.circuits.settings import CircuitSettings
from ....model.circuits.source import Source
from ....model.frames.noise import Conditions
from ....model.support.errors import InputError, unknown_name
from ....model.support.validation import whole_number
from ....model.tasks.circuit import CircuitTask
from .fold import Fold
from .lengths import of_lengths, repeats_of, with_repeats
from .rounds import Rounds
from .symmetry import Group, free_groups

__all__ = ["DEFAULT_WINDOW", "StreamSetup"]

DEFAULT_WINDOW = 12, 9
_HOMES_OF_PRIORS = ("ports", "ram")
_LONGEST_WINDOW = 64
_REPEATS_TO_FOLD = 8
_PERIODS_MULTIPLE = 12  # so many repeats more or fewer leave a loop of 1, 2, 3, 4 or 6 rounds in step


class StreamSetup:
    """Everything about a streaming decoder but its parallelism and its queue.

    Args:
        priors: "ports" or "ram". None takes ports for a plain memory with one basis and no heralds.

    Attributes:
        task: the one that was given, with a window.
    """

    def __init__(self, task: CircuitTask, priors: str | None = None, *, keep_lanes: bool = False) -> None:
        settings = task.settings
        if settings.arithmetic is None:
            raise InputError("the hardware computes in fixed point; leave out `arithmetic=None`")
        if settings.solutions > 1:
            raise InputError(
                "the streaming core takes the first solution that it finds; leave out `solutions`"
            )
        if priors is not None and priors not in _HOMES_OF_PRIORS:
            raise unknown_name("place for the priors", priors, _HOMES_OF_PRIORS)
        self.source, self.number_format = task.named.source, settings.arithmetic
        self.reads_detectors = not isinstance(self.source, stim.Circuit)
        self._keep_lanes = keep_lanes
        self.window, self.commit = settings.window or DEFAULT_WINDOW
        whole_number("the rounds in the streaming core's window", self.window, 1, _LONGEST_WINDOW)
        self.task = task.at(Conditions()).with_settings(window=(self.window, self.commit))
        self.settings = self.task.settings

        self.fold = fold = self._choose_fold(priors)
        if not fold.reach <= self.commit <= self.window - fold.reach:
            raise InputError(
                f"a fault spans up to {fold.reach + 1} rounds, so the streaming core's window must commit at "
                f"least {fold.reach} and leave as many, not {self.window}:{self.commit}"
            )

    @cached_property
    def groups(self) -> dict[int, Group]:
        """The groups of symmetries to fold over, by the checks that are then served in a cycle."""
        found = free_groups(self.fold.slot_bases, self.fold.shapes, self.fold.hints)
        return {self.fold.checks // size: found[size] for size in sorted(found, reverse=True)}

    @property
    def plan(self) -> CircuitPlan:
        return self.task.plan

    def plans_of(self, lengths: Iterable[int], settings: CircuitSettings) -> list[CircuitPlan]:
        """Return experiments of about these numbers of beats, with the step and the detectors of `plan`.

        There are none unless the circuit has a loop to set them by, and none that the model refuses.
        """
        plans = []
        for source in of_lengths(self.source, self.fold, lengths):
            # A narrow format can choose a step that it refuses to be given.
            for step in self.plan.arithmetic.step, self.number_format.step:
                with suppress(InputError):
                    plans.append(self._plan_of(source, step, settings))
                    break
        return plans

    def priors_of(self, plan: CircuitPlan) -> list[int]:
        """Return the run-time priors for an experiment, which also serve its other lengths.

        The shortest has no round of the loop. Those priors are then a longer one's, or else the design's own.
        """
        fold, values = self.fold, self.fold.prior_values(Rounds(plan))
        for source in plan.source, self.source:
            if len(values) < fold.priors:
                with suppress(InputError):
                    (longer,) = of_lengths(source, fold, [fold.loop.kinds]) or [source]
                    rounds = Rounds(self._plan_of(longer, plan.arithmetic.step))
                    values = fold.prior_values(rounds) | values
        return [values.get(prior, 0) for prior in range(fold.priors)]

    def _choose_fold(self, priors: str | None) -> Fold:
        if priors is not None:
            return self._find_fold(in_ram=priors == "ram")
        if not (self.settings.joint or self.reads_detectors or len(self.plan.scope.heralds)):
            with suppress(InputError):
                if (fold := self._find_fold(in_ram=False)).is_plain:
                    return fold
        return self._find_fold(in_ram=True)

    def _find_fold(self, *, in_ram: bool) -> Fold:
        """Return a fold that serves `plan`. A loop says what the middle rounds are, however often it runs."""
        if (repeats := repeats_of(self.source)) is not None:
            for count in _REPEATS_TO_FOLD, _PERIODS_MULTIPLE + repeats % _PERIODS_MULTIPLE:
                with suppress(InputError):
                    if fold := self._fold_like(with_repeats(self.source, count), in_ram):
                        return fold
        return self._fold_of(self.plan, in_ram)

    def _fold_like(self, source: Source, in_ram: bool) -> Fold | None:
        """Return the fold of another length, if it serves `plan` too."""
        typical = self._plan_of(source, self.number_format.step)
        fold = self._fold_of(typical, in_ram)
        if not fold.loop.period:
            return None
        extra_rounds = self.plan.rounds.measured - typical.rounds.measured
        if (
            extra_rounds > 0
        ):  # checking a long experiment takes long, and is done when its priors are asked for
            return None if extra_rounds % fold.loop.period else fold
        rounds = Rounds(self.plan)
        if not in_ram and not _serves(fold, rounds):
            # A short experiment can have a step of its own, at which other priors round alike.
            fold = fold.with_priors_of(self._fold_of(self._plan_of(source, self.plan.arithmetic.step), False))
        return fold if _serves(fold, rounds) else None

    def _fold_of(self, plan: CircuitPlan, in_ram: bool) -> Fold:
        return Fold.of(Rounds(plan), in_ram=in_ram, keep_lanes=self._keep_lanes)

    def _plan_of(
        self, source: Source, step: float | None, settings: CircuitSettings | None = None
    ) -> CircuitPlan:
        """Return the model of another length. "auto" may choose other detectors there, and is overruled."""
        settings = settings or self.settings
        plan, takes_all = CircuitPlan(source, settings, step=step), _takes_all_detectors(self.plan)
        if _takes_all_detectors(plan) == takes_all:
            return plan
        return CircuitPlan(source, replace(settings, detectors="all" if takes_all else "basis"), step=step)


def _takes_all_detectors(plan: CircuitPlan) -> bool:
    return len(plan.scope.checks) + len(plan.scope.heralds) == plan.source.num_detectors


def _serves(fold: Fold, rounds: Rounds) -> bool:
    try:
        fold.prior_values(rounds)
    except InputError:
        return False
    return True
