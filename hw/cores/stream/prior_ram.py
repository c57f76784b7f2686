"""Where each run-time prior lies in the RAM of a core that has one for each fault."""

from collections.abc import Sequence

from amaranth.lib import data

from .columns import Column, Columns
from .schedule import Schedule

__all__ = ["PriorRam"]

_WORD_BITS = 24


class PriorRam:
    """A bank has a word for each place, with the priors of a few columns. Some are the intake's.

    An address is the step, above that the kind of round, and above that the number of the bank.
    """

    def __init__(self, schedule: Schedule, columns: Columns, prior_bits: int) -> None:
        self.prior_bits, in_a_word = prior_bits, _WORD_BITS // prior_bits
        self.step_bits = schedule.visit["step"].width
        self.place_bits = self.step_bits + schedule.visit["kind"].width
        self.bank_depth = len(schedule.fold.kinds) << self.step_bits
        intake, lanes = (
            [each[start : start + in_a_word] for start in range(0, len(each), in_a_word)]
            for each in (columns.of_intake, columns.of_lanes)
        )
        self.banks: list[list[Column]] = intake + lanes
        self.of_intake, self.of_lanes = range(len(intake)), range(len(intake), len(self.banks))
        self.depth = len(self.banks) << self.place_bits

    @property
    def port(self) -> data.StructLayout:
        return data.StructLayout(
            {"address": max(1, (self.depth - 1).bit_length()), "data": _WORD_BITS, "write": 1}
        )

    def words(self, priors: Sequence[int]) -> dict[int, int]:
        """Return the word at each address that is in use, given the value of each run-time prior."""
        words: dict[int, int] = {}
        for bank, columns in enumerate(self.banks):
            for field, column in enumerate(columns):
                for (kind, step), number in column.items():
                    address = bank << self.place_bits | kind << self.step_bits | step
                    value = (1 << self.prior_bits) - 1 if number is None else priors[number]
                    words[address] = words.get(address, 0) | value << field * self.prior_bits
        return dict(sorted(words.items()))
