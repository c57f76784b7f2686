"""The check lanes."""

from collections.abc import Sequence

from amaranth import Module

from ....model.decoding.arithmetic import FixedArithmetic
from ...lib.component import Component, In, Out
from ...lib.logic import delayed, local_copy
from ...nodes.check_node import CheckNode
from ...nodes.formats import Formats
from .connections import checks_to_variables
from .schedule import Schedule
from .syndromes import target_cycle

__all__ = ["CheckLanes"]


class CheckLanes(Component):
    """A check node for each lane, from its ν to its new μ.

    Members:
        scaling: goes with a check visit, and picks one of `scalings`.
        targets: each lane's syndrome, at `target_cycle`.
    """

    def __init__(self, schedule: Schedule, formats: Formats, scalings: Sequence[FixedArithmetic]) -> None:
        self._schedule = schedule
        self._formats = formats
        self._scalings = scalings
        super().__init__(
            {
                "messages": Out(checks_to_variables(schedule, formats)),
                "scaling": In(range(len(scalings))),
                "targets": In(len(schedule.check_slots)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, messages = self._schedule, self.messages
        scaling = delayed(m, self.scaling, schedule.syndrome_cycle - 1, "scaling")  # and a copy in each lane
        targets = delayed(m, self.targets, schedule.syndrome_cycle - target_cycle(schedule), "targets")
        for lane, edges in enumerate(schedule.check_edges):
            if not edges:
                continue
            node = CheckNode(self._formats, len(edges), schedule.minima_stages, self._scalings)
            m.submodules[f"check_{lane}"] = node
            m.d.comb += node.measured.negative.eq(targets[lane])
            m.d.comb += node.scaling.eq(local_copy(m, scaling, f"scaling_{lane}"))
            for edge, nu, mu in zip(edges, node.nu, node.messages, strict=True):
                m.d.comb += [nu.eq(messages.nu[edge.number]), messages.mu[edge.number].eq(mu)]
        return m
