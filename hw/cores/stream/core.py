"""The streaming core."""

from typing import NamedTuple, cast

from amaranth import Module
from amaranth.lib import fifo, wiring

from ....model.decoding.arithmetic import FixedArithmetic
from ....model.decoding.budget import Budget
from ....model.decoding.relay_rule import RelayArithmetic
from ...lib.component import Component
from ...lib.logic import delayed
from ...nodes.formats import Formats
from .checks import CheckLanes
from .columns import Columns
from .connections import word_layout
from .intake import Intake
from .messages import Messages
from .prior_store import LoadedRam
from .priors import Priors
from .queue import RoundQueue
from .savings import Savings
from .schedule import Schedule
from .sequencer import Sequencer
from .slider import Slider
from .syndromes import Syndromes
from .variables import VariableLanes

__all__ = ["MOST_EXPERIMENTS", "Blueprint", "StreamCore"]

MOST_EXPERIMENTS = 16
"""That can wait in the queue."""


class Blueprint(NamedTuple):
    """All that decides a core, beside its ports."""

    schedule: Schedule
    columns: Columns
    arithmetic: RelayArithmetic
    inputs: Formats
    """Of the LLRs that come in, and of the priors."""
    messages: Formats
    tested_bases: list[int]
    """Those that must be satisfied for a window to halt."""
    queue: int
    budget: Budget | None
    defers: bool
    ram: LoadedRam | None

    @property
    def posterior_bits(self) -> int:
        return self.arithmetic.posterior_limit.bit_length() + 1


class StreamCore(Component):
    """Relay min-sum in a sliding window, equal to the windowed `CircuitDecoder` to the bit.

                                  .-- hints --.
                                  v           |
                            .-> priors -> variable lanes -> ν RAM -> check lanes -> μ RAM -.
    llr -> intake -> queue -|              |      ^----------------------------------------'
                       ^    |            flips
                       |    '-> syndromes -> trouble -> sequencer -> visits, to both kinds of lane
                       '--------------- slider <------------'
                                          '-> result

    The unit of work is a pass, which updates the checks or the variables of one round, a step in each cycle.
    Nothing in a pass can stall: every part acts a fixed time after the visit that names the step. These are
    the times of `gross-stream`. The names are those of `Schedule` and `syndromes`, which derive them.

        cycle  name             a step of checks            a step of variables
          0                     visit                       visit
          1                     address of ν                addresses of μ, P and the queue
          2                     the RAM reads               the RAMs read
          3    READ_CYCLES      ν enter the minima          μ, the old P, the prior and g enter the sum
          4    target_cycle     the syndrome is picked       |
          5    syndrome_cycle   it and β enter the node      |
          6    posterior_cycle  the minima are ready        P is written, and `flips` has the changed signs
          7    message_cycle,   μ is written                ν is written. After a pass's last step, the
               nu_cycle                                     flips of its whole round are collected,
          8                                                 change the checks of that round,
          9                                                 and of the next (one cycle for each of `reach`);
        10-11                                               the new residual is tested,
         12    settling_cycles                              and `trouble` shows it

    The sequencer starts each pass as soon as its inputs are written. Here a window has four rounds, a fault
    reaches one round on, and all rounds stay in trouble. Dots are a pass that drains from the pipeline.

                    opening              iteration 1          iteration 2
        variables   [V0][V1][V2][V3].... [V0][V1][V2][V3].... [V0][V1] and so on
        checks            [C0][C1][C2][C3]..   [C0][C1][C2][C3]..   [C0]
        verdict                         ^ go on              ^ halt, or go on

    Cr needs the ν of Vr and of the round before it. Vr needs the μ of Cr and of the round after it, and the
    verdict on the last iteration. So the checks run an iteration ahead, in the shadow of the variables.
    """

    def __init__(self, ports: dict[str, wiring.Member], blueprint: Blueprint) -> None:
        self._blueprint = blueprint
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, columns, arithmetic, inputs, formats, tested, depth, budget, defers, ram = self._blueprint
        rule, scalings = arithmetic.rule, cast(list[FixedArithmetic], arithmetic.by_iteration)
        beat, parameters, result = (
            self.llr.payload.shape(),
            self.parameters.shape(),
            self.result.payload.shape(),
        )

        m.submodules.intake = intake = Intake(schedule, columns, inputs, beat, parameters, ram)
        m.submodules.experiments = experiments = fifo.SyncFIFO(width=parameters.size, depth=MOST_EXPERIMENTS)
        m.submodules.queue = queue = RoundQueue(schedule, word_layout(schedule, columns, inputs), depth)
        m.submodules.slider = slider = Slider(schedule, parameters, result, depth)
        m.submodules.sequencer = sequencer = Sequencer(schedule, rule, parameters["max_iter"].width, tested)
        m.submodules.syndromes = syndromes = Syndromes(schedule, result["observables"].width, defers=defers)
        m.submodules.messages = messages = Messages(schedule, formats)
        m.submodules.checks = checks = CheckLanes(schedule, formats, scalings)
        m.submodules.priors = priors = Priors(schedule, columns, inputs, rule, parameters, ram)
        m.submodules.variables = variables = VariableLanes(
            schedule, formats, rule, self._blueprint.posterior_bits, parameters, priors.priors.shape()
        )
        if ram:
            m.d.comb += [intake.ram.eq(self.ram), priors.ram.eq(self.ram)]
        if schedule.ends_in_rom:
            m.d.comb += messages.early_visit.eq(sequencer.early_visit)
        if budget:
            self._keep_to(m, budget, slider, sequencer)

        wiring.connect(m, wiring.flipped(self.llr), intake.beats)
        wiring.connect(m, intake.queue, queue.intake)
        wiring.connect(m, intake.experiments, experiments.w_stream)
        wiring.connect(m, experiments.r_stream, slider.experiments)  # type: ignore[arg-type]
        wiring.connect(m, slider.queue, queue.slider)
        wiring.connect(m, slider.sequencer, sequencer.slider)
        wiring.connect(m, slider.syndromes, syndromes.slider)
        wiring.connect(m, slider.results, wiring.flipped(self.result))
        wiring.connect(m, checks.messages, messages.checks)
        wiring.connect(m, messages.variables, variables.messages)
        m.d.comb += [
            intake.parameters.eq(self.parameters),
            slider.overflow.eq(intake.overflow),
            self.status.overflow.eq(intake.overflow),
            self.status.queued.eq(queue.held),
        ]
        # A pass over checks.
        m.d.comb += [
            *(part.check_visit.eq(sequencer.check_visit) for part in (messages, syndromes)),
            checks.scaling.eq(sequencer.scaling),
            checks.targets.eq(syndromes.targets),
        ]
        # A pass over variables, and the trouble that it leaves.
        m.d.comb += [
            *(part.variable_visit.eq(sequencer.variable_visit) for part in (messages, syndromes)),
            *(part.visit.eq(sequencer.early_visit) for part in (queue, priors)),
            *(part.iteration.eq(sequencer.slider.iteration) for part in (priors, variables)),
            *(part.parameters.eq(slider.parameters) for part in (priors, variables)),
            priors.queued.eq(queue.word.priors),
            priors.hinting.eq(variables.hinting),
            priors.turns.eq(sequencer.verdict),
            variables.visit.eq(sequencer.variable_visit),
            variables.coming_round.eq(sequencer.coming_round),
            variables.priors.eq(priors.priors),
            syndromes.measured.eq(delayed(m, queue.word.syndromes, schedule.lead, "measured")),
            syndromes.flips.eq(variables.flips),
            sequencer.trouble.eq(syndromes.trouble),
        ]
        return m

    def _keep_to(self, m: Module, budget: Budget, slider: Slider, sequencer: Sequencer) -> None:
        window, commit = self._blueprint.schedule.window, self._blueprint.schedule.commit
        m.submodules.savings = savings = Savings(
            self.parameters.shape(), window=window, overhead=budget.overhead
        )
        m.d.comb += [
            savings.parameters.eq(slider.parameters),
            savings.starts.eq(slider.syndromes.clear),
            savings.earns.eq(slider.sequencer.admit[window - commit :].any()),
            savings.passes.eq(sequencer.variable_visit.valid & sequencer.variable_visit.ends),
            savings.verdict.eq(sequencer.verdict),
            savings.halts.eq(sequencer.slider.halts),
            sequencer.exhausted.eq(savings.exhausted),
        ]
