"""Frames of one round to test a core on: those of the channel, and ones made to reach its corners."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ...hw.design import Design
from ...hw.lib.packing import result_bits
from ...model.codes.channel import Seed, measure, sample_shots
from ...model.decoding import reference
from ...model.decoding.plan import Coupling, Llrs, Plan
from ...model.frames.noise import PauliNoise
from ...model.kernels import decode_llrs
from ...model.tasks.round import RoundTask
from .frames import Batch

__all__ = ["CodeFrames"]

_CORNER_FRAMES = 6
_CORNER_ITERATIONS = 20  # into the third leg of the memory
_LONG_RUN = 131  # through all of its legs, and past seven bits of the count


class CodeFrames:
    """The `FrameSource` of a code. If `exact`, the channel has no readout noise."""

    drawn_together = 500

    def __init__(self, design: Design, task: RoundTask, *, exact: bool) -> None:
        self._design, self._task, self._plan = design, task, task.plan
        self._sigma = 0.0 if exact else float(task.plan.sigma[0])

    def channel(self, frames: int, seed: Seed) -> Batch:
        return self._batch("channel", self._plan, self._plan.quantize(self._readouts(frames, seed)))

    def sample(self, frames: int, seed: Seed) -> Batch:
        return self.channel(frames, seed)

    def corners(self, seed: int) -> list[Batch]:
        rng = np.random.default_rng([seed, 1])
        design, usual = self._design, self.channel(_CORNER_FRAMES, rng)
        formats, plan, signs = design.formats, usual.plan, usual.llrs.negative
        limit, largest_prior = formats.arithmetic.limit, (1 << formats.prior.width) - 1
        noise = rng.random(signs.shape) < 0.5
        misread = signs ^ (rng.random(signs.shape) < 1.5 / design.graph.checks)
        checks = np.arange(design.graph.checks)
        lone = checks == np.linspace(0, checks[-1], _CORNER_FRAMES, dtype=int)[:, np.newaxis]

        def drawn(values: Any, weights: Any = None) -> np.ndarray:
            return rng.choice(np.clip(values, 0, limit), signs.shape, p=weights)

        def batch(
            name: str, negative: np.ndarray, magnitude: Any, max_iter: int = _CORNER_ITERATIONS, **units: Any
        ) -> Batch:
            changed = copy.copy(plan)
            changed.settings = replace(plan.settings, max_iter=max_iter)
            vars(changed).update(units)
            return self._batch(name, changed, Llrs(negative, np.broadcast_to(magnitude, signs.shape).copy()))

        def priors(value: int) -> dict[str, Any]:
            """A prior, and in a joint core the widest coupling that starts from it."""
            prior = np.full_like(plan.priors, min(value, limit))
            widest = Coupling(prior, np.full_like(prior, -limit), np.full_like(prior, limit))
            return {"priors": prior, "coupling": widest if plan.coupling else None}

        any_size, first_prior, strong = np.arange(limit + 1), plan.priors[0], priors(largest_prior)
        corners = [
            batch("no errors", np.zeros_like(signs), limit),
            batch("never halts", noise, limit),
            batch("one iteration", noise, drawn(any_size), max_iter=1),
            batch("saturation", misread, limit, **strong),
            batch("misread checks", misread, drawn(any_size[limit // 2 :])),
            batch("γ of magnitude 0", signs ^ noise, drawn([0, limit])),
            batch(
                "|γ| at Γ",
                misread,
                drawn([plan.cutoff - 1, plan.cutoff, plan.cutoff + 1, limit], [0.1] * 3 + [0.7]),
            ),
            batch("ties between minima", misread, first_prior, cutoff=limit),
            batch("any γ", noise, drawn(any_size), cutoff=int(rng.integers(limit + 1))),
            batch("least prior", signs, usual.llrs.magnitude, **priors(0), cutoff=0),
            batch("strong priors, strong γ", misread, drawn(any_size[limit // 2 :]), **strong, cutoff=0),
            batch("strong priors, any γ", misread, drawn(any_size), **strong, cutoff=0),
            batch("a long run", noise, drawn(any_size[limit // 2 :]), max_iter=_LONG_RUN),
            batch("one check alone is wrong", lone, limit, max_iter=2),
        ]
        if formats.column_priors:
            uneven = rng.choice(any_size, len(plan.priors))
            corners.append(batch("any priors", signs ^ lone, drawn(any_size), priors=uneven))
        return corners

    def expected(self, batch: Batch, *, fast: bool = False) -> np.ndarray:
        result = decode_llrs(batch.plan, batch.llrs) if fast else reference.decode(batch.plan, batch.llrs)
        return result_bits(self._design.result_layout, result)[:, np.newaxis]

    def figures(self, latencies: np.ndarray) -> dict[str, float | None]:
        return {}

    def _readouts(self, frames: int, seed: Seed) -> np.ndarray:
        """Return analog readouts of random errors, as a (frames, checks) array."""
        task, noise = self._task, self._task.conditions.noise
        if task.sector is None:
            shots = sample_shots(
                task.code, frames, p=cast(PauliNoise, noise.errors), sigma=self._sigma, seed=seed
            )
            return np.hstack([shots.hx_readout, shots.hz_readout])
        rng = np.random.default_rng(seed)
        errors = rng.random((frames, task.code.n)) < np.asarray(noise.error_rate(task.sector))
        return measure(task.graph.matrix, errors, self._sigma, rng)

    def _batch(self, name: str, plan: Plan, llrs: Llrs) -> Batch:
        architecture, rewritten = self._design.architecture, {}
        if architecture.ram and plan.priors is not self._plan.priors:
            rewritten = dict(sorted(architecture.ram.words(plan).items() - self._first_words))
        return Batch(name, plan, architecture.parameter_values(plan), llrs, ram=rewritten)

    @cached_property
    def _first_words(self) -> set[tuple[int, int]]:
        ram = self._design.architecture.ram
        return set(ram.words(self._plan).items() if ram else ())
