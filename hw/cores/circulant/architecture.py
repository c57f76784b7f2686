"""The circulant core, behind the interface that every core has."""

import math
from functools import cached_property

import numpy as np
from amaranth.lib import data

from ....model.decoding.graph import JOINT_SECTORS
from ....model.decoding.plan import Plan
from ....model.decoding.schedules import rolling_rows
from ....model.decoding.step import is_uneven
from ....model.support.errors import InputError
from ....model.support.validation import whole_number
from ....model.tasks.round import RoundTask
from ...lib.cost import Tally
from ..interface import CoreOptions, Latency, checked_parameters, core_ports, digest
from ..one_round import OneRoundArchitecture
from .core import CirculantCore
from .cost import count_core_cells
from .halting import HALTING_CYCLES
from .schedule import Schedule

__all__ = ["CirculantArchitecture"]

_HEAVIEST_ROLLING_CHECK = 16  # its minima take two stages, which the schedule's lag allows for


class CirculantArchitecture(OneRoundArchitecture):
    """A core that takes `parallel` rows of every circulant in a cycle. `Architecture` explains the rest."""

    kind, ram = "circulant", None

    def __init__(self, task: RoundTask, parallel: int | str, options: CoreOptions) -> None:
        super().__init__(task, parallel, options)
        self._protograph = task.graph.protograph
        self._rolling = task.settings.schedule == "rolling"
        if self._rolling:
            self.parallel = self._rolling_lanes(parallel)
            return
        lift = self._protograph.lift
        what = f"parallel, for circulants of size {lift},"
        if (
            isinstance(parallel, int)
            and parallel > lift
            and len(self._layers) == 1
            and not task.settings.joint
        ):
            raise InputError(
                f"{what} must be a whole number from 1 to {lift}, not {parallel}; "
                '`architecture="folded"` takes any number of edges a cycle'
            )
        self.parallel = lift if parallel == "full" else whole_number(what, parallel, 1, lift)

    def _rolling_lanes(self, parallel: int | str) -> int:
        lift, weight = self._protograph.lift, max(map(len, self._protograph.rows))
        lanes = rolling_rows(lift)
        if weight > _HEAVIEST_ROLLING_CHECK:
            raise InputError(
                f"the rolling core takes checks of weight {_HEAVIEST_ROLLING_CHECK} at most, and this matrix "
                f"has one of {weight}; take the flooding schedule"
            )
        if parallel == "full" or whole_number("parallel", parallel, 1, lift) not in (1, lanes):
            raise InputError(
                f"the rolling schedule fixes parallel at {lanes} for circulants of size {lift}, "
                f"so it cannot be {parallel}; give `parallel={lanes}`"
            )
        return lanes

    @cached_property
    def schedule(self) -> Schedule:
        joint = self.task.settings.joint
        return Schedule(self._protograph, self._layers, self.parallel, joint=joint, rolling=self._rolling)

    @property
    def floorplan(self) -> Schedule:
        """The schedule, as `Design` shows it."""
        return self.schedule

    @property
    def parallelisms(self) -> list[int]:
        if self._rolling:
            return [self.parallel]
        # Of those that take the same number of steps, only the least is worth building.
        lift = self._protograph.lift
        return sorted({math.ceil(lift / steps) for steps in range(1, lift + 1)})

    @property
    def ways_to_shrink(self) -> str:
        return "lower `bits`" + ', try `schedule="layered"`' * (self.task.settings.schedule != "layered")

    def component(self) -> CirculantCore:
        return CirculantCore(core_ports(self), self.task, self.schedule, self.formats)

    @property
    def beats(self) -> int:
        return self.schedule.steps

    @property
    def beat_layout(self) -> data.ArrayLayout:
        """Element [b][n] of beat t is the LLR of check b·lift + t·parallel + n."""
        lanes = data.ArrayLayout(self.formats.llr, self.parallel)
        return data.ArrayLayout(lanes, len(self._protograph.rows))

    def lane_columns(self, columns: int) -> np.ndarray:
        rows, lift = len(self._protograph.rows), self._protograph.lift
        padded = np.full((rows, self.beats * self.parallel), -1)
        padded[:, :lift] = np.arange(columns).reshape(rows, lift)
        return padded.reshape(rows, self.beats, self.parallel).swapaxes(0, 1).reshape(self.beats, -1)

    def parameter_values(self, plan: Plan) -> dict[str, int]:
        values = {"max_iter": plan.settings.max_iter, "cutoff": plan.cutoff}
        if plan.coupling is None:
            if np.ptp(plan.priors) or (
                is_uneven(plan.prior_llrs) and plan.priors[0] >> self.formats.prior.width
            ):
                raise InputError(
                    "the circulant core takes one prior for all columns; "
                    'give one error rate, or build with `architecture="folded"` and the flooding schedule'
                )
            values["prior"] = plan.priors[0]
        else:
            for name, array in {"prior": plan.priors, **plan.coupling._asdict()}.items():
                ends = zip(JOINT_SECTORS, (array[0], array[-1]), strict=True)
                values |= {f"{name}_{sector}": value for sector, value in ends}
        return checked_parameters(self.parameter_layout, values)

    @property
    def latency(self) -> Latency:
        schedule = self.schedule
        overlap = schedule.pass_cycles - schedule.pass_period
        return Latency(schedule.iteration_cycles, overlap + HALTING_CYCLES + 1)

    @property
    def fingerprint(self) -> int:
        protograph = self._protograph
        return digest(
            [protograph.lift, protograph.columns, self.parallel],
            [[number for circulant in row for number in circulant] for row in protograph.rows],
            "rolling" if self._rolling else self.schedule.layers,
            *self._decoder_facts,
        )

    def count_cells(self, tally: Tally) -> None:
        count_core_cells(tally, self.schedule, self.formats)
