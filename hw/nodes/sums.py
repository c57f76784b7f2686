"""Trees of adders, for operands in two's or in ones' complement."""

from typing import NamedTuple

from amaranth import Module, Value, signed

from ..lib.logic import add, register

__all__ = ["OPERANDS_A_STAGE", "Term", "sum_in_groups", "sum_of"]

OPERANDS_A_STAGE = 4  # two adders deep


class Term(NamedTuple):
    """A value and the carry that is still to be added to it."""

    value: Value
    carry: Value | None = None


def sum_of(m: Module, terms: list[Term], width: int, name: str) -> Term:
    """Add in a balanced tree. Each adder takes up a carry; one is left only if every term had one."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    a, b = sum_of(m, terms[:half], width, f"{name}a"), sum_of(m, terms[half:], width, f"{name}b")
    taken, left = (b.carry, None) if a.carry is None else (a.carry, b.carry)
    shape = signed(min(width, max(len(a.value), len(b.value)) + 1))
    return Term(add(m, a.value, b.value, taken, name, shape), left)


def sum_in_groups(m: Module, terms: list[Term], width: int, name: str) -> list[Term]:
    """One stage of a pipeline: return the sum of every `OPERANDS_A_STAGE` terms, a cycle later."""
    registered = []
    for start in range(0, len(terms), OPERANDS_A_STAGE):
        value, carry = sum_of(m, terms[start : start + OPERANDS_A_STAGE], width, f"{name}_{start}")
        late_carry = None if carry is None else register(m, carry, f"{name}_{start}_carry")
        registered.append(Term(register(m, value, f"{name}_{start}_value"), late_carry))
    return registered
