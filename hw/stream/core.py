"""The streaming core."""

from typing import cast

from amaranth import Module
from amaranth.lib import fifo, wiring

from ...model.decoding.arithmetic import FixedArithmetic
from ...model.decoding.relay_rule import RelayArithmetic
from ..component import Component
from ..nodes.formats import Formats
from .checks import CheckLanes
from .intake import Intake
from .messages import Messages
from .queue import RoundQueue, entry_layout, word_layout
from .schedule import Schedule
from .sequencer import Sequencer
from .slider import Slider
from .syndromes import Syndromes
from .variables import VariableLanes

__all__ = ["MOST_EXPERIMENTS", "StreamCore"]

MOST_EXPERIMENTS = 16
"""That can wait in the queue."""


class StreamCore(Component):
    """Relay min-sum in a sliding window, equal to the windowed `CircuitDecoder` to the bit.

                            .-> variable lanes -> ν RAM -> check lanes -> μ RAM -.
    llr -> intake -> queue -|        |    ^--------------------------------------'
                       ^    |      flips
                       |    '-> syndromes -> trouble -> sequencer -> visits, to both kinds of lane
                       '--------------- slider <------------'
                                          '-> result
    """

    def __init__(
        self,
        ports: dict[str, wiring.Member],
        schedule: Schedule,
        formats: Formats,
        arithmetic: RelayArithmetic,
        *,
        posterior_bits: int,
        depth: int,
    ) -> None:
        self._schedule = schedule
        self._formats = formats
        self._rule = arithmetic.rule
        self._scalings = cast(list[FixedArithmetic], arithmetic.by_iteration)
        self._posterior_bits = posterior_bits
        self._depth = depth
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, formats = self._schedule, self._formats
        parameters, result = self.parameters.shape(), self.result.payload.shape()

        m.submodules.intake = intake = Intake(schedule, formats, self.llr.payload.shape(), parameters)
        m.submodules.experiments = experiments = fifo.SyncFIFO(width=parameters.size, depth=MOST_EXPERIMENTS)
        m.submodules.queue = queue = RoundQueue(entry_layout(schedule, formats), self._depth, schedule.window)
        m.submodules.slider = slider = Slider(schedule, parameters, result, self._depth)
        m.submodules.sequencer = sequencer = Sequencer(schedule, self._rule, len(self.parameters.max_iter))
        m.submodules.syndromes = syndromes = Syndromes(schedule, len(self.result.payload.observables))

        visit, word = sequencer.variable_visit, word_layout(schedule, formats)(queue.word)
        m.submodules.messages = messages = Messages(schedule, formats, sequencer.check_visit, visit)
        m.submodules.checks = CheckLanes(
            schedule, formats, self._scalings, messages, scaling=sequencer.scaling, targets=syndromes.targets
        )
        m.submodules.variables = variables = VariableLanes(
            schedule,
            formats,
            self._rule,
            self._posterior_bits,
            messages,
            visit=visit,
            coming_round=sequencer.coming_round,
            iteration=sequencer.iteration,
            parameters=slider.parameters,
            measured_priors=word.priors,
        )

        wiring.connect(m, wiring.flipped(self.llr), intake.beats)
        wiring.connect(m, slider.results, wiring.flipped(self.result))
        m.d.comb += [
            intake.parameters.eq(self.parameters),
            intake.room.eq(queue.room),
            intake.room_for_experiment.eq(experiments.w_rdy),
            experiments.w_en.eq(intake.started),
            experiments.w_data.eq(intake.sampled),
            experiments.r_en.eq(slider.experiments.ready),
            self.status.overflow.eq(intake.overflow),
            self.status.queued.eq(queue.held),
        ]
        m.d.comb += [
            queue.reserve.eq(intake.taken),
            queue.entries.eq(intake.entries),
            queue.release.eq(slider.release),
            queue.round.eq(visit.round),
            queue.step.eq(visit.step),
            queue.peeked_round.eq(slider.peeked_round),
        ]
        m.d.comb += [
            slider.experiments.valid.eq(experiments.r_rdy),
            slider.experiments.payload.eq(experiments.r_data),
            slider.available.eq(queue.complete),
            slider.kind.eq(queue.kind),
            slider.too_short.eq(queue.too_short),
            slider.iteration.eq(sequencer.iteration),
            slider.halts.eq(sequencer.halts),
            slider.converged.eq(sequencer.converged),
            slider.observables.eq(syndromes.observables),
            slider.overflow.eq(intake.overflow),
        ]
        m.d.comb += [
            sequencer.admit.eq(slider.admit),
            sequencer.complete.eq(slider.complete),
            sequencer.kinds.eq(slider.kinds),
            sequencer.tested.eq(slider.tested),
            sequencer.trouble.eq(syndromes.trouble),
            sequencer.max_iter.eq(slider.parameters.max_iter),
        ]
        m.d.comb += [
            syndromes.variable_visit.eq(visit),
            syndromes.measured.eq(word.syndromes),
            syndromes.flips.eq(variables.flips),
            syndromes.check_visit.eq(sequencer.check_visit),
            syndromes.is_last.eq(slider.is_last),
            syndromes.clear.eq(slider.clear),
        ]
        return m
