"""The core with the ports of its AXI module."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, Const, Module, ResetSignal, Shape, Value, unsigned
from amaranth.lib import data, fifo, stream, wiring

from ...model.support.errors import InputError
from ..design import Design, loaded_design
from ..lib.component import Component, In, Out
from ..lib.logic import held, register
from ..lib.packing import whole_bytes
from . import register_map
from .lite import WORD_BITS, Register, RegisterFile, lite_ports
from .packets import PacketFitter
from .width import Regrouper, Splitter, checked_width, stream_of

__all__ = ["AxiCore"]

_MISFITS = {"too_short": 1, "too_long": 1}
_FLAGS = (*_MISFITS, "overflow")
_EXPERIMENTS_UNDER_WAY = 32  # more than a core holds, so that their flags never make the input wait


class AxiCore(Component):
    """A packet of LLRs in, and a packet of that frame's results out, with the latency of `Core`.

    Every packet is answered. A result that cannot be trusted, as that of a packet of the wrong length, is
    flagged in its data and on `m_axis_tuser`, and is never `converged`.

    Args:
        parameters: the value of each run-time parameter after a reset, as in `OperatingPoint.parameters`.
        axi_width: the bits of both streams, a power of two from 32 to 512. They then have TKEEP, and their
            transfers add to the latency. By default a transfer is one beat, or one result.

    Raises:
        InputError: if the design has a RAM and does not come from an `OperatingPoint`, a parameter is
            missing, or the width is not one of those.
    """

    def __init__(
        self, design: Design, parameters: Mapping[str, int], *, axi_width: int | None = None
    ) -> None:
        self.width = None if axi_width is None else checked_width(axi_width)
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
        self.beat_bytes, self.result_bytes = whole_bytes(self._llr_bits), whole_bytes(self.result_layout.size)
        beat_bits, result_bits = self.width or 8 * self.beat_bytes, self.width or 8 * self.result_bytes
        super().__init__(
            {"aclk": In(1), "aresetn": In(1)}
            | {"s_axis_tdata": In(beat_bits), "s_axis_tlast": In(1)}
            | {"s_axis_tvalid": In(1), "s_axis_tready": Out(1)}
            | {"m_axis_tdata": Out(result_bits), "m_axis_tlast": Out(1), "m_axis_tuser": Out(1)}
            | {"m_axis_tvalid": Out(1), "m_axis_tready": In(1)}
            | (
                {"s_axis_tkeep": In(self.width // 8), "m_axis_tkeep": Out(self.width // 8)}
                if self.width
                else {}
            )
            | {f"s_axil_{name}": port for name, port in lite_ports(register_map.ADDRESS_BITS).items()}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design = self.design
        m.domains.sync = ClockDomain(local=True)
        m.d.comb += [ClockSignal().eq(self.aclk), ResetSignal().eq(~self.aresetn)]

        m.submodules.core = core = design.architecture.component()
        m.submodules.registers = registers = RegisterFile(self.registers, register_map.ADDRESS_BITS)

        beats, incomplete, results = self._streams(m)
        result = self.result_layout(results.data[: self.result_layout.size])
        flags = {name: core.result.payload[name] for name in _FLAGS if name in design.result_layout.members}
        if self._framing.open_ended:
            lacks_bytes = self._pass_packets(m, beats, incomplete, core)
            flags["too_short"] = flags.get("too_short", 0) | lacks_bytes
        else:
            flags |= self._fit_packets(m, beats, incomplete, core.llr)
        m.d.comb += [
            results.data.eq(core.result.payload),
            *(result[name].eq(flags[name]) for name in _MISFITS if name in self.result_layout.members),
            result.converged.eq(core.result.payload.converged & ~self.m_axis_tuser),
            self.m_axis_tuser.eq(Cat(flags.values()).any()),
            results.last.eq(core.result.payload.last if self._framing.open_ended else 1),
            core.result.ready.eq(results.ready),
        ]

        for name, member in registers.bus.signature.members.items():
            outer, inner = getattr(self, f"s_axil_{name}"), getattr(registers.bus, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        # AXI wants every VALID low from the moment that a reset starts, which is before its first edge.
        offers = core.result.valid, registers.bus.bvalid, registers.bus.rvalid
        for port, valid in zip((results.valid, self.s_axil_bvalid, self.s_axil_rvalid), offers, strict=True):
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

    def _streams(self, m: Module) -> tuple[Any, Value, Any]:
        """Return the stream of beats, whether a packet's last beat is `incomplete`, and that of results."""
        if self.width is None:
            arriving = beats = stream_of(self.beat_bytes).create(path=("beats",))
            leaving = results = stream_of(self.result_bytes).create(path=("results",))
            incomplete = Const(0)
        else:
            m.submodules.regrouper = regrouper = Regrouper(self.width // 8, self.beat_bytes)
            m.submodules.splitter = splitter = Splitter(self.result_bytes, self.width // 8)
            arriving, beats, incomplete = regrouper.transfers, regrouper.beats, regrouper.incomplete
            leaving, results = splitter.transfers, splitter.results
        for prefix, inside in ("s_axis_t", arriving), ("m_axis_t", leaving):
            for name in inside.signature.members:
                outer, inner = getattr(self, prefix + name), getattr(inside, name)
                is_input = self.signature.members[prefix + name].flow == In
                m.d.comb += inner.eq(outer) if is_input else outer.eq(inner)
        return beats, incomplete, results

    def _fit_packets(
        self, m: Module, beats: Any, incomplete: Value, frames: stream.Interface
    ) -> dict[str, Value]:
        """Make a frame of each packet, and return the flags of one that has the wrong length."""
        m.submodules.fitter = fitter = PacketFitter(self._llr_bits, self._framing.beats)
        m.d.comb += [
            fitter.packet.payload.eq(beats.data),
            fitter.packet.valid.eq(beats.valid),
            fitter.last.eq(beats.last),
            beats.ready.eq(fitter.packet.ready),
            frames.payload.eq(fitter.frame.payload),
            frames.valid.eq(fitter.frame.valid),
            fitter.frame.ready.eq(frames.ready),
        ]
        too_short = fitter.too_short
        if self.width:
            too_short |= held(m, incomplete, "lacks_bytes", enable=frames.valid & frames.ready)
        return {"too_short": too_short, "too_long": fitter.too_long}

    def _pass_packets(self, m: Module, beats: Any, incomplete: Value, core: Component) -> Value:
        """Make an experiment of each packet. Return whether a result ends one whose packet lacked bytes."""
        has_room: Value = Const(1)
        lacks_bytes: Value = Const(0)
        if self.width:
            # Later experiments may enter before this one is answered, so its flag waits in a queue.
            m.submodules.flags = queue = fifo.SyncFIFO(width=1, depth=_EXPERIMENTS_UNDER_WAY)
            m.d.comb += [
                queue.w_data.eq(incomplete),
                queue.w_en.eq(beats.valid & beats.ready & beats.last),
                queue.r_en.eq(core.result.valid & core.result.ready & core.result.payload.last),
            ]
            has_room, lacks_bytes = queue.w_rdy, queue.r_data & core.result.payload.last
        m.d.comb += [
            core.llr.payload.eq(Cat(beats.data[: self._llr_bits], beats.last)),
            core.llr.valid.eq(beats.valid & has_room),
            beats.ready.eq(core.llr.ready & has_room),
        ]
        return lacks_bytes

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
