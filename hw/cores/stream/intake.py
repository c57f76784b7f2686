"""From beats of measurements to rounds of syndromes and priors."""

from functools import cache, reduce

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream

from ...lib.component import Component, In, Out
from ...lib.logic import carried, local_copy, record, register, wire
from ...nodes.formats import Formats
from .connections import intake_to_queue
from .one_hot import OneHotFsm
from .rounds import Detector, Reading
from .schedule import Schedule
from .tables import TABLE_CYCLES, Tables

__all__ = ["BEAT_OVERHEAD", "Intake"]

BEAT_OVERHEAD = 2
"""The cycles that a beat takes beside its steps: one in WAITING, and one in MOVING."""
_FORM_CYCLES = TABLE_CYCLES + 2  # one to choose a step's γ and prior, and one to take the lesser
_BITS_A_COPY = 128  # flip-flops that share a copy of their enable


class Intake(Component):
    """Forms each round's detectors, and lowers the prior of each measurement's flip to its |γ|.

    The last `tail` rounds differ from the others, so a round's kind is known only when `tail - 1` more beats
    have followed it. Until then its beat moves along a line of `tail` places, and the round that is formed is
    that of the last place. After an experiment's final beat the line runs on empty, until that beat has left.

        WAITING --- a beat, or none after the final one ---> FORMING --- last step ---> MOVING ---> WAITING

    Members:
        parameters: sampled with an experiment's first beat.
        experiments: the sampled parameters, once for each. It is offered only when it is sure to be taken.
        overflow: a beat of a source that cannot wait was refused. It stays until a reset.
    """

    def __init__(
        self, schedule: Schedule, formats: Formats, beat: data.StructLayout, parameters: data.StructLayout
    ) -> None:
        self._schedule = schedule
        self._formats = formats
        super().__init__(
            {
                "beats": In(stream.Signature(beat)),
                "parameters": In(parameters),
                "experiments": Out(stream.Signature(parameters)),
                "queue": Out(intake_to_queue(schedule, formats)),
                "overflow": Out(1),
            }
        )
        # A bit for each place in the line, the newest first: it holds a beat, and that is the final one.
        self._filled = Signal(schedule.fold.tail, name="filled")
        self._final = Signal(schedule.fold.tail, name="final")
        # The rounds of this experiment that have been formed. The count stops at the middle kind.
        self._formed = Signal(range(schedule.fold.head + 1), name="formed")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, fold, beats = self._schedule, self._schedule.fold, self.beats
        filled, final, formed = self._filled, self._final, self._formed
        new_experiment = Signal(init=1)
        step = Signal(range(schedule.steps))
        last_step = step == schedule.steps - 1
        accepted = beats.valid & beats.ready
        flushing = wire(m, final.any(), "flushing")

        fsm = OneHotFsm(m, "WAITING", "FORMING", "MOVING")
        with fsm.state("WAITING"), m.If(accepted | flushing):
            m.d.sync += [filled[0].eq(~flushing), final[0].eq(~flushing & beats.payload.last)]
            m.d.sync += new_experiment.eq(0)
            fsm.go("FORMING")
        with fsm.state("FORMING"):
            m.d.sync += step.eq(Mux(last_step, 0, step + 1))
            with m.If(last_step):
                fsm.go("MOVING")
        with fsm.state("MOVING"):
            m.d.sync += [filled.eq(filled << 1), final.eq(final << 1)]
            m.d.sync += formed.eq(formed + (filled[-1] & (formed != fold.head)))
            with m.If(final[-1]):
                m.d.sync += [new_experiment.eq(1), formed.eq(0)]
            fsm.go("WAITING")

        # `ready` is a register, so it follows what will be so in the next cycle: WAITING, and not flushing.
        moving = fsm.ongoing("MOVING")
        will_listen = Mux(moving, ~final[:-1].any(), fsm.ongoing("WAITING") & ~accepted & ~flushing)
        may_start = self.experiments.ready | ~(new_experiment | final[-1])
        ready_next = wire(m, will_listen & self.queue.room & may_start, "ready_next")
        m.d.sync += [
            beats.ready.eq(ready_next),
            self.queue.reserve.eq(accepted),
            self.experiments.valid.eq(accepted & new_experiment),
        ]

        sampled = record(self.parameters.shape(), "held_parameters", reset_less=True)
        with m.If(new_experiment):
            m.d.sync += sampled.eq(self.parameters)
        m.d.comb += self.experiments.payload.eq(sampled)
        # A cycle late, so that even the first beat is judged by its own experiment's `cannot_wait`.
        with m.If(carried(m, beats.valid & ~beats.ready, 1, "refused") & sampled.cannot_wait):
            m.d.sync += self.overflow.eq(1)

        kind = self._label(m, fsm.ongoing("FORMING"), step, last_step)
        history = self._history(m, ready_next, moving)
        self._form(m, Tables(m, schedule, kind, step, "form"), history[fold.tail - 1 :], sampled)
        return m

    def _label(self, m: Module, forming: Value, step: Value, last_step: Value) -> Value:
        """Drive all of the entry but its word. Return the kind of the round that is being formed."""
        fold, entry = self._schedule.fold, self.queue.entry
        kind = Signal(range(len(fold.kinds)))
        m.d.comb += kind.eq(self._formed)
        for beats_to_come in range(fold.tail):
            with m.If(self._final[-1 - beats_to_come]):
                m.d.comb += kind.eq(len(fold.kinds) - 1 - beats_to_come)
        label = carried(m, Cat(forming & self._filled[-1], last_step, step, kind), _FORM_CYCLES, "entry")
        m.d.comb += Cat(entry.valid, entry.ends, entry.step, entry.kind).eq(label)

        # When the final beat has just come, the tail's first round must exist, and the head must have ended.
        too_short = Signal()
        with m.If(forming & self._final[0]):
            m.d.sync += too_short.eq(~self._filled[-1] | (self._formed != fold.head))
        m.d.comb += entry.too_short.eq(carried(m, too_short, _FORM_CYCLES - 1, "too_short"))
        return kind

    def _history(self, m: Module, ready_next: Value, moving: Value) -> list[data.View]:
        """Return the beats in the line, the newest first, and then the older ones that detectors compare.

        The first place loads in every cycle in which a beat could be taken, and so keeps the one that is.
        Synthesis drops whatever no round reads.
        """
        kinds, layout = self._schedule.fold.kinds, self.beats.payload.shape()["llr"].shape
        readings = [detector.readings for kind in kinds for detector in kind.detectors.values()]
        readings += [variable.readings for kind in kinds for variable in kind.variables.values()]
        oldest = max((age for each in readings for age, _ in each), default=0)
        history, source, enable = [], Value.cast(self.beats.payload.llr), ready_next
        for age in range(self._schedule.fold.tail + oldest):
            beat = Signal(len(source), name=f"beat_{age}", reset_less=True)
            for start in range(0, len(beat), _BITS_A_COPY):
                with m.If(local_copy(m, enable, f"load_{age}_{start}")):
                    m.d.sync += beat[start : start + _BITS_A_COPY].eq(source[start : start + _BITS_A_COPY])
            history.append(layout(beat))
            source, enable = beat, moving
        return history

    def _form(self, m: Module, tables: Tables, history: list[data.View], parameters: data.View) -> None:
        """Drive the entry's word, `_FORM_CYCLES` after its step. `history` starts at the round's own beat."""
        schedule, shape = self._schedule, self._formats.magnitude
        word = self.queue.entry.word

        # These two take a cycle, in which the tables look up which of them a step needs.
        @cache
        def parity(detector: Detector) -> Value:
            signs = Cat(history[age][place].negative for age, place in detector.readings)
            return register(m, signs.xor() ^ Const(detector.noiseless, 1), "parity")

        @cache
        def least(readings: tuple[Reading, ...]) -> Value:
            sizes = [history[age][place].magnitude for age, place in readings]
            if len(sizes) <= 1:
                return sizes[0] if sizes else Const((1 << shape.width) - 1, shape)
            return register(m, reduce(lambda a, b: wire(m, Mux(a > b, b, a), "less"), sizes), "least")

        for lane, slots in enumerate(schedule.check_slots):
            detectors = {
                (number, step): kind.detectors.get(slot, Detector((), 0))
                for number, kind in enumerate(schedule.fold.kinds)
                for step, slot in enumerate(slots)
            }
            chosen = register(m, tables.choose(detectors, parity), f"syndrome_{lane}")
            m.d.comb += word.syndromes[lane].eq(register(m, chosen, f"late_syndrome_{lane}"))

        for column, lanes in enumerate(schedule.queue_columns):
            served = {
                place: variable
                for kind, lane in lanes.items()
                for place, variable in schedule.variables(lane).items()
                if place[0] == kind
            }
            gamma = tables.choose({place: variable.readings for place, variable in served.items()}, least)
            priors = {place: f"prior_{variable.prior}" for place, variable in served.items()}
            gamma = register(m, gamma, f"gamma_{column}", shape)
            prior = register(m, tables.choose(priors, parameters.__getitem__), f"prior_{column}", shape)
            m.d.comb += word.priors[column].eq(
                register(m, Mux(gamma > prior, prior, gamma), f"bound_{column}")
            )
