"""An AXI4-Lite subordinate that holds a few registers."""

from collections.abc import Mapping
from typing import NamedTuple

from amaranth import Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring

from ..lib.component import Component, In, Out
from ..lib.logic import wire

__all__ = ["WORD_BITS", "Register", "RegisterFile", "lite_ports"]

WORD_BITS = 32
_OKAY, _SLVERR = 0b00, 0b10


class Register(NamedTuple):
    address: int
    shape: Shape
    writable: bool = False
    reset: int = 0
    pulses: bool = False


def lite_ports(address_bits: int) -> dict[str, wiring.Member]:
    """Return a subordinate's signals, by their standard names."""
    return {
        **{"awaddr": In(address_bits), "awprot": In(3), "awvalid": In(1), "awready": Out(1)},
        **{"wdata": In(WORD_BITS), "wstrb": In(WORD_BITS // 8), "wvalid": In(1), "wready": Out(1)},
        **{"bresp": Out(2), "bvalid": Out(1), "bready": In(1)},
        **{"araddr": In(address_bits), "arprot": In(3), "arvalid": In(1), "arready": Out(1, init=1)},
        **{"rdata": Out(WORD_BITS), "rresp": Out(2), "rvalid": Out(1), "rready": In(1)},
    }


class RegisterFile(Component):
    """One read and one write at a time. Every output comes from a register.

    An access to an empty address gets SLVERR. So does a write that is not of a whole word, or whose value
    the register cannot hold; it changes nothing. Signed registers are sign-extended.

    Members:
        bus: the signals of `lite_ports`.
        values: a port for each register; an output if the bus writes it, and otherwise an input.
        NAME_written: for a register that `pulses`, high in the first cycle of its new value.
    """

    def __init__(self, registers: Mapping[str, Register], address_bits: int) -> None:
        self._registers = registers
        values = {
            name: Out(register.shape, init=register.reset) if register.writable else In(register.shape)
            for name, register in registers.items()
        }
        super().__init__(
            {"bus": Out(wiring.Signature(lite_ports(address_bits))), "values": Out(wiring.Signature(values))}
            | {f"{name}_written": Out(1) for name, register in registers.items() if register.pulses}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._serve_writes(m)
        self._serve_reads(m)
        return m

    def _serve_writes(self, m: Module) -> None:
        bus = self.bus
        # Address and data are taken together, a cycle after both are offered.
        accept = Signal()
        m.d.sync += accept.eq(bus.awvalid & bus.wvalid & ~accept & ~bus.bvalid)
        m.d.comb += [bus.awready.eq(accept), bus.wready.eq(accept)]

        with m.If(bus.bready):
            m.d.sync += bus.bvalid.eq(0)
        with m.If(accept):
            m.d.sync += [bus.bvalid.eq(1), bus.bresp.eq(_SLVERR)]
        for name, register in self._registers.items():
            if register.writable:
                narrowed = wire(m, bus.wdata, f"new_{name}", register.shape)
                fits = wire(m, narrowed, f"extended_{name}", WORD_BITS) == bus.wdata
                stores = accept & _selects(bus.awaddr, register) & bus.wstrb.all() & fits
                if register.pulses:
                    m.d.sync += getattr(self, f"{name}_written").eq(stores)
                with m.If(stores):
                    m.d.sync += [getattr(self.values, name).eq(narrowed), bus.bresp.eq(_OKAY)]

    def _serve_reads(self, m: Module) -> None:
        bus = self.bus
        m.d.sync += bus.rvalid.eq(Mux(bus.rvalid, ~bus.rready, bus.arvalid))
        m.d.comb += bus.arready.eq(~bus.rvalid)
        with m.If(bus.arvalid & bus.arready):
            m.d.sync += [bus.rdata.eq(0), bus.rresp.eq(_SLVERR)]
            for name, register in self._registers.items():
                with m.If(_selects(bus.araddr, register)):
                    m.d.sync += [bus.rdata.eq(getattr(self.values, name)), bus.rresp.eq(_OKAY)]


def _selects(address: Signal, register: Register) -> Value:
    return address[2:] == register.address >> 2
