"""Each variable's memory strength g, from its key, its round and the leg."""

from collections.abc import Callable, Mapping

import numpy as np
from amaranth import Cat, Module, Mux, Value
from amaranth.lib import memory

from ....model.decoding.relay_rule import KEY_BITS, LEGS, PHASES, RelayRule
from ...lib.logic import delayed, local_copy, lookup, register, wire
from .relay_node import StrengthFormat
from .schedule import Place
from .tables import Tables

__all__ = ["Strengths"]


class Strengths:
    """One ROM gives the salt of a pass, and each lane mixes it with a key of its own.

    Args:
        coming_round: that of the next cycle's visit. It comes early, since the ROM takes a cycle.
        opening: of this cycle's visit. An opening pass has no memory.
    """

    def __init__(
        self, m: Module, rule: RelayRule, *, coming_round: Value, opening: Value, iteration: Value
    ) -> None:
        self._m, self._rule = m, rule
        self.format = StrengthFormat(rule)
        salts, self._levels = _stored_tables(rule)
        leg = wire(m, iteration >> rule.leg_bits, "leg", range(LEGS))
        m.submodules.salts = rom = memory.Memory(shape=KEY_BITS, depth=LEGS * PHASES, init=salts)
        port = rom.read_port()
        m.d.comb += port.addr.eq(Cat(wire(m, coming_round, "phase", range(PHASES)), leg))
        self._salt = register(m, port.data, "salt")
        self._all_alike = register(m, opening | (leg == 0), "all_alike")
        self._opening = delayed(m, opening, 1, "no_strength")

    def copy(self, tables: Tables, name: str) -> Callable[[Mapping[Place, int]], Value]:
        """Return a function from a lane's keys to its strength, `READ_CYCLES` after the visit."""
        m, encode, width = self._m, self.format.encode, self.format.layout.size
        salt = local_copy(m, self._salt, f"{name}_salt")
        all_alike = local_copy(m, self._all_alike, f"{name}_all_alike")
        common = Mux(local_copy(m, self._opening, f"{name}_opening"), 0, encode(self._rule.first_strength))
        codes = [encode(level) for level in self._levels]

        def strength(keys: Mapping[Place, int]) -> Value:
            mixed = wire(m, register(m, tables.constant(keys, KEY_BITS), "key") ^ salt, "mixed")
            return register(m, Mux(all_alike, common, lookup(codes, mixed, width)), "strength", width)

        return strength


def _stored_tables(rule: RelayRule) -> tuple[list[int], list[int]]:
    """Return the ROM's salt for each leg and phase, and g for each value of key ^ salt."""
    # The stored salts count from this one. Any other would serve, but the presets were routed with it.
    origin = rule.salts[1, 0]
    levels = rule.salted_levels(np.arange(1 << KEY_BITS) ^ origin).tolist()
    # Of the salts that deal the levels alike the ROM holds the least, which spares it a bit.
    salts = np.take([levels.index(each) for each in levels], rule.salts ^ origin)
    salts[0] = 0  # leg 0 needs none
    return salts.ravel().tolist(), levels[0]
