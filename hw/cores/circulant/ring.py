"""The summing half of a block column's variable nodes."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Shape, Signal, Value

from ...lib.component import Component, In, Out
from ...lib.logic import local_copy
from ...nodes.sums import Term, sum_in_groups, sum_of

__all__ = ["PosteriorRing", "RingInput", "starts_without_reset"]


def starts_without_reset(inputs: int, lift: int) -> bool:
    """Return whether so few positions of a ring have inputs that they mask old sums themselves."""
    return inputs <= lift // 3


class RingInput(NamedTuple):
    """A place where the ring takes an operand in every step."""

    position: int
    shape: Shape
    ones_complement: bool = False


class PosteriorRing(Component):
    """The posteriors that a pass reads, and the sums that will replace them.

    Both turn by `lanes` places a cycle: in step t, position i holds variable (i + t·lanes) mod lift. So
    each circulant reads and adds at fixed positions, with no shifter, even where `lanes` does not divide
    `lift`. The sums are wired into the posteriors in a way that undoes the turning.

        posteriors -> to the checks        operands -> (+) -> sums -.
            ^                                           ^-----------|
            '------------------- after the last step ---------------'

    An operand reaches the sums `presum_stages` cycles after it arrives. With `signs_only` there are no
    posteriors, and a pass may follow the last at once.

    Members:
        operands: one for each input. Without a second step, every position needs one in two's complement.
        first_step_soon: two cycles before the first step reaches the sums.
        last_step_next: one cycle before the last step does. Step 0 of the next pass follows that step.
        estimate: the signs of the last finished sums, in the variables' order.
    """

    def __init__(
        self,
        shape: Shape,
        inputs: Sequence[RingInput],
        *,
        lift: int,
        lanes: int,
        presum_stages: int,
        signs_only: bool = False,
    ) -> None:
        self._shape = shape
        self._inputs = inputs
        self._lift = lift
        self._lanes = lanes
        self._presum_stages = presum_stages
        operands = {f"operand_{index}": In(place.shape) for index, place in enumerate(inputs)}
        posteriors = {f"posterior_{position}": Out(shape) for position in range(0 if signs_only else lift)}
        super().__init__(
            {"first_step_soon": In(1), "last_step_next": In(1), "estimate": Out(lift)} | operands | posteriors
        )
        self.operands = [getattr(self, name) for name in operands]
        self.posteriors = [getattr(self, name) for name in posteriors]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lift, lanes = self._lift, self._lanes

        terms: list[list[Term]] = [[] for _ in range(lift)]
        for place, operand in zip(self._inputs, self.operands, strict=True):
            terms[place.position].append(Term(operand, operand[-1] if place.ones_complement else None))
        for stage in range(self._presum_stages):
            terms = [
                sum_in_groups(m, here, self._shape.width, f"presum{stage}_{position}")
                for position, here in enumerate(terms)
            ]

        sums = [Signal(self._shape, name=f"sum_{position}", reset_less=True) for position in range(lift)]
        if lanes < lift:
            terms = [[*here, Term(so_far)] for so_far, here in zip(sums, terms, strict=True)]
        totals = [
            sum_of(m, here, self._shape.width, f"total_{position}").value
            for position, here in enumerate(terms)
        ]
        if lanes < lift:
            self._turn(m, sums, totals[lanes:] + totals[:lanes])

        turned = (lift - 1) // lanes * lanes
        finished = [totals[(variable - turned) % lift] for variable in range(lift)]
        last_step = local_copy(m, self.last_step_next, "last_step")
        held = [Signal(self._shape, name=f"held_{at}", reset_less=True) for at in range(len(self.posteriors))]
        m.d.sync += [
            each.eq(Mux(last_step, finished[at], held[(at + lanes) % lift])) for at, each in enumerate(held)
        ]
        m.d.comb += [posterior.eq(value) for posterior, value in zip(self.posteriors, held, strict=True)]

        signs = Signal(lift, reset_less=True)
        with m.If(last_step):
            m.d.sync += signs.eq(Cat(total[-1] for total in finished))
        m.d.comb += self.estimate.eq(signs)
        return m

    def _turn(self, m: Module, sums: list[Signal], arriving: list[Value]) -> None:
        """Move the totals on, in such a way that each variable's sum starts from zero in every pass."""
        lift, lanes = self._lift, self._lanes
        inputs = {place.position for place in self._inputs}
        if not starts_without_reset(len(inputs), lift):
            clear = local_copy(m, self.first_step_soon, "clear")
            m.d.sync += [sums[at].eq(Mux(clear, 0, arriving[at])) for at in range(lift)]
            return

        # Thousands of flip-flops with a reset stall the placer on a full part. With few inputs it is cheap to
        # do without: each input ignores what arrives until that has passed another input.
        steps = -(-lift // lanes)
        early = Signal(steps, reset_less=True)  # bit k: the next step is step k or before it
        m.d.sync += early.eq(early << 1 | self.first_step_soon.replicate(steps))
        for at, value in enumerate(arriving):
            if at in inputs:
                gap = next((back for back in range(1, steps) if (at + back * lanes) % lift in inputs), steps)
                value = value & ~early[gap - 1].replicate(len(value)).as_signed()
            m.d.sync += sums[at].eq(value)
