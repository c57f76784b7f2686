"""The streaming core, behind the interface that every core has."""

import copy
from collections.abc import Iterable
from functools import cached_property, partial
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
from ....model.support.validation import whole_number
from ....model.tasks.circuit import CircuitTask
from ....model.tasks.protocol import Task
from ...lib.cost import Tally
from ...lib.logic import llr_layout
from ...lib.packing import lane_bits, llr_words
from ...nodes.formats import Formats
from ..interface import (
    CoreOptions,
    Framing,
    Latency,
    checked_parameters,
    core_ports,
    digest,
    limit_parameters,
    sweep_fields,
)
from .columns import Columns
from .core import Blueprint, StreamCore
from .cost import count_core_cells
from .dealing import RamShapes, by_colouring, by_symmetry
from .hints import wired_depth
from .intake import BEAT_OVERHEAD
from .messages import words_for
from .prior_ram import PriorRam
from .prior_store import LoadedRam
from .queue import rounds_that_fit
from .schedule import Schedule
from .setup import StreamSetup
from .timing import Bounds, least_queue

__all__ = ["StreamArchitecture"]

_DEFAULT_QUEUE = 512
_LONGEST_QUEUE = 1 << 16
# The least widths, which leave room to raise these at run time.
_LEAST_BITS = {"max_iter": 16, "budget_earned": 12, "budget_most": 20}
_COUNT_BITS = 32
_WIDE_BEAT, _MOST_WIDE_BEATS = 1024, 56


class StreamArchitecture:
    """A core that serves `parallel` checks of a round in a cycle. `Architecture` explains the rest.

    A frame is one whole experiment, a round to a beat, and it has a result for each window. Where the priors
    lie in RAM, it is its own `RunTimeRam`.
    """

    kind, loaded = "stream", True
    ways_to_shrink = "lower `bits`, `window` or `queue`"

    def __init__(
        self, task: CircuitTask, parallel: int | str, options: CoreOptions, setup: StreamSetup | None = None
    ) -> None:
        # Behind a front end, a qubit that the last round measures with the data must keep its lane.
        has_front_end = options.calibration is not None
        self._setup = setup = setup or StreamSetup(task, options.priors, keep_lanes=has_front_end)
        if has_front_end and setup.reads_detectors:
            raise InputError(
                "an error model says nothing of measurements; give the circuit with `calibration`"
            )
        if options.real_time and setup.settings.budget:
            raise InputError(
                "`round_time` and `deadline` set the budget; give those or a budget, and not both"
            )
        self.options, self._fold = options, setup.fold
        self.input_name = "detectors" if setup.reads_detectors else "llr"
        self.parallel = self._checked_parallel(parallel)

        arithmetic = setup.plan.arithmetic
        self._inputs, self._messages = _formats(arithmetic.prior_limit), _formats(arithmetic.limit)
        self._llr = llr_layout(1) if setup.reads_detectors else self._inputs.llr
        self._queue = self._checked_queue(options.queue)
        self._priors: WeakKeyDictionary[CircuitPlan, list[int]] = WeakKeyDictionary()
        self.task = setup.task
        if options.real_time:
            self.task = setup.task.with_budget(self.bounds.budget_for(options.real_time))
        self._first_plan = setup.plan

    @staticmethod
    def refusal(task: Task) -> str | None:
        if isinstance(task, CircuitTask):
            return None
        return (
            f"the stream architecture decodes a circuit, and this is {task.subject}; "
            "`rounds` turns a code into its circuit"
        )

    def _checked_parallel(self, parallel: int | str) -> int:
        checks, symmetric = self._fold.checks, list(self._setup.groups)
        if parallel == "full":
            return checks
        wanted = whole_number("`parallel`, the checks that a cycle serves,", parallel, 1, checks)
        # Without its symmetry such a core is far larger, so here 1 has always stood for the fewest with it.
        has_ports_and_symmetry = not self._fold.in_ram and len(symmetric) > 1
        return symmetric[0] if wanted == 1 and has_ports_and_symmetry else wanted

    def _checked_queue(self, queue: int | None) -> int:
        least = least_queue(self._setup.window, self._fold.loop.tail, self.options.real_time)
        if queue is None and self.options.real_time:
            # A power of two has the simplest addresses, and any other length may halve the RAM.
            queue = rounds_that_fit(least, self._steps if self._is_crowded else 1)
        elif queue is None:
            queue = _DEFAULT_QUEUE
        return whole_number("the rounds in the queue", queue, least, _LONGEST_QUEUE)

    @property
    def _is_crowded(self) -> bool:
        """Whether the core is of a kind that needs nearly all of the largest board's RAMs and wires."""
        is_plain = self._fold.bases == 1 and self.parallel in self._setup.groups
        return not is_plain and self.beat_layout["llr"].width > _WIDE_BEAT

    @property
    def _steps(self) -> int:
        return -(-self._fold.checks // self.parallel)

    @property
    def parallelisms(self) -> list[int]:
        """Those that a symmetry gives, and below them the least for each number of steps."""
        checks, symmetric = self._fold.checks, list(self._setup.groups)
        coloured = {-(-checks // steps) for steps in range(1, checks + 1)}
        return sorted(
            {*symmetric, *(self._checked_parallel(each) for each in coloured if each < symmetric[0])}
        )

    def with_parallel(self, parallel: int | str) -> Self:
        return type(self)(self._setup.task, parallel, self.options, self._setup)

    @cached_property
    def schedule(self) -> Schedule:
        setup, fold = self._setup, self._fold
        group = setup.groups.get(self.parallel)
        rams = RamShapes(
            self._messages.message.width,
            words_for(setup.window + fold.reach, self._steps),
            partial(wired_depth, setup.window, self._steps),
        )
        dealing = by_symmetry(fold, group, rams) if group else by_colouring(fold, self._steps)
        return Schedule(fold, dealing, window=setup.window, commit=setup.commit)

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds.of(self.schedule, self._columns)

    @cached_property
    def _columns(self) -> Columns:
        return Columns(self.schedule)

    @property
    def name(self) -> tuple[str, str]:
        return self.task.name, "stream"

    def component(self) -> StreamCore:
        ram = LoadedRam(self._ram, self.words(self._first_plan)) if self.ram else None
        return StreamCore(core_ports(self), self._blueprint(ram))

    def _blueprint(self, ram: LoadedRam | None) -> Blueprint:
        plan, formats = self._setup.plan, (self._inputs, self._messages)
        tested = sorted(set(plan.scope.bases.observables.tolist())) if plan.scope.bases else [0]
        return Blueprint(
            self.schedule,
            self._columns,
            plan.arithmetic,
            *formats,
            tested,
            self._queue,
            self.task.settings.budget,
            self.task.settings.defer,
            ram,
        )

    def count_cells(self, tally: Tally) -> None:
        count_core_cells(tally, self._blueprint(LoadedRam(self._ram, {}) if self.ram else None))

    @property
    def latency(self) -> Latency:
        return self.bounds.latency

    # What goes in and out.

    @property
    def beat_layout(self) -> data.StructLayout:
        """Element i of `llr` is value i of the round. `last` marks the final readout."""
        return data.StructLayout({"llr": data.ArrayLayout(self._llr, self._fold.record.width), "last": 1})

    @property
    def framing(self) -> Framing:
        loop, bits = self._fold.loop, self.beat_layout["llr"].width
        framing = Framing(loop.fewest, bits, True, loop.head, loop.period)
        if self._is_crowded:
            framing = framing._replace(
                beat_cycles=self._steps + BEAT_OVERHEAD, most_linked_beats=_MOST_WIDE_BEATS
            )
        return framing

    def lane_columns(self, columns: int) -> np.ndarray:
        count = self._fold.record.beats_in(columns)
        if count is None:
            raise InputError(f"{columns:,} values are no whole number of this core's rounds")
        return self._fold.record.columns(count)

    def beat_bits(self, llrs: Llrs) -> np.ndarray:
        bits = self._llr.size
        return lane_bits(self.lane_columns(llrs.negative.shape[1]), llr_words(llrs, bits), bits, last=True)

    @property
    def result_layout(self) -> data.StructLayout:
        counts = {"observables": self._setup.source.num_observables, "iterations": _COUNT_BITS}
        return data.StructLayout(counts | dict.fromkeys(("converged", "too_short", "overflow", "last"), 1))

    def results(self, beats: int) -> int:
        return 1 + -(-max(0, beats - self._setup.window) // self._setup.commit)

    @property
    def status_layout(self) -> data.StructLayout:
        return data.StructLayout({"overflow": 1, "queued": self._queue.bit_length()})

    # What is set at run time.

    @property
    def parameter_layout(self) -> data.StructLayout:
        fold, limits = self._fold, limit_parameters(self.task.settings)
        fields = {name: max(_LEAST_BITS[name], value.bit_length()) for name, value in limits.items()}
        fields = {"max_iter": fields["max_iter"], "cannot_wait": 1} | fields | sweep_fields(self._sweep_bits)
        if fold.bases > 1:
            fields["hint_below"] = self._inputs.magnitude.width
        if not fold.in_ram:
            fields |= {f"prior_{number}": self._inputs.magnitude.width for number in range(fold.priors)}
        return data.StructLayout(fields)

    @property
    def _sweep_bits(self) -> int:
        return self._setup.plan.sweep_bits.count if self._fold.is_swept else 0

    def parameter_values(self, plan: CircuitPlan) -> dict[str, int]:
        values = limit_parameters(plan.settings) | {
            "cannot_wait": 0,
            "hint_below": plan.arithmetic.hint_below,
        }
        values |= dict.fromkeys(sweep_fields(self._sweep_bits), 0)
        values |= {f"prior_{number}": value for number, value in enumerate(self._priors_of(plan))}
        return checked_parameters(self.parameter_layout, values)

    def _priors_of(self, plan: CircuitPlan) -> list[int]:
        if plan not in self._priors:
            self._priors[plan] = self._setup.priors_of(plan)
        return self._priors[plan]

    @property
    def ram(self) -> Self | None:
        return self if self._fold.in_ram else None

    @cached_property
    def _ram(self) -> PriorRam:
        return PriorRam(self.schedule, self._columns, self._inputs.magnitude.width)

    @property
    def depth(self) -> int:
        return self._ram.depth

    @property
    def port(self) -> data.StructLayout:
        return self._ram.port

    def words(self, plan: CircuitPlan) -> dict[int, int]:
        return self._ram.words(self._priors_of(plan))

    def preloaded(self, task: CircuitTask) -> Self:
        other = copy.copy(self)
        other._first_plan = task.plan
        return other

    # What it says of itself.

    @cached_property
    def fingerprint(self) -> int:
        setup, fold, arithmetic = self._setup, self._fold, self._setup.plan.arithmetic
        rule, scalings = arithmetic.rule, cast(list[FixedArithmetic], arithmetic.by_iteration)
        # A colouring changes no bit and no port. The words of a RAM do follow it.
        parallel = self.parallel if self.parallel in setup.groups else fold.checks
        kinds = [
            [
                [[slot, detector[:2]] for slot, detector in kind.detectors.items()],
                [[shape, [*role[:2], priors[0]]] for shape, (role, priors) in sorted(kind.variables.items())],
            ]
            for kind in fold.kinds
        ]
        parts = [
            kinds,
            [fold.loop.head, fold.record.even_beats, parallel, setup.window, setup.commit],
            [
                arithmetic.posterior_limit.bit_length() + 1,
                arithmetic.limit,
                rule.active_iterations,
                rule.leg_iterations,
            ],
            [[each.beta_factor, each.beta_offset] for each in scalings],
            rule.strengths.tolist(),
            [[name, field.width] for name, field in (*self.parameter_layout, *self.result_layout)],
        ]
        budget = self.task.settings.budget
        if fold.in_ram or fold.bases > 1 or budget or not fold.is_plain:
            whole = [[list(kind.detectors.items()), sorted(kind.variables.items())] for kind in fold.kinds]
            banks = [[list(each.items()) for each in bank] for bank in self._ram.banks] if self.ram else []
            parts.append([whole, banks, fold.loop, fold.record, self.input_name, budget and budget.overhead])
        if setup.settings.defer:
            parts.append(["defer"])
        return digest("stream", *parts)

    def identity(self) -> dict[str, object]:
        settings = self._setup.settings
        options = {"architecture": "stream", "parallel": self.parallel, "window": list(settings.window or ())}
        later = {"joint": settings.joint, "defer": settings.defer, "priors": self.ram and "ram"}
        options |= {name: value for name, value in later.items() if value}
        return options | {"detectors": settings.detectors, **vars(settings.arithmetic)}

    def describe(self) -> dict[str, dict[str, object]]:
        fold, record = self._fold, self._fold.record
        sizes = (record.columns(fold.loop.kinds) >= 0).sum(axis=1).tolist()
        head, period, _ = fold.loop
        return {
            "code": {"name": self.task.name, "observables": self._setup.source.num_observables},
            "design": {
                "architecture": "stream",
                "parallel": self.parallel,
                "checks": fold.checks,
                "variables": len(fold.shapes),
                "edges": sum(len(shape.checks) for shape in fold.shapes),
                "queue": self._queue,
                "priors": "ram" if self.ram else "ports",
            },
            "timing": {
                "cycles_per_pass": self.schedule.pass_cycles,
                "cycles_per_beat": self.bounds.beat,
                **self.latency._asdict(),
                **self._promise(),
            },
            "formats": {
                "llr_bits": self._llr.size,
                "largest_magnitude": 0 if self._setup.reads_detectors else self._inputs.arithmetic.limit,
                "llrs_per_beat": record.width,
                **record.describe(),
                "beats": {
                    "head": sizes[:head],
                    "loop": sizes[head : head + period],
                    "tail": sizes[head + period :],
                },
                "fewest_beats": fold.loop.fewest,
            },
        }

    def _promise(self) -> dict[str, object]:
        real_time, budget = self.options.real_time, self.task.settings.budget
        if real_time is None or budget is None:
            return {}
        round_cycles = real_time.cycles(real_time.round_time)
        promise = {
            "round_time_us": real_time.round_time,
            "deadline_us": real_time.deadline,
            "clock_mhz": real_time.clock,
            "round_cycles": round_cycles,
            "response_cycles": self.bounds.response(budget, real_time),
            "cycles_per_unit": self.bounds.unit,
            "budget": list(budget),
            "promise": (
                "For any input, no round is refused and each result comes within response_cycles of the last "
                "beat that it needs: while beats are round_cycles apart or more, results are taken at once, "
                "an experiment starts after the last has been answered, and the budget is not raised."
            ),
        }
        return {"real_time": promise}

    def describe_point(self, task: CircuitTask) -> dict[str, object]:
        return {"p": task.named.p, "step": task.plan.arithmetic.step}

    def cautions(self, *, has_front_end: bool = False) -> list[str]:
        plan, cautions = self._setup.plan, list[str]()
        if self._setup.reads_detectors:
            return cautions
        if plan.sweep_bits.needed and not self.ram:
            cure = (
                "its front end cannot allow for others"
                if has_front_end
                else "flip the sign of each measurement that they flip, as OperatingPoint.beats does"
            )
            cautions.append(
                "the circuit's detectors depend on its sweep bits, and the core takes them all as 0; "
                f'{cure}. With `priors="ram"` it has ports for them'
            )
        if not has_front_end and (plan.measurements.flip_probabilities > 0.5).any():
            cautions.append(
                "a measurement is wrong more often than not, and the core trusts every sign; give it that "
                "measurement's LLR, whose sign is the opposite of the recorded bit's"
            )
        return cautions

    def plans_of(self, lengths: Iterable[int]) -> list[CircuitPlan]:
        return self._setup.plans_of(lengths, self.task.settings)


def _formats(limit: int) -> Formats:
    number_format = FixedPoint(max(3, limit.bit_length() + 1), saturation=limit)
    return Formats(Settings(rule="hard", beta=1, arithmetic=number_format))
