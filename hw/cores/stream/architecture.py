"""The streaming core, behind the interface that every core has."""

from collections.abc import Iterable
from functools import cached_property
from typing import Self, cast
from weakref import WeakKeyDictionary

import numpy as np
from amaranth.lib import data

from ....model.circuits.plan import CircuitPlan
from ....model.decoding.arithmetic import FixedArithmetic
from ....model.decoding.fixed_point import FixedPoint
from ....model.decoding.plan import Llrs
from ....model.decoding.settings import Settings
from ....model.support.errors import InputError
from ....model.tasks.circuit import CircuitTask
from ....model.tasks.protocol import Task
from ...lib.cost import Tally
from ...lib.packing import lane_bits, llr_words
from ...nodes.formats import Formats
from ..interface import CoreOptions, Framing, Latency, checked_parameters, core_ports, digest
from .core import StreamCore
from .cost import count_core_cells
from .intake import BEAT_OVERHEAD
from .rounds import Rounds
from .schedule import Schedule
from .sequencer import START_CYCLES, VERDICT_CYCLES
from .setup import StreamSetup
from .slider import ADMIT_CYCLES
from .syndromes import settling_cycles

__all__ = ["StreamArchitecture"]

_LEAST_ITERATION_BITS = 16
_COUNT_BITS = 32


class StreamArchitecture:
    """A core that serves `parallel` checks of a round in a cycle. `Architecture` explains the rest.

    A frame is one whole experiment, a round to a beat, and it has a result for each window.
    """

    kind, input_name, ram = "stream", "llr", None
    ways_to_shrink = "lower `bits`, `window` or `queue`"

    def __init__(
        self, task: CircuitTask, parallel: int | str, options: CoreOptions, setup: StreamSetup | None = None
    ) -> None:
        # Behind a front end, a qubit that the last round measures with the data must keep its lane.
        self._setup = setup = setup or StreamSetup(
            task, options.queue, keep_lanes=options.calibration is not None
        )
        self.task, self.options, self._fold = setup.task, options, setup.fold
        self.parallelisms = list(setup.groups)
        wanted = {"full": self.parallelisms[-1], 1: self.parallelisms[0]}.get(parallel, parallel)
        if wanted not in self.parallelisms:
            allowed = ", ".join(map(str, self.parallelisms))
            cause = (
                "The circuit's symmetry allows"
                if len(setup.groups) > 1
                else "The circuit has no symmetry, so it takes"
            )
            raise InputError(f"parallel cannot be {parallel!r}. {cause} {allowed} checks a cycle")
        self.parallel = int(wanted)

        arithmetic = setup.plan.arithmetic
        message = FixedPoint(max(3, arithmetic.limit.bit_length() + 1), saturation=arithmetic.limit)
        self._formats = Formats(Settings(rule="hard", beta=1, arithmetic=message))
        self._posterior_bits = arithmetic.posterior_limit.bit_length() + 1
        self._priors: WeakKeyDictionary[CircuitPlan, list[int]] = WeakKeyDictionary()

    @staticmethod
    def refusal(task: Task) -> str | None:
        if isinstance(task, CircuitTask):
            return None
        return (
            f"the stream architecture decodes a circuit, and this is {task.subject}; "
            "`rounds` turns a code into its circuit"
        )

    def with_parallel(self, parallel: int | str) -> Self:
        return type(self)(self.task, parallel, self.options, self._setup)

    @cached_property
    def schedule(self) -> Schedule:
        setup = self._setup
        return Schedule(self._fold, setup.groups[self.parallel], window=setup.window, commit=setup.commit)

    @property
    def name(self) -> tuple[str, str]:
        return self.task.name, "stream"

    def component(self) -> StreamCore:
        return StreamCore(
            core_ports(self),
            self.schedule,
            self._formats,
            self._setup.plan.arithmetic,
            posterior_bits=self._posterior_bits,
            depth=self._setup.queue,
        )

    @property
    def beat_layout(self) -> data.StructLayout:
        """Element i of `llr` is measurement i of the round. `last` marks the final readout."""
        return data.StructLayout(
            {"llr": data.ArrayLayout(self._formats.llr, max(self._fold.beats)), "last": 1}
        )

    @property
    def framing(self) -> Framing:
        return Framing(self._fold.fewest_beats, self.beat_layout["llr"].width, open_ended=True)

    def lane_columns(self, columns: int) -> np.ndarray:
        count = self._fold.record.beats_in(columns)
        if count is None:
            raise InputError(f"{columns:,} measurements are no whole number of this core's rounds")
        return self._fold.record.columns(count)

    def beat_bits(self, llrs: Llrs) -> np.ndarray:
        bits = self._formats.llr.size
        return lane_bits(self.lane_columns(llrs.negative.shape[1]), llr_words(llrs, bits), bits, last=True)

    @property
    def result_layout(self) -> data.StructLayout:
        counts = {"observables": self._setup.circuit.num_observables, "iterations": _COUNT_BITS}
        return data.StructLayout(counts | dict.fromkeys(("converged", "too_short", "overflow", "last"), 1))

    def results(self, beats: int) -> int:
        return 1 + -(-max(0, beats - self._setup.window) // self._setup.commit)

    @property
    def status_layout(self) -> data.StructLayout:
        return data.StructLayout({"overflow": 1, "queued": self._setup.queue.bit_length()})

    @property
    def parameter_layout(self) -> data.StructLayout:
        iteration_bits = max(_LEAST_ITERATION_BITS, self._setup.settings.max_iter.bit_length())
        priors = {f"prior_{number}": self._formats.magnitude for number in range(self._fold.priors)}
        return data.StructLayout({"max_iter": iteration_bits, "cannot_wait": 1, **priors})

    def parameter_values(self, plan: CircuitPlan) -> dict[str, int]:
        if plan not in self._priors:
            self._priors[plan] = self._fold.prior_values(Rounds(plan))
        priors = {f"prior_{number}": value for number, value in enumerate(self._priors[plan])}
        values = {"max_iter": plan.settings.max_iter, "cannot_wait": 0, **priors}
        return checked_parameters(self.parameter_layout, values)

    @property
    def latency(self) -> Latency:
        """Bounds for one window. They count each wait in full, though some overlap."""
        schedule, fold = self.schedule, self._fold
        # At worst every round is active, and no check has run ahead. The variables then start when the
        # checks of `reach + 1` rounds are written, and keep pace with the others.
        checks = START_CYCLES + (fold.reach + 1) * schedule.pass_cycles + schedule.message_cycle
        variables = START_CYCLES + schedule.window * schedule.pass_cycles + settling_cycles(schedule)
        iteration = checks + variables + VERDICT_CYCLES
        # The intake, the slider and the opening pass take the rounds at the pace of the slowest of them, and
        # the intake needs to see `tail` beats ahead. The last round's opening drains within an iteration.
        round_cycles = max(schedule.pass_cycles, ADMIT_CYCLES) + BEAT_OVERHEAD
        return Latency(iteration, (schedule.window + fold.tail) * round_cycles + iteration)

    @cached_property
    def fingerprint(self) -> int:
        setup, fold, arithmetic = self._setup, self._fold, self._setup.plan.arithmetic
        rule, scalings = arithmetic.rule, cast(list[FixedArithmetic], arithmetic.by_iteration)
        return digest(
            "stream",
            [[list(kind.detectors.items()), sorted(kind.variables.items())] for kind in fold.kinds],
            [fold.head, fold.beats, self.parallel, setup.window, setup.commit],
            [self._posterior_bits, arithmetic.limit, rule.active_iterations, rule.leg_iterations],
            [[each.beta_factor, each.beta_offset] for each in scalings],
            rule.strengths.tolist(),
            [[name, field.width] for name, field in (*self.parameter_layout, *self.result_layout)],
        )

    def count_cells(self, tally: Tally) -> None:
        count_core_cells(tally, self.schedule, self._formats, self._posterior_bits, self._setup.queue)

    def identity(self) -> dict[str, object]:
        settings = self._setup.settings
        options = {"architecture": "stream", "parallel": self.parallel, "window": list(settings.window or ())}
        return options | {"detectors": settings.detectors, **vars(settings.arithmetic)}

    def describe(self) -> dict[str, dict[str, object]]:
        setup, fold, schedule = self._setup, self._fold, self.schedule
        return {
            "code": {"name": self.task.name, "observables": setup.circuit.num_observables},
            "design": {
                "architecture": "stream",
                "parallel": self.parallel,
                "checks": fold.checks,
                "variables": len(fold.shapes),
                "edges": len(schedule.edges) * schedule.steps,
                "queue": setup.queue,
            },
            "timing": {
                "cycles_per_pass": schedule.pass_cycles,
                "cycles_per_beat": schedule.steps + BEAT_OVERHEAD,
                **self.latency._asdict(),
            },
            "formats": {
                "llr_bits": self._formats.llr.size,
                "largest_magnitude": self._formats.arithmetic.limit,
                "llrs_per_beat": max(fold.beats),
                **fold.record.describe(),
                "fewest_beats": fold.fewest_beats,
            },
        }

    def describe_point(self, task: CircuitTask) -> dict[str, object]:
        return {"p": task.named.p, "step": task.plan.arithmetic.step}

    def cautions(self, *, has_front_end: bool = False) -> list[str]:
        plan, cautions = self.task.plan, []
        if self._setup.ignores_heralds:
            cautions.append(
                "the core lowers no prior for a herald; its model is the decoder with `bits=6` stated"
            )
        if plan.sweep_bits.needed:
            cure = (
                "its front end cannot allow for others"
                if has_front_end
                else "flip the sign of each measurement that they flip, as OperatingPoint.beats does"
            )
            cautions.append(
                f"the circuit's detectors depend on its sweep bits, and the core takes them all as 0; {cure}"
            )
        if not has_front_end and (plan.measurements.flip_probabilities > 0.5).any():
            cautions.append(
                "a measurement is wrong more often than not, and the core trusts every sign; give it that "
                "measurement's LLR, whose sign is the opposite of the recorded bit's"
            )
        return cautions

    def plans_of(self, lengths: Iterable[int]) -> list[CircuitPlan]:
        return self._setup.plans_of(lengths)
