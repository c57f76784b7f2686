"""A code, a sector and settings, resolved once for the model, the hardware and the reports alike."""

from dataclasses import replace
from typing import Self, cast

import numpy as np

from ..codes import Code
from ..codes.channel import Seed, measure, sample_shots
from ..decoding.graph import Graph
from ..decoding.plan import Plan
from ..decoding.settings import Settings
from ..frames.noise import Noise, PauliNoise
from ..frames.result import JointResult, Result
from ..support.errors import InputError

__all__ = ["JOINT_SECTORS", "Setup"]

JOINT_SECTORS = ("z", "x")  # in the order of the joint graph's variables


class Setup:
    """Everything about a decoder but its noise.

    Attributes:
        sector: None if joint. By default it is "x", or "z" for a single matrix, which counts as Hx.
        sectors: those in the graph, in its order.
    """

    def __init__(self, code: Code, settings: Settings, sector: str | None = None) -> None:
        if settings.joint and sector is not None:
            raise InputError("a joint decoder takes both sectors; leave out --sector, or --joint")
        if not settings.joint and sector is None:
            sector = "z" if code.hz is None else "x"
        self.code = code
        self.settings = settings
        self.sector = sector
        self.sectors: tuple[str, ...] = JOINT_SECTORS if sector is None else (sector,)
        self.graph = Graph.joint(code) if sector is None else Graph(code.checks(sector))

    @property
    def checks_by_sector(self) -> list[int]:
        return [self.code.checks(sector).shape[0] for sector in self.sectors]

    def with_max_iter(self, max_iter: int) -> Self:
        return type(self)(self.code, replace(self.settings, max_iter=max_iter), self.sector)

    def plan(self, noise: Noise) -> Plan:
        """Return the numbers with which this decoder meets `noise`."""
        if self.sector is not None:
            return Plan.separate(self.graph, self.settings, noise.error_rate(self.sector), noise.sigma)
        if not isinstance(noise.errors, PauliNoise):
            raise InputError("--joint decodes both sectors from --p; leave out --error-rate")
        return Plan.joint(self.graph, self.settings, noise.errors, noise.sigma)

    def draw_readouts(self, noise: Noise, frames: int, seed: Seed) -> np.ndarray:
        """Return analog readouts of random errors, as a (frames, checks) array."""
        sigma = float(np.ravel(noise.sigma)[0])
        if self.sector is None:
            shots = sample_shots(self.code, frames, p=cast(PauliNoise, noise.errors), sigma=sigma, seed=seed)
            return np.hstack([shots.hx_readout, shots.hz_readout])
        rng = np.random.default_rng(seed)
        errors = rng.random((frames, self.code.n)) < np.asarray(noise.error_rate(self.sector))
        return measure(self.graph.matrix, errors, sigma, rng)

    def by_sector(self, result: Result) -> Result | JointResult:
        """Return a result on the graph as users see it: a joint one is parted into its sectors."""
        return JointResult._split(result, self.code.hx.shape[0]) if self.sector is None else result
