"""The summing half of the variable nodes, for the variables of one bank."""

from enum import IntEnum

import numpy as np
from amaranth import Elaboratable, Module, Mux, Shape, Signal, Value
from amaranth.lib import memory

from ....model.decoding.graph import MEMORY_LEGS
from ...lib.logic import add, delayed, local_copy, register, shifted_in
from ...lib.ram import Ram
from ...nodes.formats import Formats, memory_leg
from .assignment import NONE
from .microcode import Microcode
from .sequencer import Sequencer
from .timing import BANK_READ_CYCLES, Timing

__all__ = ["Bank", "variables_by_slot"]


class _Addend(IntEnum):
    """Where a variable's sum so far is. The RAM lacks those of the last two cycles."""

    PRIOR = 0
    ONE_CYCLE_OLD = 1
    TWO_CYCLES_OLD = 2
    STORED = 3


def variables_by_slot(visits: np.ndarray) -> list[int]:
    """Return a bank's variables in the order of their last visits, given whom each cycle visits."""
    return list(dict.fromkeys(visits[visits != NONE][::-1].tolist()))[::-1]


class Bank(Elaboratable):
    """Sends one posterior and adds one μ in a cycle.

    A variable's last μ comes after all its edges have read its old posterior, so the new one takes its place.

    Args:
        visits: the variable, or NONE, of each cycle of the sweep.
        priors: of all variables, at the start.
        remembering: whether each variable has memory in each leg; None without memory.

    Attributes:
        posterior: at `BANK_READ_CYCLES`.
        message: an input, at `timing.scattered`.
        prior, prior_slot, write_prior: inputs that rewrite a prior.
        estimate: the sign of each slot's posterior, as this sweep has sent it.
    """

    def __init__(
        self,
        visits: np.ndarray,
        timing: Timing,
        formats: Formats,
        posterior: Shape,
        *,
        priors: np.ndarray,
        remembering: np.ndarray | None,
        microcode: Microcode,
        sequencer: Sequencer,
    ) -> None:
        self._formats, self._sequencer = formats, sequencer
        self.variables = variables = variables_by_slot(visits)
        self._priors = priors[variables].tolist()
        self._remembering = None if remembering is None else remembering[:, variables]

        slot_of = {variable: slot for slot, variable in enumerate(variables)}
        slots, addends, finishes = np.zeros((3, len(visits)), np.int64)
        last_visit: dict[int, int] = {}
        for cycle, variable in enumerate(visits.tolist()):
            if variable != NONE:
                slots[cycle] = slot_of[variable]
                addends[cycle] = min(cycle - last_visit.get(variable, cycle), _Addend.STORED)
                last_visit[variable] = cycle
        finishes[list(last_visit.values())] = 1

        self._sent_slot = microcode.play(slots, 0)
        self._last_sent = microcode.play(finishes, BANK_READ_CYCLES)
        self._summed_slot = microcode.play(slots, timing.scattered - 2)
        self._addend = microcode.play(addends, timing.scattered - 1)
        self._adds = microcode.play(visits != NONE, timing.scattered)
        self._finishes = microcode.play(finishes, timing.scattered)

        self.posterior, self.message = Signal(posterior), Signal(formats.message)
        self.prior, self.prior_slot, self.write_prior = (
            Signal(formats.prior),
            Signal(range(max(2, len(variables)))),
            Signal(),
        )
        self.estimate = Signal(len(variables))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape, depth = self.posterior.shape(), len(self.variables)
        posteriors, sums = (Ram(m, name, shape.width, depth) for name in ("posteriors", "sums"))

        first_iteration = local_copy(m, self._sequencer.first_iteration, "first_iteration")
        old = register(m, posteriors.peek(self._sent_slot), "old")
        opening = self._prior(m, self._sent_slot, "sent_priors")
        m.d.comb += self.posterior.eq(register(m, Mux(first_iteration, opening, old), "sent"))
        m.d.comb += self.estimate.eq(
            shifted_in(m, self.posterior[-1], depth, "signs", enable=self._last_sent)
        )

        stored = register(m, sums.peek(self._summed_slot), "stored")
        prior = self._prior(m, self._summed_slot, "summed_priors")
        if self._remembering is not None:  # until its first μ, a variable's sum is its old posterior
            prior = Mux(self._remembers(m, self._remembering) & stored[-1], 0, prior)
        so_far = Signal(shape, reset_less=True)
        total = add(m, so_far, self.message, self.message[-1], "total", shape)
        choices = {
            _Addend.PRIOR: prior,
            _Addend.ONE_CYCLE_OLD: total,
            _Addend.TWO_CYCLES_OLD: register(m, total, "late_total"),
        }
        m.d.sync += so_far.eq(stored)
        for addend, value in choices.items():
            with m.If(self._addend == addend):
                m.d.sync += so_far.eq(value)

        slot = delayed(m, self._summed_slot, 2, "slot")
        sums.write(slot, total, self._adds)
        posteriors.write(slot, total, self._finishes)
        return m

    def _prior(self, m: Module, slot: Value, name: str) -> Value:
        """Return a slot's prior a cycle later, from a copy of its own."""
        priors = Ram(m, name, self._formats.prior.width, len(self._priors), self._priors)
        priors.write(self.prior_slot, self.prior, self.write_prior)
        return register(m, priors.peek(slot), f"{name}_word")

    def _remembers(self, m: Module, remembering: np.ndarray) -> Value:
        legs = [int(word) for word in (1 << np.arange(MEMORY_LEGS)) @ remembering]
        m.submodules.legs = rom = memory.Memory(shape=MEMORY_LEGS, depth=max(2, len(legs)), init=legs)
        read = rom.read_port(domain="comb")
        m.d.comb += read.addr.eq(self._summed_slot)
        leg = local_copy(m, memory_leg(self._sequencer.iterations), "leg")
        return register(m, read.data.bit_select(leg, 1), "remembers")
