"""The core with the flat, plainly named ports of its Verilog module."""

from amaranth import Cat, Module

from ..design import Design
from ..lib.component import Component, In, Out

__all__ = ["PlainCore"]


class PlainCore(Component):
    """A port for each parameter and status, the streams `in_*` and `out_*`, and any `ram_*`."""

    def __init__(self, design: Design) -> None:
        self.design = design
        architecture, framing = design.architecture, design.architecture.framing
        self.input_port = f"in_{architecture.input_name}"
        self.input_bits = framing.value_bits
        self.ram_ports = (
            {f"ram_{name}": field for name, field in architecture.ram.port} if architecture.ram else {}
        )
        super().__init__(
            {name: In(field.shape) for name, field in architecture.parameter_layout}
            | {"in_valid": In(1), "in_ready": Out(1), self.input_port: In(self.input_bits)}
            | ({"in_last": In(1)} if framing.open_ended else {})
            | {"out_valid": Out(1), "out_ready": In(1)}
            | {f"out_{name}": Out(field.shape) for name, field in design.result_layout}
            | {name: Out(field.shape) for name, field in architecture.status_layout}
            | {name: In(field.shape) for name, field in self.ram_ports.items()}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        architecture, beat = self.design.architecture, getattr(self, self.input_port)
        m.submodules.core = core = architecture.component()
        m.d.comb += [
            core.parameters[name].eq(getattr(self, name)) for name in architecture.parameter_layout.members
        ]
        m.d.comb += [
            core.llr.valid.eq(self.in_valid),
            self.in_ready.eq(core.llr.ready),
            core.llr.payload.eq(Cat(beat, self.in_last) if architecture.framing.open_ended else beat),
            self.out_valid.eq(core.result.valid),
            core.result.ready.eq(self.out_ready),
        ]
        m.d.comb += [
            getattr(self, f"out_{name}").eq(core.result.payload[name])
            for name in architecture.result_layout.members
        ]
        m.d.comb += [getattr(self, name).eq(core.status[name]) for name in architecture.status_layout.members]
        if self.ram_ports:
            m.d.comb += core.ram.eq(Cat(getattr(self, name) for name in self.ram_ports))
        return m
