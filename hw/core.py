"""A design's core, as a component for someone else's Amaranth design."""

from amaranth import Module
from amaranth.lib import wiring

from .cores.interface import core_ports
from .design import Design, loaded_design
from .lib.component import Component

__all__ = ["Core"]


class Core(Component):
    """The decoder that a `Design` describes, equal to the model to the bit.

    A frame is `design.beats` beats in and one beat out, `design.latency_cycles(iterations)` cycles after
    the first. Either stream may stall at any time. The core holds one frame: it takes the next from the
    cycle after a result is delivered. No output depends on an input without a register between them.

    Members:
        parameters: λ, Γ and the iteration limit, in units; sampled with a frame's first beat.
        llr: the syndrome LLRs, laid out as `design.beat_layout` says.
        result: `error`, `syndrome`, `iterations` and `converged`.
        status, ram: that of a streaming core; that of a folded core, whose design must come from an
            `OperatingPoint`, or of a front end.

    Raises:
        InputError: if the design has a RAM and does not come from an `OperatingPoint`.
    """

    def __init__(self, design: Design) -> None:
        self.design = loaded_design(design)
        super().__init__(core_ports(design.architecture))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self.design.architecture.component()
        wiring.connect(m, wiring.flipped(self), core)
        return m
