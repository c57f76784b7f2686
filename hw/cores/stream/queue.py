"""The rounds that have come in and are not yet committed. The oldest of them are the window."""

import operator
from functools import reduce

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...lib.component import Component, In, Out
from ...lib.logic import lookup, register
from ...lib.ram import Ram
from .connections import intake_to_queue, slider_to_queue
from .schedule import Schedule

__all__ = ["RoundQueue", "queue_words", "rounds_that_fit"]


def queue_words(rounds: int, steps: int) -> int:
    """Return the depth of the RAM, which has a word for each step. It is a ring, and so a power of two."""
    return _power_of_two(rounds * steps)


def rounds_that_fit(least: int, steps: int) -> int:
    """Return the longest queue that takes no more RAM than one of `least` rounds."""
    return min(_power_of_two(least), queue_words(least, steps) // steps)


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


class RoundQueue(Component):
    """A ring of `depth` rounds. Reads name a round by its distance from the oldest.

    Members:
        held: the rounds that are stored or reserved.
        visit: of the variables, `lead` cycles early. Its `word` follows `READ_CYCLES` later.
    """

    def __init__(self, schedule: Schedule, word: data.StructLayout, depth: int) -> None:
        self._schedule, self._depth = schedule, depth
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
        places = _power_of_two(self._depth)
        oldest = Signal(range(places))
        newest = Signal(range(places))
        round_stored = entry.valid & entry.ends
        # No smaller count has all the bits of `depth`.
        is_full = [bit for at, bit in enumerate(self.held) if self._depth >> at & 1]
        m.d.comb += intake.room.eq(~reduce(operator.and_, is_full))
        m.d.sync += [
            self.held.eq(self.held + intake.reserve - slider.release),
            slider.stored.eq(slider.stored + round_stored - slider.release),
            newest.eq(Mux(round_stored, newest + 1, newest)),
            oldest.eq(oldest + slider.release),
        ]

        depth = queue_words(self._depth, self._schedule.steps)
        words = Ram(m, "words", self.word.shape().size, depth)
        if depth == places << len(entry.step):
            words.write(Cat(entry.step, newest), entry.word, entry.valid)
            address: Value = Cat(self.visit.step, (oldest + self.visit.round)[: len(oldest)])
        else:
            target, address = self._packed_addresses(m, depth)
            words.write(target, entry.word, entry.valid)
        m.d.comb += self.word.eq(words.read(register(m, address, "word_address")))

        tag = Cat(slider.kind, slider.final, slider.misfit)
        tags = Ram(m, "tags", len(tag), places)
        tags.write(newest, Cat(entry.kind, entry.final, entry.misfit), round_stored)
        m.d.comb += tag.eq(tags.read(register(m, oldest + slider.peek, "tag_address", oldest.shape())))
        return m

    def _packed_addresses(self, m: Module, depth: int) -> tuple[Value, Value]:
        """Return where to write and to read, in a RAM that has no gap between one round and the next."""
        target, oldest = Signal(range(depth), name="target"), Signal(range(depth), name="oldest_word")
        starts = [rounds * self._schedule.steps for rounds in range(self._schedule.window + 1)]
        width = starts[-1].bit_length()
        m.d.sync += [
            target.eq(target + self.intake.entry.valid),
            oldest.eq(oldest + lookup(starts, self.slider.release, width)),
        ]
        return target, (oldest + lookup(starts, self.visit.round, width) + self.visit.step)[: len(oldest)]
