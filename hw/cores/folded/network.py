"""A Beneš network for any number of wires, which can put them in any order."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from amaranth import Module, Mux, Value

from ...lib.logic import register, wire
from .microcode import Microcode

__all__ = ["Network"]

_LEVELS_A_STAGE = 3


class Switch(NamedTuple):
    level: int
    first: int
    second: int


class Network:
    """Each switch swaps two wires in place, so the same settings in the opposite order undo a permutation.

    The outer levels part the wires into the even and the odd ones, and each half is such a network again.
    Where the number is odd, the last wire has no switch and joins the odd half.

    Attributes:
        stages: the cycles from its inputs to its outputs.
    """

    def __init__(self, wires: int) -> None:
        self._wires = wires
        self.levels = max(1, 2 * (wires - 1).bit_length() - 1)
        self.stages = -(-self.levels // _LEVELS_A_STAGE)

    def settings(self, sources: np.ndarray) -> dict[Switch, np.ndarray]:
        """Return whether each switch swaps in each cycle, so that output j is input `sources[cycle, j]`."""
        swaps: dict[Switch, np.ndarray] = {}
        for cycle, row in enumerate(sources.tolist()):
            for switch in self._swapping(list(range(self._wires)), row, 0):
                if switch not in swaps:
                    swaps[switch] = np.zeros(len(sources), bool)
                swaps[switch][cycle] = True
        return swaps

    def _swapping(self, wires: list[int], sources: list[int], depth: int) -> Iterator[Switch]:
        pairs = len(wires) // 2
        if len(wires) <= 2:
            if sources[0]:
                yield Switch(depth, *wires)
            return
        odd = _through_odd_half(sources)
        for pair in range(pairs):
            ends = wires[2 * pair : 2 * pair + 2]
            if odd[2 * pair]:
                yield Switch(depth, *ends)
            if odd[sources[2 * pair]]:
                yield Switch(self.levels - 1 - depth, *ends)
        for half, members in ((False, wires[: 2 * pairs : 2]), (True, wires[1::2] + wires[2 * pairs :])):
            yield from self._swapping(
                members, [each // 2 for each in sources if odd[each] == half], depth + 1
            )

    def build(
        self,
        m: Module,
        inputs: Sequence[Value],
        settings: dict[Switch, np.ndarray],
        microcode: Microcode,
        *,
        start: int,
        backwards: bool = False,
    ) -> list[Value]:
        """Return the outputs, for inputs whose first values come in the cycle `start` of a pass."""
        values, name = list(inputs), "scatter" if backwards else "gather"
        for place, level in enumerate(range(self.levels)[:: -1 if backwards else 1]):
            stage = place * self.stages // self.levels
            for switch in sorted(each for each in settings if each.level == level):
                _, first, second = switch
                swap = microcode.play(settings[switch], start + stage)
                values[first], values[second] = (
                    wire(m, Mux(swap, values[other], values[own]), f"{name}_{level}_{own}")
                    for own, other in ((first, second), (second, first))
                )
            if (place + 1) * self.stages // self.levels > stage:
                values = [register(m, value, f"{name}_stage{stage}_{at}") for at, value in enumerate(values)]
        return values


def _through_odd_half(sources: list[int]) -> dict[int, bool]:
    """Return the half that each input crosses. Two that share a switch, at either end, must part."""
    size, odd = len(sources), {}
    outputs = {source: output for output, source in enumerate(sources)}
    # Starting from the last output meets the demands of an odd size, and spares an even one a switch.
    for source in reversed(sources):
        while source not in odd:
            odd[source] = True
            if source ^ 1 == size:
                break
            odd[source ^ 1] = False
            source = sources[outputs[source ^ 1] ^ 1]
    return odd
