"""The operands that bring the priors into a block column's sums."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Const, Elaboratable, Module, Mux, Shape, Signal, Value

from ..model.graph import DITHER_LEG_BITS, DITHER_LEGS
from .coupling_node import CouplingNode
from .delay import delay_line
from .floorplan import Floorplan
from .formats import Formats
from .logic import delayed, local_copy, register
from .sequencer import Sequencer

__all__ = ["PriorFeed", "SectorConstants", "prior_operand_shape", "sector_constants"]


class SectorConstants(NamedTuple):
    """What all columns of a sector share. All but `prior` are ready in cycle 1 of a frame."""

    prior: Value
    bases: dict[int, Value]
    """The prior, or a joint decoder's lowest one, for each direction of the dither."""
    shift: Value | None = None
    span: Value | None = None


def sector_constants(m: Module, formats: Formats, parameters: Any, suffix: str) -> SectorConstants:
    """Work out a sector's constants from the parameters whose names end in `suffix`."""
    prior = parameters[f"prior{suffix}"]
    base = parameters[f"low{suffix}"] if formats.settings.joint else prior
    shaken = {1: base + parameters.dither, -1: base - parameters.dither} if formats.settings.dither else {}
    bases = {
        sign: register(m, value, f"base{suffix}_{sign + 1}", formats.shaken_prior)
        for sign, value in ({0: base} | shaken).items()
    }
    if not formats.settings.joint:
        return SectorConstants(prior, bases)
    shift = register(m, parameters[f"offset{suffix}"] - base, f"shift{suffix}")
    return SectorConstants(
        prior, bases, shift, register(m, parameters[f"high{suffix}"] - base, f"span{suffix}")
    )


def prior_operand_shape(floorplan: Floorplan, formats: Formats, column: int) -> Shape:
    return formats.posterior(floorplan.column_degrees[column] if floorplan.layered else 0)


class PriorFeed(Elaboratable):
    """Gives each variable of a column, once a pass, what its new posterior holds besides this pass's addends.

    Under flooding that is the prior. A layer adds only changes, so there it is the old posterior with the
    new prior in place of the old one.

    Args:
        posteriors: those at the positions of this feed's lanes.
        dither_signs: the direction of the dither in each leg.

    Attributes:
        operands: one for each lane, ready at `floorplan.addend_cycle`.
        extrinsics: joint only; each lane's posterior less its prior, ready in cycle 1.
        partner_extrinsics: joint only; drive these with the `extrinsics` of the other sector.
    """

    def __init__(
        self,
        floorplan: Floorplan,
        formats: Formats,
        column: int,
        *,
        sequencer: Sequencer,
        constants: SectorConstants,
        posteriors: Sequence[Value],
        dither_signs: Sequence[int],
    ) -> None:
        self._floorplan = floorplan
        self._formats = formats
        self._sequencer = sequencer
        self._constants = constants
        self._posteriors = posteriors
        self._dither_signs = dither_signs

        def lanes(name: str, shape: Shape) -> list[Signal]:
            return [Signal(shape, name=f"{name}_{lane}") for lane in range(floorplan.lanes)]

        self.operands = lanes("operand", prior_operand_shape(floorplan, formats, column))
        if floorplan.joint:
            partner_degree = floorplan.column_degrees[floorplan.partner(column)]
            self.extrinsics = lanes("extrinsic", posteriors[0].shape())
            self.partner_extrinsics = lanes("partner_extrinsic", formats.posterior(partner_degree))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        floorplan, base = self._floorplan, self._base(m)
        if floorplan.joint:
            values = self._coupled(m, base)
        elif floorplan.layered:
            values = self._carried_over(m, base)
        else:
            values = [base] * floorplan.lanes

        for lane, (operand, value) in enumerate(zip(self.operands, values, strict=True)):
            if lane >= floorplan.lanes_in_last_step:  # it would wrap round, and serve a variable twice
                value = Mux(self._sequencer.cycle[floorplan.addend_cycle + floorplan.steps - 1], 0, value)
            m.d.comb += operand.eq(value)
        return m

    def _base(self, m: Module) -> Value:
        """Return the sector's base, shaken as this leg and this column ask; ready in cycle 2."""
        bases = self._constants.bases
        if not self._formats.settings.dither:
            return local_copy(m, bases[0], "base")
        leg = self._sequencer.iterations[DITHER_LEG_BITS:][: DITHER_LEGS.bit_length() - 1]

        def shaken(direction: int) -> Value:
            legs = sum(1 << index for index, sign in enumerate(self._dither_signs) if sign == direction)
            return Const(legs, DITHER_LEGS).bit_select(leg, 1)

        return register(m, Mux(shaken(1), bases[1], Mux(shaken(-1), bases[-1], bases[0])), "base")

    def _carried_over(self, m: Module, base: Value) -> list[Value]:
        first_pass = local_copy(m, self._sequencer.first_pass, "first_pass")
        old_base = Signal(base.shape(), reset_less=True)
        with m.If(self._sequencer.last_step_next):
            m.d.sync += old_base.eq(base)
        change = register(m, base - Mux(first_pass, 0, old_base), "change")
        return [
            self._plus_late(m, register(m, posterior, f"old_{lane}", clear=first_pass), change, lane)
            for lane, posterior in enumerate(self._posteriors)
        ]

    def _coupled(self, m: Module, base: Value) -> list[Value]:
        floorplan, formats = self._floorplan, self._formats
        first_pass = local_copy(m, self._sequencer.first_pass, "first_pass")
        prior_cycle = 1 + CouplingNode.LATENCY

        values = []
        for lane, posterior in enumerate(self._posteriors):
            old_prior = Signal(formats.shaken_prior, name=f"old_prior_{lane}")
            extrinsic = register(m, posterior - old_prior, f"own_{lane}", posterior.shape(), clear=first_pass)
            m.submodules[f"coupling_{lane}"] = node = CouplingNode(
                formats, self.partner_extrinsics[lane].shape()
            )
            m.d.comb += [
                self.extrinsics[lane].eq(extrinsic),
                node.extrinsic.eq(self.partner_extrinsics[lane]),
                node.shift.eq(self._constants.shift),
                node.span.eq(self._constants.span),
                node.base.eq(base),
            ]

            prior = node.prior
            if floorplan.layered:  # only an iteration's first layer renews the prior
                renew = register(m, self._sequencer.layer[0], f"renew_{lane}")
                prior = Mux(renew, prior, delayed(m, old_prior, prior_cycle, f"kept_prior_{lane}"))
            m.d.comb += old_prior.eq(
                delay_line(m, prior, floorplan.pass_cycles - prior_cycle, f"priors_{lane}")
            )

            wait = floorplan.addend_cycle - prior_cycle - floorplan.layered
            prior = delayed(m, prior, wait, f"prior_{lane}")
            values.append(self._plus_late(m, extrinsic, prior, lane) if floorplan.layered else prior)
        return values

    def _plus_late(self, m: Module, early: Value, late: Value, lane: int) -> Value:
        """Add a value of cycle 1 to one of the cycle before `addend_cycle`."""
        early = delayed(m, early, self._floorplan.addend_cycle - 2, f"carried_{lane}")
        return register(m, early + late, f"renewed_{lane}", early.shape())
