"""What the cores that decode one round of a code have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import asdict
from typing import Self

import numpy as np
from amaranth.lib import data

from ...model.decoding.arithmetic import BETA_BITS
from ...model.decoding.plan import Llrs, Plan
from ...model.decoding.schedules import Layers
from ...model.frames.noise import PauliNoise
from ...model.tasks.protocol import Task
from ...model.tasks.round import RoundTask
from ..lib.packing import lane_bits, llr_words
from ..nodes.formats import Formats
from .interface import CoreOptions, Framing, Latency

__all__ = ["OneRoundArchitecture"]


class OneRoundArchitecture(ABC):
    """The part of an `Architecture` that follows from the decoder alone."""

    input_name = "llr"
    kind: str
    parallel: int
    takes_column_priors = False

    def __init__(self, task: RoundTask, parallel: int | str, options: CoreOptions) -> None:
        self.task, self.options = task, options
        self.formats = Formats(task.settings, column_priors=self.takes_column_priors)

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        if isinstance(task, RoundTask):
            return None
        return f"the {cls.kind} architecture decodes a code, and this is {task.subject}; leave it out"

    def with_parallel(self, parallel: int | str) -> Self:
        return type(self)(self.task, parallel, self.options)

    @property
    def framing(self) -> Framing:
        return Framing(self.beats, self.beat_layout.size)

    @property
    @abstractmethod
    def beats(self) -> int: ...

    @property
    @abstractmethod
    def beat_layout(self) -> data.ArrayLayout: ...

    @abstractmethod
    def lane_columns(self, columns: int) -> np.ndarray: ...

    @property
    @abstractmethod
    def latency(self) -> Latency: ...

    @property
    def name(self) -> tuple[str, str]:
        return self.task.code.name, self.task.sector or "joint"

    def beat_bits(self, llrs: Llrs) -> np.ndarray:
        bits = self.formats.llr.size
        return lane_bits(self.lane_columns(llrs.negative.shape[1]), llr_words(llrs, bits), bits)

    @property
    def result_layout(self) -> data.StructLayout:
        graph = self.task.graph
        return data.StructLayout(
            {
                "error": graph.variables,
                "syndrome": graph.checks,
                "iterations": self.formats.iterations,
                "converged": 1,
            }
        )

    def results(self, beats: int) -> int:
        return 1

    @property
    def status_layout(self) -> data.StructLayout:
        return data.StructLayout({})

    @property
    def parameter_layout(self) -> data.StructLayout:
        return self.formats.parameters

    def identity(self) -> dict[str, object]:
        settings = self.task.settings
        decoder = {name: getattr(settings, name) for name in ("rule", "schedule", "beta", "memory")}
        return {"sector": self.name[1], "parallel": self.parallel, **decoder, **vars(settings.arithmetic)}

    def describe(self) -> dict[str, dict[str, object]]:
        task, graph, arithmetic = self.task, self.task.graph, self.formats.arithmetic
        iteration, fixed = self.latency
        return {
            "code": {"name": task.code.name, "n": task.code.n, "lift": graph.protograph.lift},
            "design": {
                "sector": task.sector,
                "parallel": self.parallel,
                "checks": graph.checks,
                "variables": graph.variables,
                "edges": graph.matrix.nnz,
                "layers": [list(layer) for layer in self._layers],
                "architecture": self.kind,
            },
            "timing": {
                "latency_formula": f"{iteration} * iterations + {fixed}",
                **self.latency._asdict(),
                "worst_case_cycles": iteration * task.settings.max_iter + fixed,
                "cycles_between_frames": 1,
            },
            "formats": {
                "llr_bits": arithmetic.bits,
                "largest_magnitude": arithmetic.limit,
                "times_beta": f"({arithmetic.beta_factor} * x + {arithmetic.beta_offset}) >> {BETA_BITS}",
                "beats_per_frame": self.beats,
                "llrs_per_beat": self.beat_layout.size // arithmetic.bits,
            },
        }

    def describe_point(self, task: RoundTask) -> dict[str, object]:
        errors, plan = task.conditions.noise.errors, task.plan
        noise = (
            {"p": asdict(errors)}
            if isinstance(errors, PauliNoise)
            else {"error_rate": np.asarray(errors).tolist()}
        )
        gain = float(plan.gain("analog")[0])
        return {
            **noise,
            "sigma": float(plan.sigma[0]),
            "step": plan.step,
            "gain": gain if math.isfinite(gain) else None,
        }

    def cautions(self, *, has_front_end: bool = False) -> list[str]:
        return []

    def plans_of(self, lengths: Iterable[int]) -> list[Plan]:
        return []

    @property
    def _layers(self) -> Layers:
        return self.task.graph.layers(self.task.settings.schedule)

    @property
    def _decoder_facts(self) -> list[object]:
        """What a fingerprint holds beside the matrix and its layout."""
        arithmetic, settings = self.formats.arithmetic, self.task.settings
        return [
            settings.rule,
            [arithmetic.bits, arithmetic.limit, arithmetic.ceiling],
            [arithmetic.beta_factor, arithmetic.beta_offset],
            [[name, field.width] for name, field in self.parameter_layout],
            self.task.graph.memory_pattern().tolist() if settings.memory else None,
        ]
