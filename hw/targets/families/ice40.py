"""Lattice's iCE40 UltraPlus: its PLL, its tools and its costs."""

from collections.abc import Iterator
from fractions import Fraction

from amaranth import Const, Instance, Module, Signal, Value
from amaranth.lib import io

from ...lib.cost import CellCosts
from .family import Family, Pll
from .ram_contents import MAP_RAMS, restore_ram_contents

__all__ = ["ICE40"]


class Ice40Pll(Pll):
    """SB_PLL40_PAD, for a reference of 10 to 17 MHz.

    The VCO spans 533 to 1066 MHz and is divided only by powers of two, so a clock has one setting at most.
    The margin of 1% at either end is all that it can spare without leaving gaps among the clocks.
    """

    BEST_VCO_MHZ = 800

    @staticmethod
    def _dividers(reference_mhz: Fraction) -> Iterator[tuple[int, int, int]]:
        for feedback in range(1, 129):
            if 539 <= reference_mhz * feedback <= 1056:
                yield from ((1, feedback, 1 << power) for power in range(1, 7))

    def instantiate(self, m: Module, pin: io.SingleEndedPort, clock: Value, locked: Signal) -> None:
        m.submodules.pll = Instance(
            "SB_PLL40_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.before - 1,
            p_DIVF=self.feedback - 1,
            p_DIVQ=self.after.bit_length() - 1,
            p_FILTER_RANGE=1,
            i_PACKAGEPIN=pin.io,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=clock,
            o_LOCK=locked,
        )


def _constant(bit: int, output: Signal) -> Instance:
    table = Const(0xFFFF * bit, 16)
    return Instance("SB_LUT4", a_keep=1, p_LUT_INIT=table, i_I0=0, i_I1=0, i_I2=0, i_I3=0, o_O=output)


ICE40 = Family(
    pll=Ice40Pll,
    costs=CellCosts(
        adder=lambda width: width + 2,
        cells_per_flip_flop=0.65,  # a cell holds a flip-flop only behind its own look-up table
        has_lut_ram=False,
        has_multipliers=False,  # its own have 16 bits, and a weight has 18
        block_ram_depths={16: 256, 8: 512, 4: 1024, 2: 2048},
        usable_share=0.92,
    ),
    constant=_constant,
    synthesis="synth_ice40",
    map_rams=MAP_RAMS,
    restore_rams=restore_ram_contents,
    router="nextpnr-ice40",
    pins_option="--pcf",
    pins_suffix=".pcf",
    routed_option="--asc",
    packer="icepack",
    bitstream_suffix=".bin",
    can_be_unpacked=True,
    logic_cell="ICESTORM_LC",
    ram_cell="ICESTORM_RAM",
    flip_flop_prefix="SB_DFF",
)
