"""In which cycle of a pass each part of the core meets the first cycle of the sweep."""

from typing import NamedTuple

__all__ = ["BANK_READ_CYCLES", "Timing"]

BANK_READ_CYCLES = 2
_STOPPING_CYCLES = 6  # a core that halts must not begin another pass while its microcode drains


class Timing(NamedTuple):
    """The banks are read from cycle 0. What belongs to the sweep's cycle t is t cycles later everywhere."""

    sweep: int
    longest_check: int
    network_stages: int

    @property
    def gathered(self) -> int:
        """The posteriors are at the lanes."""
        return BANK_READ_CYCLES + self.network_stages

    @property
    def nu(self) -> int:
        return self.gathered + 1

    @property
    def minima(self) -> int:
        """The running minima count the edge."""
        return self.nu + 1

    @property
    def answering(self) -> int:
        """Even the longest check has its minima stored, so every μ can follow its ν at one distance."""
        return self.minima + self.longest_check

    @property
    def message(self) -> int:
        return self.answering + 1

    @property
    def scattered(self) -> int:
        """The messages are at the banks."""
        return self.message + self.network_stages

    @property
    def judged(self) -> int:
        """The sequencer knows whether the last pass satisfied every check."""
        return self.minima + self.sweep + 2

    @property
    def pass_cycles(self) -> int:
        return max(self.scattered + self.sweep, self.judged + _STOPPING_CYCLES)
