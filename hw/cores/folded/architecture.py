"""The folded core, behind the interface that every core has."""

import copy
from functools import cache, cached_property
from itertools import zip_longest
from typing import Self

import numpy as np
from amaranth.lib import data

from ....model.decoding.plan import Plan
from ....model.support.validation import whole_number
from ....model.tasks.protocol import Task
from ....model.tasks.round import RoundTask
from ...lib.cost import Tally
from ..interface import CoreOptions, Latency, checked_parameters, core_ports, digest
from ..one_round import OneRoundArchitecture
from .assignment import NONE, deal_checks
from .core import FoldedCore
from .cost import count_core_cells
from .network import Network
from .schedule import find_schedule
from .sequencer import fixed_cycles
from .timing import Timing

__all__ = ["FoldedArchitecture"]

_MOST_LANES = 1024
_WORTH_BUILDING = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)  # no wider network has been routed


class FoldedArchitecture(OneRoundArchitecture):
    """A core that takes `parallel` edges in a cycle. It is its own `RunTimeRam`, of the columns' priors."""

    kind, takes_column_priors = "folded", True
    ways_to_shrink = "lower `bits`"

    def __init__(self, task: RoundTask, parallel: int | str, options: CoreOptions) -> None:
        super().__init__(task, parallel, options)
        self._graph = graph = task.graph
        lanes = min(graph.checks, _MOST_LANES) if parallel == "full" else parallel
        self.parallel = whole_number("parallel, in edges a cycle,", lanes, 1, _MOST_LANES)
        self._dealt = deal_checks(graph.matrix, self.parallel)
        self._priors, self.loaded = np.zeros(graph.variables, np.int64), False
        # Copies with other priors share the schedule, which is found only if it is needed.
        self._schedule = cache(lambda: find_schedule(graph.matrix, self._dealt))

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        if refusal := super().refusal(task):
            return refusal
        if task.settings.joint:
            return 'the folded core decodes one sector; `joint` needs `architecture="circulant"`'
        if task.settings.schedule != "flooding":
            return 'the folded core has the flooding schedule; another needs `architecture="circulant"`'
        return None

    @cached_property
    def _timing(self) -> Timing:
        schedule = self._schedule()
        return Timing(len(schedule.turns), schedule.longest_check, Network(self.parallel).stages)

    @property
    def parallelisms(self) -> list[int]:
        return sorted({min(lanes, max(2, self._graph.checks)) for lanes in _WORTH_BUILDING})

    def component(self) -> FoldedCore:
        return FoldedCore(
            core_ports(self),
            self._graph,
            self.formats,
            dealt=self._dealt,
            schedule=self._schedule(),
            timing=self._timing,
            priors=self._priors,
        )

    @property
    def beats(self) -> int:
        return max(map(len, self._dealt))

    @property
    def beat_layout(self) -> data.ArrayLayout:
        """Element n of beat t is the LLR of the t-th check of lane n."""
        return data.ArrayLayout(self.formats.llr, self.parallel)

    def lane_columns(self, columns: int) -> np.ndarray:
        return np.array(list(zip_longest(*self._dealt, fillvalue=NONE)))

    def parameter_values(self, plan: Plan) -> dict[str, int]:
        values = {"max_iter": plan.settings.max_iter, "cutoff": plan.cutoff}
        return checked_parameters(self.parameter_layout, values)

    @property
    def latency(self) -> Latency:
        return Latency(self._timing.pass_cycles, fixed_cycles(self.beats, self._timing))

    @cached_property
    def fingerprint(self) -> int:
        graph = self._graph
        return digest(
            self.kind, self.parallel, graph.variables, list(graph.matrix.tolil().rows), *self._decoder_facts
        )

    def count_cells(self, tally: Tally) -> None:
        count_core_cells(tally, self._graph, self.formats, self.parallel)

    def identity(self) -> dict[str, object]:
        return super().identity() | {"architecture": self.kind}

    def describe(self) -> dict[str, dict[str, object]]:
        described, timing = super().describe(), self._timing
        described["timing"] |= {
            "sweep_cycles": timing.sweep,
            "lanes_busy": round(self._graph.matrix.nnz / (self.parallel * timing.pass_cycles), 3),
        }
        described["formats"]["checks_of_beats"] = self.lane_columns(self._graph.checks).tolist()
        return described

    def describe_point(self, task: RoundTask) -> dict[str, object]:
        return super().describe_point(task) | {"priors": task.plan.priors.tolist()}

    @property
    def ram(self) -> Self:
        return self

    @property
    def depth(self) -> int:
        return self._graph.variables

    @property
    def port(self) -> data.StructLayout:
        return data.StructLayout(
            {"address": max(1, (self.depth - 1).bit_length()), "data": self.formats.prior, "write": 1}
        )

    def words(self, plan: Plan) -> dict[int, int]:
        return dict(enumerate(plan.priors.tolist()))

    def preloaded(self, task: RoundTask) -> Self:
        other = copy.copy(self)
        other._priors, other.loaded = task.plan.priors, True
        return other
