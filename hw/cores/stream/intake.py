"""From beats of measurements to rounds of syndromes and priors."""

from functools import cache, reduce

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream

from ...lib.component import Component, In, Out
from ...lib.logic import carried, delayed, local_copy, record, register, wire
from ...nodes.formats import Formats
from .columns import Columns
from .connections import intake_to_queue, word_layout
from .lowering import lowered, lowering_stages, while_set
from .one_hot import OneHotFsm
from .prior_store import LoadedRam, PortPriors, RamPriors, ram_port
from .rounds import Detector, Reading
from .schedule import READ_CYCLES, Schedule
from .tables import TABLE_CYCLES, Tables

__all__ = ["BEAT_OVERHEAD", "Intake", "forming_cycles"]

BEAT_OVERHEAD = 2
"""The cycles that a beat takes beside its steps: one in WAITING, and one in MOVING."""
_NO_DETECTOR = Detector((), 0)
_BITS_A_COPY = 128  # flip-flops that share a copy of their enable


def forming_cycles(schedule: Schedule, columns: Columns) -> int:
    """Return the cycles from a step to its word: to choose its priors and evidence, and to lower them."""
    heralds = max((len(each.heralds) for each in columns.queued), default=0)
    return _choosing_cycles(schedule) + lowering_stages(1 + heralds)


def _choosing_cycles(schedule: Schedule) -> int:
    return READ_CYCLES if schedule.fold.in_ram else TABLE_CYCLES + schedule.is_spread_out + 1


class Intake(Component):
    """Forms each round's detectors, and lowers the priors that its |γ| and its heralds speak for.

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
        self,
        schedule: Schedule,
        columns: Columns,
        inputs: Formats,
        beat: data.StructLayout,
        parameters: data.StructLayout,
        ram: LoadedRam | None,
    ) -> None:
        self._schedule, self._columns, self._ram = schedule, columns, ram
        self._shape, self._cycles = inputs.magnitude, forming_cycles(schedule, columns)
        loop = schedule.fold.loop
        super().__init__(
            {
                "beats": In(stream.Signature(beat)),
                "parameters": In(parameters),
                "experiments": Out(stream.Signature(parameters)),
                "queue": Out(intake_to_queue(schedule, word_layout(schedule, columns, inputs))),
                "overflow": Out(1),
            }
            | ram_port(ram)
        )
        # A bit for each place in the line, the newest first: it holds a beat, and that is the final one.
        self._filled = Signal(loop.tail, name="filled")
        self._final = Signal(loop.tail, name="final")
        # The kind of the next round, unless that is of the tail. With no loop, it stops one past the head.
        self._turn = loop.head + (loop.period - 1 if loop.period else 1)
        self._return = loop.head if loop.period else self._turn
        self._formed = Signal(range(self._turn + 1), name="formed")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, beats = self._schedule, self.beats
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
            with m.If(filled[-1]):
                m.d.sync += formed.eq(Mux(formed == self._turn, self._return, formed + 1))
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
        self._form(m, kind, step, history[len(filled) - 1 :], sampled)
        return m

    def _label(self, m: Module, forming: Value, step: Value, last_step: Value) -> Value:
        """Drive all of the entry but its word. Return the kind of the round that is being formed."""
        loop, entry = self._schedule.fold.loop, self.queue.entry
        kind = Signal(range(loop.kinds))
        m.d.comb += kind.eq(self._formed)
        for beats_to_come in range(loop.tail):
            with m.If(self._final[-1 - beats_to_come]):
                m.d.comb += kind.eq(loop.kinds - 1 - beats_to_come)
        fields = Cat(forming & self._filled[-1], last_step, step, kind, self._final[-1])
        label = carried(m, fields, self._cycles, "entry")
        m.d.comb += Cat(entry.valid, entry.ends, entry.step, entry.kind, entry.final).eq(label)

        # When the final beat comes, the tail's first round must exist, and follow the head or the loop.
        misfit = Signal()
        with m.If(forming & self._final[0]):
            m.d.sync += misfit.eq(~self._filled[-1] | (self._formed != loop.head))
        m.d.comb += entry.misfit.eq(carried(m, misfit, self._cycles - 1, "misfit"))
        return kind

    def _history(self, m: Module, ready_next: Value, moving: Value) -> list[data.View]:
        """Return the beats in the line, the newest first, and then the older ones that detectors compare.

        The first place loads in every cycle in which a beat could be taken, and so keeps the one that is.
        Synthesis drops whatever no round reads.
        """
        fold, layout = self._schedule.fold, self.beats.payload.shape()["llr"].shape
        history, source, enable = [], Value.cast(self.beats.payload.llr), ready_next
        for age in range(fold.loop.tail + fold.oldest_reading):
            beat = Signal(len(source), name=f"beat_{age}", reset_less=True)
            for start in range(0, len(beat), _BITS_A_COPY):
                with m.If(local_copy(m, enable, f"load_{age}_{start}")):
                    m.d.sync += beat[start : start + _BITS_A_COPY].eq(source[start : start + _BITS_A_COPY])
            history.append(layout(beat))
            source, enable = beat, moving
        return history

    def _form(
        self, m: Module, kind: Value, step: Value, history: list[data.View], parameters: data.View
    ) -> None:
        """Drive the entry's word, `forming_cycles` after its step. `history` starts at its round's beat."""
        schedule, shape, ram = self._schedule, self._shape, self._ram
        word, chosen = self.queue.entry.word, _choosing_cycles(schedule)
        # Late tables are just in time: the line and the parameters hold still for a cycle after MOVING.
        tables = Tables(m, schedule, kind, step, "form", late=schedule.is_spread_out)
        sweep_bits = Cat(parameters[name] for name, _ in self.parameters.shape() if name.startswith("sweep_"))

        # These two take a cycle, in which the tables look up which of them a step needs.
        @cache
        def parity(detector: Detector) -> Value:
            signs = Cat(history[age][place].negative for age, place in detector.readings)
            swept = Cat(sweep_bits[bit] for bit in detector.sweeps)
            return register(m, Cat(signs, swept).xor() ^ Const(detector.noiseless, 1), "parity")

        @cache
        def least(readings: tuple[Reading, ...]) -> Value:
            sizes = [history[age][place].magnitude for age, place in readings]
            if len(sizes) == 1 and schedule.ends_in_rom:
                # A long pass chooses among hundreds. These spread that choice out, so that it can be routed.
                return local_copy(m, sizes[0], "size")
            if len(sizes) <= 1:
                return sizes[0] if sizes else Const((1 << shape.width) - 1, shape)
            return register(m, reduce(lambda a, b: wire(m, Mux(a > b, b, a), "less"), sizes), "least")

        for lane, slots in enumerate(schedule.check_slots):
            detectors = {
                (number, step): _NO_DETECTOR if slot is None else kind.detectors.get(slot, _NO_DETECTOR)
                for number, kind in enumerate(schedule.fold.kinds)
                for step, slot in enumerate(slots)
            }
            syndrome = tables.choose(detectors, parity)
            m.d.comb += word.syndromes[lane].eq(
                delayed(m, syndrome, self._cycles - tables.cycles, f"syndrome_{lane}")
            )

        in_ram = ram and RamPriors(m, ram, ram.layout.of_intake, self.ram, kind, step)
        store = in_ram or PortPriors(m, tables, parameters, shape, chosen)
        for number, needs in enumerate(self._columns.queued):
            bounds = [
                delayed(m, tables.choose(needs.readings, least), chosen - tables.cycles, f"gamma_{number}")
            ]
            for herald in needs.heralds:
                fired = delayed(m, tables.choose(herald.sources, parity), chosen - tables.cycles, "herald")
                bounds.append(while_set(fired, store.read(herald.priors)))
            prior = lowered(m, store.read(needs.own), bounds, self._cycles - chosen, f"bound_{number}")
            m.d.comb += word.priors[number].eq(prior)
