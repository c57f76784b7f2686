"""The operands that bring the priors into a block column's sums."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Const, Elaboratable, Module, Mux, Shape, Signal, Value

from ...model.decoding.graph import MEMORY_LEGS
from ..nodes.coupling_node import CouplingNode
from ..nodes.delay import delay_line
from ..nodes.formats import Formats, memory_leg
from ..nodes.logic import delayed, local_copy, register, wire
from .schedule import Schedule
from .sequencer import Sequencer

__all__ = ["PriorFeed", "SectorConstants", "prior_operand_shape", "sector_constants"]

_PRIOR_CYCLE = 1 + CouplingNode.LATENCY


class SectorConstants(NamedTuple):
    """What all columns of a sector share. `shift` and `span` are ready in cycle 1 of a frame."""

    prior: Value
    base: Value
    """The prior, or a joint decoder's lowest one."""
    shift: Value | None = None
    span: Value | None = None


def sector_constants(m: Module, formats: Formats, parameters: Any, suffix: str) -> SectorConstants:
    """Work out a sector's constants from the parameters whose names end in `suffix`."""
    prior = parameters[f"prior{suffix}"]
    if not formats.settings.joint:
        return SectorConstants(prior, prior)
    low = parameters[f"low{suffix}"]
    shift = register(m, parameters[f"offset{suffix}"] - low, f"shift{suffix}")
    return SectorConstants(prior, low, shift, register(m, parameters[f"high{suffix}"] - low, f"span{suffix}"))


def prior_operand_shape(schedule: Schedule, formats: Formats, column: int) -> Shape:
    return formats.posterior(schedule.column_degrees[column] if schedule.layered else 0)


class PriorFeed(Elaboratable):
    """Gives each variable of a column, once a pass, what its new posterior holds besides this pass's addends.

    Under flooding that is the prior. A layer adds only changes, so there it is the old posterior with the
    new prior in place of the old one.

    Args:
        posteriors: the column's, by ring position. A rolling core has none, and needs none.
        remembers: whether the column has memory in each leg.

    Attributes:
        operands: one for each lane, ready at `schedule.addend_cycle`.
        extrinsics: joint only; each lane's posterior less its prior, ready in cycle 1.
        partner_extrinsics: joint only; drive these with the `extrinsics` of the other sector.
    """

    def __init__(
        self,
        schedule: Schedule,
        formats: Formats,
        column: int,
        *,
        sequencer: Sequencer,
        constants: SectorConstants,
        posteriors: Sequence[Value],
        remembers: Sequence[bool],
    ) -> None:
        self._schedule = schedule
        self._formats = formats
        self._sequencer = sequencer
        self._constants = constants
        self._posteriors = [posteriors[at] for at in schedule.prior_positions[column]] if posteriors else []
        self._remembers = remembers

        def lanes(name: str, shape: Shape) -> list[Signal]:
            return [Signal(shape, name=f"{name}_{lane}") for lane in range(schedule.lanes)]

        self.operands = lanes("operand", prior_operand_shape(schedule, formats, column))
        if schedule.joint:
            partner_degree = schedule.column_degrees[schedule.partner(column)]
            self.extrinsics = lanes("extrinsic", posteriors[0].shape())
            self.partner_extrinsics = lanes("partner_extrinsic", formats.posterior(partner_degree))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, sequencer = self._schedule, self._sequencer
        base = local_copy(m, self._constants.base, "base")
        remembers = self._remembers_now(m) if self._formats.settings.memory else None
        reads_posteriors = schedule.joint or schedule.layered
        first_pass = local_copy(m, sequencer.first_pass, "first_pass") if reads_posteriors else None

        for lane, operand in enumerate(self.operands):
            prior = self._coupled(m, base, lane) if schedule.joint else base
            if remembers is not None:
                negative = self._posteriors[lane][-1]
                prior = Mux(delayed(m, remembers & negative, _PRIOR_CYCLE, f"held_{lane}"), 0, prior)

            if schedule.joint or remembers is not None:
                value = self._varying(m, prior, first_pass, lane)
            elif first_pass is not None:  # layered
                so_far = Mux(first_pass, self._constants.prior, self._posteriors[lane])
                carried = register(m, so_far, f"carried_{lane}")
                value = delayed(m, carried, schedule.addend_cycle - 1, carried.name)
            else:
                value = prior

            if lane >= schedule.lanes_in_last_step:  # it would wrap round, and serve a variable twice
                value = Mux(sequencer.cycle[schedule.addend_cycle + schedule.steps - 1], 0, value)
            m.d.comb += operand.eq(value)
        return m

    def _remembers_now(self, m: Module) -> Value:
        leg = memory_leg(self._sequencer.iterations)
        legs = sum(remembers << index for index, remembers in enumerate(self._remembers))
        return register(m, Const(legs, MEMORY_LEGS).bit_select(leg, 1), "remembers")

    def _coupled(self, m: Module, base: Value, lane: int) -> Value:
        partner = self.partner_extrinsics[lane]
        m.submodules[f"coupling_{lane}"] = node = CouplingNode(self._formats, partner.shape())
        m.d.comb += [
            node.extrinsic.eq(partner),
            node.shift.eq(self._constants.shift),
            node.span.eq(self._constants.span),
            node.base.eq(base),
        ]
        return node.prior

    def _varying(self, m: Module, prior: Value, first_pass: Value | None, lane: int) -> Value:
        """Return a lane's operand where each variable has a prior of its own, given in `_PRIOR_CYCLE`."""
        schedule, posterior = self._schedule, self._posteriors[lane]
        wait = schedule.addend_cycle - _PRIOR_CYCLE
        if first_pass is None:
            return delayed(m, prior, wait, f"prior_{lane}")

        old_prior = Signal(self._formats.signed_prior, name=f"old_prior_{lane}")
        if schedule.layered:  # only an iteration's first layer renews the prior
            renew = register(m, self._sequencer.layer[0], f"renew_{lane}")
            prior = Mux(renew, prior, delayed(m, old_prior, _PRIOR_CYCLE, f"kept_prior_{lane}"))
        prior = wire(m, prior, f"prior_{lane}", old_prior.shape())
        m.d.comb += old_prior.eq(delay_line(m, prior, schedule.pass_cycles - _PRIOR_CYCLE, f"priors_{lane}"))

        extrinsic = register(m, posterior - old_prior, f"own_{lane}", posterior.shape(), clear=first_pass)
        if schedule.joint:
            m.d.comb += self.extrinsics[lane].eq(extrinsic)
        if not schedule.layered:
            return delayed(m, prior, wait, prior.name)
        extrinsic = delayed(m, extrinsic, schedule.addend_cycle - 2, extrinsic.name)
        renewed = extrinsic + delayed(m, prior, wait - 1, prior.name)
        return register(m, renewed, f"renewed_{lane}", posterior.shape())
