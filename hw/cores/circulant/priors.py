"""The operands that bring the priors into a block column's sums."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Const, Elaboratable, Module, Mux, Shape, Signal, Value

from ....model.decoding.graph import MEMORY_LEGS
from ...lib.delay import delay_line
from ...lib.logic import delayed, local_copy, register, wire
from ...nodes.formats import Formats, memory_leg
from .coupling_node import CouplingNode
from .schedule import Schedule
from .sequencer import Sequencer

__all__ = ["LayeredFeed", "PriorFeed", "SectorConstants", "prior_operand_shape", "sector_constants"]

_PRIOR_CYCLE = 1 + CouplingNode.LATENCY
"""A prior that varies is ready in this cycle: one for the partner's extrinsic, and then the coupling."""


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

    Here that is the prior, as the flooding and the rolling schedule need it; `LayeredFeed` serves layers.
    All variables share one prior, unless joint decoding or memory gives each its own.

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
        first_pass = local_copy(m, sequencer.first_pass, "first_pass") if reads_posteriors else Const(0)

        for lane, operand in enumerate(self.operands):
            if schedule.joint or remembers is not None:
                value = self._with_own_prior(m, self._own_prior(m, base, remembers, lane), first_pass, lane)
            else:
                value = self._with_shared_prior(m, base, first_pass, lane)
            if lane >= schedule.lanes_in_last_step:  # it would wrap round, and serve a variable twice
                value = Mux(sequencer.cycle[schedule.addend_cycle + schedule.steps - 1], 0, value)
            m.d.comb += operand.eq(value)
        return m

    def _own_prior(self, m: Module, base: Value, remembers: Value | None, lane: int) -> Value:
        """Return a variable's prior, in `_PRIOR_CYCLE`. The other sector moves it, and memory clears it."""
        prior = self._coupled(m, base, lane) if self._schedule.joint else base
        if remembers is None:
            return prior
        negative = self._posteriors[lane][-1]
        return Mux(delayed(m, remembers & negative, _PRIOR_CYCLE, f"held_{lane}"), 0, prior)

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

    def _extrinsic(self, m: Module, prior: Value, old_prior: Signal, first_pass: Value, lane: int) -> Value:
        """Keep `prior` for a pass, as `old_prior`. Return the posterior less that, in cycle 1."""
        schedule, posterior = self._schedule, self._posteriors[lane]
        m.d.comb += old_prior.eq(delay_line(m, prior, schedule.pass_cycles - _PRIOR_CYCLE, f"priors_{lane}"))
        extrinsic = register(m, posterior - old_prior, f"own_{lane}", posterior.shape(), clear=first_pass)
        if schedule.joint:
            m.d.comb += self.extrinsics[lane].eq(extrinsic)
        return extrinsic

    # The rest depends on the schedule. Each returns a lane's operand.

    def _with_shared_prior(self, m: Module, prior: Value, first_pass: Value, lane: int) -> Value:
        return prior

    def _with_own_prior(self, m: Module, prior: Value, first_pass: Value, lane: int) -> Value:
        if self._schedule.joint:  # only the other sector needs the extrinsic
            old_prior = Signal(self._formats.signed_prior, name=f"old_prior_{lane}")
            prior = wire(m, prior, f"prior_{lane}", old_prior.shape())
            self._extrinsic(m, prior, old_prior, first_pass, lane)
        return delayed(m, prior, self._schedule.addend_cycle - _PRIOR_CYCLE, f"prior_{lane}")


class LayeredFeed(PriorFeed):
    """A layer adds only changes, so its operand is the old posterior, with the new prior for the old one."""

    def _with_shared_prior(self, m: Module, prior: Value, first_pass: Value, lane: int) -> Value:
        # This is read in cycle 0, before the copy in `prior` is ready.
        so_far = Mux(first_pass, self._constants.prior, self._posteriors[lane])
        carried = register(m, so_far, f"carried_{lane}")
        return delayed(m, carried, self._schedule.addend_cycle - 1, carried.name)

    def _with_own_prior(self, m: Module, prior: Value, first_pass: Value, lane: int) -> Value:
        old_prior = Signal(self._formats.signed_prior, name=f"old_prior_{lane}")
        renew = register(m, self._sequencer.layer[0], f"renew_{lane}")  # only in an iteration's first layer
        prior = Mux(renew, prior, delayed(m, old_prior, _PRIOR_CYCLE, f"kept_prior_{lane}"))
        prior = wire(m, prior, f"prior_{lane}", old_prior.shape())
        extrinsic = self._extrinsic(m, prior, old_prior, first_pass, lane)

        summing_cycle = self._schedule.addend_cycle - 1
        extrinsic = delayed(m, extrinsic, summing_cycle - 1, f"own_{lane}")
        renewed = extrinsic + delayed(m, prior, summing_cycle - _PRIOR_CYCLE, f"prior_{lane}")
        return register(m, renewed, f"renewed_{lane}", self._posteriors[lane].shape())
