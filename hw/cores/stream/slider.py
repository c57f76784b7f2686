"""Sliding the window over the queue, and reporting on each."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream

from ....model.circuits.windows import tested_rounds
from ...lib.component import Component, In, Out
from ...lib.logic import record
from .connections import slider_to_queue, slider_to_sequencer, slider_to_syndromes
from .schedule import READ_CYCLES, Schedule

__all__ = ["ADMIT_CYCLES", "REPORT_CYCLES", "Slider"]

ADMIT_CYCLES = 1 + READ_CYCLES + 1
"""For a round that is stored: one in WAIT, the read of its kind, and the register of `admit`."""
REPORT_CYCLES = 2
"""From `halts` to the result: one in DECODE, and one in REPORT."""


class Slider(Component):
    """Admits rounds to the window as they arrive, waits for it to halt, and releases those that it commits.

    A window is complete when it is full, or holds the round of the final readout. Then it is the last, and
    commits all its rounds. A result that is not taken holds up the window after the next.

                .-- next round --.
                v                |
        NEW -> WAIT ----------> PEEK -- complete --> DECODE -- halts --> REPORT
         ^      ^----------------------- next window ----------------------|
         '---------------------------- next experiment --------------------'

    Members:
        experiments: the parameters of each, in order. `parameters` are those of the current one.
        overflow: the intake's.
    """

    def __init__(
        self, schedule: Schedule, parameters: data.StructLayout, result: data.StructLayout, depth: int
    ) -> None:
        self._schedule = schedule
        super().__init__(
            {
                "experiments": In(stream.Signature(parameters)),
                "parameters": Out(parameters),
                "queue": Out(slider_to_queue(schedule, depth)),
                "sequencer": Out(slider_to_sequencer(schedule, parameters["max_iter"].width)),
                "syndromes": Out(slider_to_syndromes(result["observables"].width)),
                "overflow": In(1),
                "results": Out(stream.Signature(result)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, fold = self._schedule, self._schedule.fold
        queue, sequencer, is_last = self.queue, self.sequencer, self.syndromes.is_last
        # The window so far, in three forms: the count of its rounds, their bits, and the bit of the next.
        admitted = Signal(range(schedule.window + 1))
        present = Signal(schedule.window)
        place = Signal(schedule.window, init=1)
        peeking = Signal(READ_CYCLES)
        # The experiment so far.
        iterations = Signal.like(self.results.payload.iterations)
        converged = Signal()
        too_short = Signal()

        m.d.comb += [queue.peek.eq(admitted), sequencer.max_iter.eq(self.parameters.max_iter)]
        early = (1 << tested_rounds(schedule.window, schedule.commit, fold.reach)) - 1
        m.d.sync += [sequencer.tested.eq(Mux(is_last, present, early)), peeking.eq(peeking << 1)]
        m.d.sync += [pulse.eq(0) for pulse in (sequencer.admit, queue.release, self.syndromes.clear)]
        with m.If(self.results.ready):
            m.d.sync += self.results.valid.eq(0)

        with m.FSM():
            with m.State("NEW"):
                m.d.comb += self.experiments.ready.eq(1)
                m.d.sync += [self.parameters.eq(self.experiments.payload), self.syndromes.clear.eq(1)]
                m.d.sync += [iterations.eq(0), converged.eq(1)]
                with m.If(self.experiments.valid):
                    m.next = "WAIT"
            with m.State("WAIT"), m.If(admitted < queue.stored):
                m.d.sync += peeking[0].eq(1)
                m.next = "PEEK"
            with m.State("PEEK"), m.If(peeking[-1]):
                for round_ in range(schedule.window):
                    with m.If(place[round_]):
                        m.d.sync += sequencer.kinds[round_].eq(queue.kind)
                m.d.sync += [admitted.eq(admitted + 1), present.eq(present | place), place.eq(place << 1)]
                m.d.sync += [sequencer.admit.eq(place), is_last.eq(queue.final)]
                m.d.sync += too_short.eq(queue.final & queue.misfit)
                with m.If(queue.final | place[-1]):
                    m.next = "DECODE"
                with m.Else():
                    m.next = "WAIT"
            with m.State("DECODE"):
                m.d.sync += sequencer.complete.eq(1)
                with m.If(sequencer.halts):
                    m.d.sync += [sequencer.complete.eq(0), converged.eq(converged & sequencer.converged)]
                    m.d.sync += iterations.eq(iterations + sequencer.iteration + 1)
                    m.d.sync += queue.release.eq(Mux(is_last, admitted, schedule.commit))
                    # The rounds that stay are admitted again, since every window starts afresh.
                    m.d.sync += [admitted.eq(0), present.eq(0), place.eq(1)]
                    m.next = "REPORT"
            with m.State("REPORT"), m.If(~self.results.valid):
                m.d.sync += self.results.valid.eq(1)
                with m.If(is_last):
                    m.next = "NEW"
                with m.Else():
                    m.next = "WAIT"

        # The result follows the experiment until it is offered, and then holds still.
        result = record(self.results.payload.shape(), "result", reset_less=True)
        m.d.comb += self.results.payload.eq(result)
        with m.If(~self.results.valid):
            m.d.sync += [
                result.observables.eq(self.syndromes.observables),
                result.iterations.eq(iterations),
                result.converged.eq(converged & ~too_short & ~self.overflow),
                result.too_short.eq(too_short),
                result.overflow.eq(self.overflow),
                result.last.eq(is_last),
            ]
        return m
