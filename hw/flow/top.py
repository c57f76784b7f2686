"""The top of a bitstream: a PLL, and the UART bridge with the core in it."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, Elaboratable, Module, ResetSignal, Signal
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io
from amaranth.lib.cdc import FFSynchronizer

from ..design import Design
from ..link import BAUD, UartBridge
from ..targets.families import Family, Pll

__all__ = ["BoardTop"]

_DIVISOR_BITS = 9  # enough for the fastest PLL


class BoardTop(Elaboratable):
    """The clock changes only what some cells hold, so a design routes alike at every clock."""

    def __init__(self, design: Design, family: Family, pll: Pll, pulled_up_pins: Sequence[str] = ()) -> None:
        self._family = family
        self._pulled_up_pins = pulled_up_pins
        self._design = design
        self._pll = pll

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        locked = Signal()
        self._pll.instantiate(m, platform.request(platform.default_clk, dir="-"), ClockSignal(), locked)
        m.submodules.reset = FFSynchronizer(~locked, ResetSignal(), init=1)

        divisor = round(self._pll.mhz * 10**6 / BAUD)
        bits = [Signal(name=f"divisor_{at}") for at in range(_DIVISOR_BITS)]
        m.submodules += [self._family.constant(divisor >> at & 1, bit) for at, bit in enumerate(bits)]
        m.submodules.bridge = bridge = UartBridge(self._design, divisor=Cat(*bits))
        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx = io.Buffer(io.Direction.Input, uart.rx)
        m.submodules.tx = tx = io.Buffer(io.Direction.Output, uart.tx)
        m.d.comb += [bridge.rx.eq(rx.i), tx.o.eq(bridge.tx)]

        # A pin that the design does not name is pulled down.
        for number, pin in enumerate(self._pulled_up_pins):
            pulled_up = Resource(
                "pulled_up", number, Pins(pin, dir="i"), Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP")
            )
            platform.add_resources([pulled_up])
            m.submodules += io.Buffer(io.Direction.Input, platform.request("pulled_up", number, dir="-"))
        return m
