"""What the flow needs to know of an FPGA family."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar, Self

from amaranth import Instance, Module, Signal, Value
from amaranth.lib import io

from ....model.support.validation import real_number
from ...lib.cost import CellCosts

__all__ = ["Family", "Netlist", "Pll"]

Netlist = dict[str, Any]
"""A module in Yosys's JSON."""


@dataclass(frozen=True)
class Pll(ABC):
    """The output is reference / `before` · `feedback` / `after`; `after` divides the oscillator."""

    BEST_VCO_MHZ: ClassVar[int]

    reference_mhz: Fraction
    before: int
    feedback: int
    after: int

    @property
    def mhz(self) -> Fraction:
        return self.reference_mhz * self.feedback / (self.before * self.after)

    @property
    def vco_mhz(self) -> Fraction:
        return self.mhz * self.after

    @classmethod
    def nearest(cls, reference_mhz: Fraction, wanted_mhz: float) -> Self:
        """Return the fastest setting that is not above the wanted clock, with its VCO nearest the middle."""
        wanted_mhz = real_number("the clock", wanted_mhz, "from 20 to 275 MHz", lambda mhz: 20 <= mhz <= 275)
        settings = (cls(reference_mhz, *dividers) for dividers in cls._dividers(reference_mhz))
        slow_enough = (pll for pll in settings if pll.mhz <= wanted_mhz + 1e-6)
        return max(slow_enough, key=lambda pll: (pll.mhz, -abs(pll.vco_mhz - cls.BEST_VCO_MHZ)))

    @staticmethod
    @abstractmethod
    def _dividers(reference_mhz: Fraction) -> Iterator[tuple[int, int, int]]:
        """Yield each (before, feedback, after) that the PLL can run at."""

    @abstractmethod
    def instantiate(self, m: Module, pin: io.SingleEndedPort, clock: Value, locked: Signal) -> None:
        """Drive `clock` and `locked` from the oscillator at `pin`."""


@dataclass(frozen=True, kw_only=True)
class Family:
    pll: type[Pll]
    costs: CellCosts
    constant: Callable[[int, Signal], Instance]
    """Returns a cell that drives a signal with a bit, which synthesis can neither see nor remove."""
    synthesis: str
    """The Yosys command that maps to the family's cells."""
    map_rams: Sequence[str] = ()
    """Commands in place of its step `map_ram`, if that will not do."""
    restore_rams: Callable[[Netlist, Path], None] = lambda netlist, folder: None
    """Mends the netlist from what those commands have left in the folder."""
    tidy_netlist: Callable[[Netlist], None] = lambda netlist: None
    router: str
    pins_option: str
    pins_suffix: str
    routed_option: str
    packer: str
    bitstream_suffix: str
    can_be_unpacked: bool
    """Whether a bitstream can be turned back into logic. If not, its routed netlist is kept beside it."""
    logic_cell: str
    ram_cell: str
    flip_flop_prefix: str
    multiplier_cell: str | None = None
    synthesis_with_multipliers: str | None = None
    """In place of `synthesis` for a design that has wide products, if the family has cells for them."""

    def with_multipliers(self) -> Self:
        return replace(self, synthesis=self.synthesis_with_multipliers or self.synthesis)
