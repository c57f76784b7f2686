"""The core with the ports of its AXI module."""

from collections.abc import Mapping

from amaranth import Cat, ClockDomain, ClockSignal, Const, Module, ResetSignal, Shape, Value, unsigned
from amaranth.lib import data, stream, wiring

from ...model.support.errors import InputError
from ..design import Design, loaded_design
from ..lib.component import Component, In, Out
from ..lib.logic import register
from ..lib.packing import whole_bytes
from . import register_map
from .lite import WORD_BITS, Register, RegisterFile, lite_ports
from .packets import PacketFitter

__all__ = ["AxiCore"]

_MISFITS = {"too_short": 1, "too_long": 1}
_FLAGS = (*_MISFITS, "overflow")


class AxiCore(Component):
    """A packet of LLRs in, and a packet of that frame's results out, with the latency of `Core`.

    Every packet is answered. A result that cannot be trusted, as that of a packet of the wrong length, is
    flagged in its data and on `m_axis_tuser`, and is never `converged`.

    Args:
        parameters: the value of each run-time parameter after a reset, as in `OperatingPoint.parameters`.

    Raises:
        InputError: if the design has a RAM and does not come from an `OperatingPoint`, or a parameter is
            missing.
    """

    def __init__(self, design: Design, parameters: Mapping[str, int]) -> None:
        self.design = loaded_design(design)
        self._framing = framing = design.architecture.framing
        self.result_layout = data.StructLayout(
            design.result_layout.members | ({} if framing.open_ended else _MISFITS)
        )
        self.identity = {
            "magic": register_map.MAGIC,
            "version": register_map.VERSION,
            "fingerprint": design.architecture.fingerprint,
        }
        if missing := design.architecture.parameter_layout.members.keys() - parameters.keys():
            raise InputError(
                f"parameters has no {min(missing)!r}; give OperatingPoint(design, ...).parameters"
            )
        word = unsigned(WORD_BITS)
        status = {name: register_map.STATUS[name] for name in design.architecture.status_layout.members}
        self.registers = {
            name: Register(address, word, reset=self.identity.get(name, 0))
            for name, address in (register_map.IDENTITY | register_map.COUNTERS | status).items()
        } | {
            name: Register(
                register_map.PARAMETERS[name], Shape.cast(field.shape), writable=True, reset=parameters[name]
            )
            for name, field in design.architecture.parameter_layout
        }

        if ram := design.architecture.ram:
            for (name, address), (_, field) in zip(register_map.RAM.items(), ram.port, strict=False):
                pulses = name == "ram_data"
                self.registers[name] = Register(
                    address, Shape.cast(field.shape), writable=True, pulses=pulses
                )

        self._llr_bits = framing.value_bits
        beat_bits, result_bits = (8 * whole_bytes(bits) for bits in (self._llr_bits, self.result_layout.size))
        super().__init__(
            {"aclk": In(1), "aresetn": In(1)}
            | {"s_axis_tdata": In(beat_bits), "s_axis_tlast": In(1)}
            | {"s_axis_tvalid": In(1), "s_axis_tready": Out(1)}
            | {"m_axis_tdata": Out(result_bits), "m_axis_tlast": Out(1), "m_axis_tuser": Out(1)}
            | {"m_axis_tvalid": Out(1), "m_axis_tready": In(1)}
            | {f"s_axil_{name}": port for name, port in lite_ports(register_map.ADDRESS_BITS).items()}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design = self.design
        m.domains.sync = ClockDomain(local=True)
        m.d.comb += [ClockSignal().eq(self.aclk), ResetSignal().eq(~self.aresetn)]

        m.submodules.core = core = design.architecture.component()
        m.submodules.registers = registers = RegisterFile(self.registers, register_map.ADDRESS_BITS)

        result = self.result_layout(self.m_axis_tdata[: self.result_layout.size])
        flags = {name: core.result.payload[name] for name in _FLAGS if name in design.result_layout.members}
        m.d.comb += self.m_axis_tdata.eq(core.result.payload)
        if not self._framing.open_ended:
            flags |= self._fit_packets(m, core.llr, self._framing.beats)
            m.d.comb += [result[name].eq(flags[name]) for name in _MISFITS]
        else:
            m.d.comb += [
                core.llr.payload.eq(Cat(self.s_axis_tdata[: self._llr_bits], self.s_axis_tlast)),
                core.llr.valid.eq(self.s_axis_tvalid),
                self.s_axis_tready.eq(core.llr.ready),
            ]
        m.d.comb += [
            result.converged.eq(core.result.payload.converged & ~self.m_axis_tuser),
            self.m_axis_tuser.eq(Cat(flags.values()).any()),
            self.m_axis_tlast.eq(core.result.payload.last if self._framing.open_ended else 1),
            core.result.ready.eq(self.m_axis_tready),
        ]

        for name, member in registers.bus.signature.members.items():
            outer, inner = getattr(self, f"s_axil_{name}"), getattr(registers.bus, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        # AXI wants every VALID low from the moment that a reset starts, which is before its first edge.
        offers = core.result.valid, registers.bus.bvalid, registers.bus.rvalid
        for port, valid in zip(
            (self.m_axis_tvalid, self.s_axil_bvalid, self.s_axil_rvalid), offers, strict=True
        ):
            m.d.comb += port.eq(valid & self.aresetn)

        values = registers.values
        m.d.comb += [getattr(values, name).eq(value) for name, value in self.identity.items()]
        m.d.comb += [
            core.parameters[name].eq(getattr(values, name))
            for name, _ in design.architecture.parameter_layout
        ]
        m.d.comb += [
            getattr(values, name).eq(core.status[name]) for name in design.architecture.status_layout.members
        ]
        if design.architecture.ram:
            m.d.comb += core.ram.eq(Cat(values.ram_address, values.ram_data, registers.ram_data_written))
        self._count(m, result, flags, values)
        return m

    def _fit_packets(self, m: Module, frames: stream.Interface, beats: int) -> dict[str, Value]:
        """Make a frame of each packet, and return the flags of one that has the wrong length."""
        m.submodules.fitter = fitter = PacketFitter(self._llr_bits, beats)
        m.d.comb += [
            fitter.packet.payload.eq(self.s_axis_tdata),
            fitter.packet.valid.eq(self.s_axis_tvalid),
            fitter.last.eq(self.s_axis_tlast),
            self.s_axis_tready.eq(fitter.packet.ready),
            frames.payload.eq(fitter.frame.payload),
            frames.valid.eq(fitter.frame.valid),
            fitter.frame.ready.eq(frames.ready),
        ]
        return {"too_short": fitter.too_short, "too_long": fitter.too_long}

    def _count(
        self, m: Module, result: data.View, flags: Mapping[str, Value], counters: wiring.PureInterface
    ) -> None:
        """Count each frame a cycle after it is answered, which keeps the counters off the core's paths."""
        steps = {
            "frames": self.m_axis_tvalid,
            "converged_frames": result.converged,
            "short_packets": flags.get("too_short", Const(0)),
            "long_packets": flags.get("too_long", Const(0)),
            "iterations": result.iterations,
        }
        uncounted = ~(self.m_axis_tvalid & self.m_axis_tready & self.m_axis_tlast)
        for name, step in steps.items():
            counter = getattr(counters, name)
            m.d.sync += counter.eq(counter + register(m, step, f"{name}_step", clear=uncounted))
