"""The halting test."""

from amaranth import Cat, Module
from scipy import sparse

from ...lib.component import Component, In, Out
from ...lib.logic import any_in_groups, register

__all__ = ["HALTING_CYCLES", "HaltingTest"]

HALTING_CYCLES = 3
"""The test's two, and one to act on its verdict."""


class HaltingTest(Component):
    """Whether H·x̂ differs from s̃, for all checks at once. Latency: 2 cycles.

    That costs about three cells a check, and spares every frame a whole pass.
    """

    def __init__(self, matrix: sparse.csr_matrix) -> None:
        self._matrix = matrix
        checks, variables = matrix.shape
        super().__init__({"estimate": In(variables), "syndrome": In(checks), "mismatch": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wrong = [
            Cat(self.syndrome[check], *(self.estimate[variable] for variable in variables)).xor()
            for check, variables in enumerate(self._matrix.tolil().rows)
        ]
        few = register(m, any_in_groups(wrong, 4), "few")
        fewer = register(m, any_in_groups(list(few), 16), "fewer")
        m.d.comb += self.mismatch.eq(fewer.any())
        return m
