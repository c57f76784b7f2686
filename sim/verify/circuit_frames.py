"""Whole experiments to test a streaming core on: those of its circuit, and ones made to reach its corners."""

import copy
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from types import SimpleNamespace
from typing import TypeVar

import numpy as np

from ...hw.design import Design
from ...hw.lib.packing import result_bits
from ...model.circuits import sliding
from ...model.circuits.analysis import noiseless_record
from ...model.circuits.plan import CircuitPlan
from ...model.circuits.rewrite import simplified, without_readout_error
from ...model.circuits.sampling import CircuitSampler
from ...model.circuits.soft_values import llr_sizes
from ...model.codes.channel import Seed
from ...model.decoding import relay
from ...model.decoding.plan import Llrs
from ...model.support.errors import InputError
from ...model.tasks.circuit import CircuitTask
from .frames import Batch

__all__ = ["CircuitFrames"]

_ROUNDS_TOGETHER = 6000
_CORNER_FRAMES = 2
_CORNER_ITERATIONS = 20  # into the third leg
_LONG_RUN = 70
_Priors = TypeVar("_Priors", int, np.ndarray)


class CircuitFrames:
    """The `FrameSource` of a circuit. If `exact`, the channel has no readout noise."""

    def __init__(self, design: Design, task: CircuitTask, *, exact: bool) -> None:
        if task.conditions.sigma is not None:
            raise InputError("a circuit has its own noise; leave out `sigma`")
        self._design, plan = design, task.plan
        self._window, self._commit = design.settings.window
        self._experiment = partial(_Experiment, design, exact=exact)
        self._own = self._experiment(plan)
        self.drawn_together = max(1, _ROUNDS_TOGETHER // plan.rounds.measured)

    def channel(self, frames: int, seed: Seed) -> Batch:
        return self._own.draw("channel", frames, seed)

    def sample(self, frames: int, seed: Seed) -> Batch:
        return self._short.draw("channel", frames, seed)

    def corners(self, seed: int) -> list[Batch]:
        rng, short = np.random.default_rng([seed, 1]), self._short
        usual = short.draw("channel", _CORNER_FRAMES, rng)
        signs, limit = usual.llrs.negative, short.plan.arithmetic.limit
        noise, few = (rng.random(signs.shape) < share for share in (0.5, 0.02))
        any_size = rng.integers(limit + 1, size=signs.shape)

        def batch(
            name: str, negative: np.ndarray, magnitude: np.ndarray | int, max_iter: int = _CORNER_ITERATIONS
        ) -> Batch:
            plan = copy.copy(short.plan)
            plan.settings = replace(plan.settings, max_iter=max_iter)
            llrs = Llrs(negative, np.broadcast_to(magnitude, signs.shape).copy())
            return Batch(name, plan, usual.parameters | {"max_iter": max_iter}, llrs)

        window, commit = self._window, self._commit
        lengths = {self._design.architecture.framing.beats, window - 1, window, window + 1, window + commit}
        return [
            batch("no errors", np.tile(noiseless_record(short.plan.circuit), (len(signs), 1)), limit),
            batch("never halts", noise, limit),
            batch("one iteration", noise, any_size, max_iter=1),
            batch("misread measurements", signs ^ few, any_size),
            batch("sure but misread", signs ^ few, limit),
            batch("γ of magnitude 0", signs ^ few, 0),
            batch("a long run", noise, any_size, max_iter=_LONG_RUN),
            _with_other_priors(short.draw("other priors", _CORNER_FRAMES, rng)),
            *(
                experiment.draw(f"{experiment.plan.rounds.measured} rounds", _CORNER_FRAMES, rng)
                for experiment in self._experiments(lengths)
            ),
        ]

    def expected(self, batch: Batch, *, fast: bool = False) -> np.ndarray:
        from ...model.kernels.relay import decode_window

        negative, magnitude = batch.llrs
        values = (np.where(negative, -1, 1) * batch.plan.llr(magnitude)).astype(np.float32)
        windows = list(
            sliding.slide(batch.plan, values, "llr", decode_window if fast else relay.decode_window)
        )
        never = np.zeros(len(batch), bool)
        results = (
            SimpleNamespace(
                **outcome._asdict(), too_short=never, overflow=never, last=never | (outcome is windows[-1])
            )
            for outcome in windows
        )
        return np.stack([result_bits(self._design.result_layout, result) for result in results], axis=1)

    def figures(self, latencies: np.ndarray) -> dict[str, float | None]:
        rounds = self._own.plan.rounds.measured
        return {"cycles_per_round": float(latencies.mean() / rounds) if latencies.size else None}

    @cached_property
    def _short(self) -> "_Experiment":
        """Three windows, if the circuit has a loop to set its length by."""
        experiments = self._experiments([self._window + self._commit + 1])
        return experiments[0] if experiments else self._own

    def _experiments(self, lengths: Iterable[int]) -> list["_Experiment"]:
        """Leave out any length that `OperatingPoint` would refuse, as where a loop must run an even count."""
        experiments = []
        for plan in self._design.architecture.plans_of(lengths):
            with suppress(InputError):
                experiments.append(self._experiment(plan))
        return experiments


def _with_other_priors(batch: Batch) -> Batch:
    """Lower every prior by one rule, in the model and at the ports. Faults that share a prior still do."""

    def lowered(priors: _Priors) -> _Priors:
        return priors * 5 // 8

    plan = copy.copy(batch.plan)
    plan.soft_positions = [
        position._replace(window=replace(position.window, priors=lowered(position.window.priors)))
        for position in plan.soft_positions
    ]
    priors = {name: lowered(value) for name, value in batch.parameters.items() if name.startswith("prior_")}
    return replace(batch, plan=plan, parameters=batch.parameters | priors)


class _Experiment:
    """Draws the frames of one circuit, with every sweep bit 0, as the core takes them."""

    def __init__(self, design: Design, plan: CircuitPlan, *, exact: bool) -> None:
        self.plan, self._exact = plan, exact
        self._parameters = design.architecture.parameter_values(plan)
        self._sampler = CircuitSampler(plan.circuit)

    def draw(self, name: str, frames: int, seed: Seed) -> Batch:
        stim_seed = int(np.random.default_rng(seed).integers(2**63))
        if self._sampler.is_analog and not self._exact:
            values = self._sampler.sample(frames, stim_seed).values
            # The core takes LLRs, and a value that is wrong more often than not speaks for the other bit.
            ones = (values < 0) ^ (self.plan.measurements.flip_probabilities > 0.5)
            llrs = Llrs(ones, self.plan.units(llr_sizes(values, "analog", self.plan.sigma)))
        else:
            circuit = without_readout_error(simplified(self.plan.circuit))
            ones = circuit.compile_sampler(seed=stim_seed).sample(frames)
            llrs = Llrs(ones, np.full(ones.shape, self.plan.arithmetic.limit))
        return Batch(name, self.plan, self._parameters, llrs)
