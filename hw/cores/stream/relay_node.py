"""The summing half of a variable node in relay min-sum. `VariableNode` is the half that sends."""

from amaranth import Cat, Const, Module, Mux, signed
from amaranth.lib import data

from ....model.decoding.relay_rule import STRENGTH_BITS, RelayRule
from ...lib.component import Component, In, Out
from ...lib.logic import add, any_of, delayed, register, wire
from ...nodes.formats import Formats
from ...nodes.sums import OPERANDS_A_STAGE, Term, sum_in_groups, sum_of

__all__ = ["RelayNode", "StrengthFormat", "relay_latency"]


class StrengthFormat:
    """How a memory strength g travels: as one bit for each |g| that the rule has, and its sign.

    L + g·(P - L) is also P + (g - 1)·(P - L). A g above ½ travels in that form, so that ¾ needs no adder.
    """

    def __init__(self, rule: RelayRule) -> None:
        forms = [_form_of(strength) for strength in (rule.first_strength, *rule.levels)]
        self.sizes = sorted({abs(strength) for strength, _ in forms} - {0})
        has_both_forms = any(from_old for _, from_old in forms)
        self.layout = data.StructLayout(
            {"size": len(self.sizes), "negative": 1, "from_old": int(has_both_forms)}
        )

    def encode(self, strength: int) -> int:
        strength, from_old = _form_of(strength)
        size = 1 << self.sizes.index(abs(strength)) if strength else 0
        return size | ((strength < 0) | from_old << 1) << len(self.sizes)


def _form_of(strength: int) -> tuple[int, bool]:
    one = 1 << STRENGTH_BITS
    return (strength - one, True) if 2 * strength > one else (strength, False)


def relay_latency(degree: int) -> int:
    """Return a node's cycles: at least two for the memory term and the messages' sum, and one more."""
    stages = 2
    while OPERANDS_A_STAGE**stages < degree:
        stages += 1
    return stages + 1


class RelayNode(Component):
    """P′ = L + g·(P - L) + Σ μ, saturated, `latency` cycles after the inputs.

    Members:
        prior: L.
        old: P.
        messages: in ones' complement.
        hold: a cycle before the output, that P′ is to be P.
        changes_sign: with the output.
    """

    def __init__(
        self, formats: Formats, strengths: StrengthFormat, posterior_bits: int, degree: int, latency: int
    ) -> None:
        self._sizes, self._latency = strengths.sizes, latency
        # No sum can pass its start, the largest memory term and all the messages.
        memory = max(self._sizes) << posterior_bits >> STRENGTH_BITS
        start = 1 << posterior_bits - 1 if strengths.layout["from_old"].width else formats.arithmetic.limit
        largest = start + memory + degree * formats.arithmetic.limit
        self._width = max(largest.bit_length() + 1, posterior_bits + 1)
        self._messages = [f"message_{edge}" for edge in range(degree)]
        super().__init__(
            {"prior": In(formats.magnitude), "old": In(signed(posterior_bits))}
            | {"strength": In(strengths.layout), "hold": In(1)}
            | {name: In(formats.message) for name in self._messages}
            | {"posterior": Out(signed(posterior_bits)), "changes_sign": Out(1)}
        )
        self.messages = [getattr(self, name) for name in self._messages]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, negative = len(self.old), self.strength.negative

        # P + ~L + 1 is P - L, and the complement of P + ~L is L - P. So one adder serves both signs of g.
        complement = Cat(~self.prior, Const(1, 1)).as_signed()
        difference = register(
            m, add(m, self.old, complement, ~negative, "raw", signed(bits + 1)), "difference"
        )
        strength = register(m, self.strength, "late_strength")
        turned = wire(m, difference ^ strength.negative.replicate(bits + 1), "turned", signed(bits + 1))
        products = [
            Mux(strength.size[at], turned * size >> STRENGTH_BITS, 0) for at, size in enumerate(self._sizes)
        ]
        memory_bits = bits + 1 + (max(self._sizes) - 1).bit_length() - STRENGTH_BITS
        memory = wire(m, any_of(products), "memory", signed(memory_bits))
        start = (
            Mux(self.strength.from_old, self.old, self.prior) if len(self.strength.from_old) else self.prior
        )
        remembered = add(
            m,
            register(m, start, "start"),
            memory,
            None,
            "remembered",
            signed(max(bits, memory_bits) + 1),
        )

        terms = [Term(message, message[-1]) for message in self.messages]
        for stage in range(self._latency - 1):
            terms = sum_in_groups(m, terms, self._width, f"presum{stage}")
        terms.append(Term(delayed(m, remembered, self._latency - 2, "remembered")))
        total = sum_of(m, terms, self._width, "total").value

        top = total[bits - 1 :]
        extreme = Cat((~total[-1]).replicate(bits - 1), total[-1])
        old = delayed(m, self.old, self._latency - 1, "old")
        new = Mux(self.hold, old.as_unsigned(), Mux(top.any() & ~top.all(), extreme, total[:bits]))
        m.d.comb += self.posterior.eq(register(m, new, "new"))
        m.d.comb += self.changes_sign.eq(self.posterior[-1] ^ register(m, old[-1], "was_negative"))
        return m
