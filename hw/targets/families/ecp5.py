"""Lattice's ECP5: its PLL, its tools and its costs."""

from collections.abc import Iterator
from fractions import Fraction

from amaranth import Const, Instance, Module, Signal, Value
from amaranth.lib import io

from ...lib.cost import CellCosts
from .carry_chains import trim_carry_chains
from .family import Family, Pll

__all__ = ["ECP5"]

_LEAST_DETECTOR_MHZ = 11


class Ecp5Pll(Pll):
    """EHXPLLL: the phase detector takes 10 MHz or more, and the VCO spans 400 to 800 MHz.

    CLKOP closes the loop and CLKOS is the output, which gives finer steps than one output does. That leaves
    room to keep the VCO 50 MHz from either end of its range, and the phase detector a tenth above its least.
    At those ends a PLL is least sure to lock.
    """

    BEST_VCO_MHZ = 600

    @staticmethod
    def _dividers(reference_mhz: Fraction) -> Iterator[tuple[int, int, int]]:
        for before in range(1, int(reference_mhz // _LEAST_DETECTOR_MHZ) + 1):
            for feedback in range(1, 81):
                if 450 <= reference_mhz * feedback / before <= 750:
                    yield from ((before, feedback, after) for after in range(2, 41))

    def instantiate(self, m: Module, pin: io.SingleEndedPort, clock: Value, locked: Signal) -> None:
        m.submodules.oscillator = oscillator = io.Buffer(io.Direction.Input, pin)
        loop = Signal()
        m.submodules.pll = Instance(
            "EHXPLLL",
            # The loop filter's settings are those that Project Trellis's ecppll writes.
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=self.before,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.feedback,
            p_CLKOP_CPHASE=self.feedback - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.after,
            p_CLKOS_CPHASE=self.after - 1,
            i_CLKI=oscillator.i,
            i_CLKFB=loop,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=loop,
            o_CLKOS=clock,
            o_LOCK=locked,
        )


def _constant(bit: int, output: Signal) -> Instance:
    return Instance("LUT4", a_keep=1, p_INIT=Const(0xFFFF * bit, 16), i_A=0, i_B=0, i_C=0, i_D=0, o_Z=output)


ECP5 = Family(
    pll=Ecp5Pll,
    costs=CellCosts(
        adder=lambda width: 2 * (width // 2) + 2,  # the carry input takes a cell, and cells come in pairs
        cells_per_flip_flop=0,
        has_lut_ram=True,
        has_multipliers=True,
        block_ram_depths={36: 512, 18: 1024, 9: 2048, 4: 4096, 2: 8192, 1: 16384},
        usable_share=0.72,
    ),
    constant=_constant,
    synthesis="synth_ecp5 -nowidelut -nodsp",
    tidy_netlist=trim_carry_chains,
    router="nextpnr-ecp5",
    pins_option="--lpf",
    pins_suffix=".lpf",
    routed_option="--textcfg",
    packer="ecppack",
    bitstream_suffix=".bit",
    can_be_unpacked=False,
    logic_cell="TRELLIS_COMB",
    ram_cell="DP16KD",
    flip_flop_prefix="TRELLIS_FF",
    multiplier_cell="MULT18X18D",
    synthesis_with_multipliers="synth_ecp5 -nowidelut",
)
