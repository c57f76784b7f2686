"""Which node serves which check, where its messages land, and in which cycle of a pass."""

from collections import defaultdict
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ....model.codes import Protograph
from ....model.decoding.schedules import Layers
from ...nodes.minima import minima_stages
from ...nodes.sums import OPERANDS_A_STAGE

__all__ = ["Schedule", "Tap"]


class Tap(NamedTuple):
    """One lane of one circulant: the `slot`-th of its block row."""

    row: int
    slot: int
    lane: int


class Schedule:
    """The fixed timetable of a core that takes `lanes` rows of a circulant in each step.

    A pass visits one layer, in `steps` steps. The `*_cycle` figures say in which cycle of a pass the values
    of its first step are ready; those of step t are ready t cycles later. A pass waits for the one before
    it to end, unless the schedule is `rolling`: then its first step follows that one's last.
    """

    def __init__(
        self, protograph: Protograph, layers: Layers, lanes: int, *, joint: bool, rolling: bool = False
    ) -> None:
        self.protograph = protograph
        self.lift = protograph.lift
        self.layers = layers
        self.layered = len(layers) > 1
        self.lanes = lanes
        self.joint = joint
        self.rolling = rolling
        self.steps = -(-self.lift // lanes)
        self.lanes_in_last_step = self.lift - (self.steps - 1) * lanes
        # A unit of check nodes serves one block row, or none, in each layer.
        self.units: list[tuple[int | None, ...]] = list(zip_longest(*layers))

        self.column_degrees = [0] * protograph.columns
        for row in protograph.rows:
            for column, _ in row:
                self.column_degrees[column] += 1

        self.minima_stages = minima_stages(max(map(len, protograph.rows)))
        self.read_cycle = int(self.layered)
        self.llr_cycle = self.read_cycle + self.minima_stages
        self.message_cycle = self.llr_cycle + 2
        self.addend_cycle = self.message_cycle + int(self.layered)

    @property
    def accumulate_cycle(self) -> int:
        return self.addend_cycle + self.presum_stages

    @property
    def pass_cycles(self) -> int:
        return self.accumulate_cycle + self.steps

    @property
    def pass_period(self) -> int:
        return self.steps if self.rolling else self.pass_cycles

    @property
    def iteration_cycles(self) -> int:
        return len(self.layers) * self.pass_period

    def unit_degree(self, unit: tuple[int | None, ...]) -> int:
        return max(1, *(len(self.protograph.rows[row]) for row in unit if row is not None))

    def partner(self, column: int) -> int:
        """Return the block column that holds the same qubits in the other sector."""
        return (column + self.protograph.columns // 2) % self.protograph.columns

    @cached_property
    def operands(self) -> list[list[list[tuple[Tap, ...]]]]:
        """For each column and ring position, the operands added there.

        Taps of different layers are never live together, so one operand is the OR of a tap of each.
        """
        taps: dict[tuple[int, int], dict[int, list[Tap]]] = defaultdict(lambda: defaultdict(list))
        for layer, rows in enumerate(self.layers):
            for row in rows:
                for slot, (column, shift) in enumerate(self.protograph.rows[row]):
                    for lane in range(self.lanes):
                        taps[column, (shift + lane) % self.lift][layer].append(Tap(row, slot, lane))
        return [
            [
                [tuple(filter(None, shared)) for shared in zip_longest(*taps[column, position].values())]
                for position in range(self.lift)
            ]
            for column in range(self.protograph.columns)
        ]

    @cached_property
    def prior_positions(self) -> list[list[int]]:
        """For each column, the ring position of each lane of priors: the least crowded stretch."""
        crowd = np.array([[len(operands) for operands in column] for column in self.operands])
        if self.joint:  # the two sectors must meet a qubit in the same step
            crowd = np.maximum(crowd, np.roll(crowd, len(crowd) // 2, axis=0))
        stretches = (np.arange(self.lift)[:, np.newaxis] + np.arange(self.lanes)) % self.lift
        return [stretches[column[stretches].max(axis=1).argmin()].tolist() for column in crowd]

    @cached_property
    def presum_stages(self) -> int:
        """The stages that sum a crowded position's operands down to what its accumulator takes in a cycle."""
        most = max(
            len(operands) + (position in priors)
            for column, priors in zip(self.operands, map(set, self.prior_positions), strict=True)
            for position, operands in enumerate(column)
        )
        stages = 0
        while most + (self.steps > 1) > OPERANDS_A_STAGE:
            most, stages = -(-most // OPERANDS_A_STAGE), stages + 1
        return stages
