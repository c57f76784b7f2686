"""What the cores that decode one round of a code have in common."""

import math
from abc import ABC, abstractmethod

import numpy as np
from amaranth.lib import data

from ...model.decoding.arithmetic import BETA_BITS
from ...model.decoding.plan import Llrs, Plan
from ...model.decoding.schedules import Layers
from ...model.tasks.round import Setup
from ..lib.packing import lane_bits, llr_words
from ..nodes.formats import Formats
from .interface import Latency

__all__ = ["OneRoundArchitecture"]


class OneRoundArchitecture(ABC):
    """The part of an `Architecture` that follows from the decoder alone."""

    input_name = "llr"
    kind: str
    parallel: int

    def __init__(self, setup: Setup, formats: Formats) -> None:
        self._setup, self.formats = setup, formats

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
        return self._setup.code.name, self._setup.sector or "joint"

    def beat_bits(self, llrs: Llrs) -> np.ndarray:
        bits = self.formats.llr.size
        return lane_bits(self.lane_columns(llrs.negative.shape[1]), llr_words(llrs, bits), bits)

    @property
    def result_layout(self) -> data.StructLayout:
        graph = self._setup.graph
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
        settings = self._setup.settings
        decoder = {name: getattr(settings, name) for name in ("rule", "schedule", "beta", "memory")}
        return {"sector": self.name[1], "parallel": self.parallel, **decoder, **vars(settings.arithmetic)}

    def describe(self) -> dict[str, dict[str, object]]:
        setup, graph, arithmetic = self._setup, self._setup.graph, self.formats.arithmetic
        iteration, fixed = self.latency
        return {
            "code": {"name": setup.code.name, "n": setup.code.n, "lift": graph.protograph.lift},
            "design": {
                "sector": setup.sector,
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
                "worst_case_cycles": iteration * setup.settings.max_iter + fixed,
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

    def describe_point(self, plan: Plan) -> dict[str, object]:
        gain = float(plan.gain("analog")[0])
        return {"step": plan.step, "gain": gain if math.isfinite(gain) else None}

    @property
    def _layers(self) -> Layers:
        return self._setup.graph.layers(self._setup.settings.schedule)

    @property
    def _decoder_facts(self) -> list[object]:
        """What a fingerprint holds beside the matrix and its layout."""
        arithmetic, settings = self.formats.arithmetic, self._setup.settings
        return [
            settings.rule,
            [arithmetic.bits, arithmetic.limit, arithmetic.ceiling],
            [arithmetic.beta_factor, arithmetic.beta_offset],
            [[name, field.width] for name, field in self.parameter_layout],
            self._setup.graph.memory_pattern().tolist() if settings.memory else None,
        ]
