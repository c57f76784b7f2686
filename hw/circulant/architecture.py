"""The circulant core, behind the interface that every core has."""

import math
from functools import cached_property

import numpy as np
from amaranth.lib import data

from ...model.decoding.plan import Plan
from ...model.decoding.setup import JOINT_SECTORS, Setup
from ...model.decoding.step import is_uneven
from ...model.errors import InputError
from ...model.validation import whole_number
from ..architecture import Latency, checked_parameters, core_ports, digest
from ..cost import Tally
from ..nodes.formats import Formats
from ..nodes.halting import HALTING_CYCLES
from ..one_round import OneRoundArchitecture
from .core import CirculantCore
from .cost import count_core_cells
from .schedule import Schedule

__all__ = ["CirculantArchitecture"]


class CirculantArchitecture(OneRoundArchitecture):
    """A core that takes `parallel` rows of every circulant in a cycle. `Architecture` explains the rest."""

    kind, ram = "circulant", None

    def __init__(self, setup: Setup, parallel: int | str) -> None:
        super().__init__(setup, Formats(setup.settings))
        self._protograph = setup.graph.protograph
        lift = self._protograph.lift
        what = f"parallel, for circulants of size {lift},"
        if (
            isinstance(parallel, int)
            and parallel > lift
            and len(self._layers) == 1
            and not setup.settings.joint
        ):
            raise InputError(
                f"{what} must be a whole number from 1 to {lift}, not {parallel}; "
                "--architecture folded takes any number of edges a cycle"
            )
        self.parallel = lift if parallel == "full" else whole_number(what, parallel, 1, lift)

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self._protograph, self._layers, self.parallel, joint=self._setup.settings.joint)

    @property
    def parallelisms(self) -> list[int]:
        # Of those that take the same number of steps, only the least is worth building.
        lift = self._protograph.lift
        return sorted({math.ceil(lift / steps) for steps in range(1, lift + 1)})

    def component(self) -> CirculantCore:
        return CirculantCore(core_ports(self), self._setup, self.schedule, self.formats)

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
                    "give one error rate, or build with --architecture folded and the flooding schedule"
                )
            values["prior"] = plan.priors[0]
        else:
            for name, array in {"prior": plan.priors, **plan.coupling._asdict()}.items():
                ends = zip(JOINT_SECTORS, (array[0], array[-1]), strict=True)
                values |= {f"{name}_{sector}": value for sector, value in ends}
        return checked_parameters(self.parameter_layout, values)

    @property
    def latency(self) -> Latency:
        return Latency(self.schedule.iteration_cycles, HALTING_CYCLES + 1)

    @property
    def fingerprint(self) -> int:
        protograph = self._protograph
        return digest(
            [protograph.lift, protograph.columns, self.parallel],
            [[number for circulant in row for number in circulant] for row in protograph.rows],
            self.schedule.layers,
            *self._decoder_facts,
        )

    def count_cells(self, tally: Tally) -> None:
        count_core_cells(tally, self.schedule, self.formats)
