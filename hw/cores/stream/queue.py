"""The rounds that have come in and are not yet committed. The oldest of them are the window."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data

from ...lib.component import Component, In, Out
from ...lib.logic import register
from ...lib.ram import Ram
from .connections import intake_to_queue, slider_to_queue
from .schedule import Schedule

__all__ = ["RoundQueue"]


class RoundQueue(Component):
    """A ring of `depth` rounds, a power of two. Reads name a round by its distance from the oldest.

    Members:
        held: the rounds that are stored or reserved.
        visit: of the variables, `lead` cycles early. Its `word` follows `READ_CYCLES` later.
    """

    def __init__(self, schedule: Schedule, word: data.StructLayout, depth: int) -> None:
        self._depth = depth
        super().__init__(
            {
                "intake": In(intake_to_queue(schedule, word)),
                "slider": In(slider_to_queue(schedule, depth)),
                "held": Out(range(depth + 1)),
                "visit": In(schedule.visit),
                "word": Out(word),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        intake, slider, entry = self.intake, self.slider, self.intake.entry
        oldest = Signal(range(self._depth))
        newest = Signal(range(self._depth))
        round_stored = entry.valid & entry.ends
        m.d.comb += intake.room.eq(~self.held[-1])  # only `depth` itself has the top bit
        m.d.sync += [
            self.held.eq(self.held + intake.reserve - slider.release),
            slider.stored.eq(slider.stored + round_stored - slider.release),
            newest.eq(Mux(round_stored, newest + 1, newest)),
            oldest.eq(oldest + slider.release),
        ]

        words = Ram(m, "words", self.word.shape().size, self._depth << len(entry.step))
        words.write(Cat(entry.step, newest), entry.word, entry.valid)
        address = Cat(self.visit.step, (oldest + self.visit.round)[: len(oldest)])
        m.d.comb += self.word.eq(words.read(register(m, address, "word_address")))

        tag = Cat(slider.kind, slider.final, slider.misfit)
        tags = Ram(m, "tags", len(tag), self._depth)
        tags.write(newest, Cat(entry.kind, entry.final, entry.misfit), round_stored)
        m.d.comb += tag.eq(tags.read(register(m, oldest + slider.peek, "tag_address", oldest.shape())))
        return m
