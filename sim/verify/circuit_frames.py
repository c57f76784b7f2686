"""Whole experiments to test a streaming core on: those of its circuit, and ones made to reach its corners."""

import copy
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np
import stim

from ...hw.cores.interface import limit_parameters, sweep_fields, sweep_parameters
from ...hw.design import Design
from ...hw.lib.packing import int_to_bits, result_bits
from ...model.circuits import sliding
from ...model.circuits.analysis import noiseless_record
from ...model.circuits.noise import scaled
from ...model.circuits.plan import CircuitPlan, Position
from ...model.circuits.rewrite import simplified, without_readout_error
from ...model.circuits.sampling import CircuitSampler
from ...model.circuits.soft_values import llr_sizes
from ...model.circuits.source import Source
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
_MORE_NOISE = 2.5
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
        signs, limit = usual.llrs.negative, short.largest
        noise, few = (rng.random(signs.shape) < share for share in (0.5, 0.02))
        any_size = rng.integers(limit + 1, size=signs.shape)
        last_beats = self._design.architecture.lane_columns(signs.shape[1])[-2:]
        at_the_end = np.isin(np.arange(signs.shape[1]), last_beats)

        def batch(name: str, negative: np.ndarray, magnitude: np.ndarray | int, **limits: Any) -> Batch:
            plan = short.plan.with_limits(**{"max_iter": _CORNER_ITERATIONS} | limits)
            llrs = Llrs(negative, np.broadcast_to(magnitude, signs.shape).copy())
            return Batch(name, plan, usual.parameters | limit_parameters(plan.settings), llrs)

        window, commit = self._window, self._commit
        lengths = {self._design.architecture.framing.beats, window - 1, window, window + 1, window + commit}
        return [
            batch("no errors", np.tile(short.noiseless(), (len(signs), 1)), limit),
            batch("never halts", noise, limit),
            batch("one iteration", noise, any_size, max_iter=1),
            batch("misread measurements", signs ^ few, any_size),
            batch("sure but misread", signs ^ few, limit),
            batch("γ of magnitude 0", signs ^ few, 0),
            batch("a long run", noise, any_size, max_iter=_LONG_RUN),
            batch("trouble only at the end", short.noiseless() ^ (noise & at_the_end), limit),
            *(
                batch(name, signs ^ wrong, any_size, **limits)
                for name, wrong, limits in self._budgets(noise, few)
            ),
            *self._other_noise(rng),
            *_with_sweep_bits(short.draw("sweep bits", _CORNER_FRAMES, rng), rng),
            *(
                experiment.draw(f"{experiment.plan.rounds.measured} rounds", _CORNER_FRAMES, rng)
                for experiment in self._experiments(lengths)
            ),
        ]

    def expected(self, batch: Batch, *, fast: bool = False) -> np.ndarray:
        from ...model.kernels.relay import decode_window

        (negative, magnitude), plan = batch.llrs, batch.plan
        decode = decode_window if fast else relay.decode_window
        if isinstance(plan.source, stim.Circuit):
            values = (np.where(negative, -1, 1) * plan.llr(magnitude)).astype(np.float32)
            windows = list(sliding.slide(plan, values, "llr", decode, _swept(batch)))
        else:
            windows = list(sliding.slide(plan, negative, "bits", decode))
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

    def _budgets(
        self, noise: np.ndarray, few: np.ndarray
    ) -> Iterator[tuple[str, np.ndarray, dict[str, Any]]]:
        """Yield frames that run out of small budgets: their names, the signs to flip, and their limits."""
        if budget := self._own.plan.settings.budget:
            least = budget.least_for(self._window)
            poorest = budget._replace(earned=-(-least // self._commit), most=least)
            saving = poorest._replace(earned=2 * poorest.earned + 1, most=3 * least + 1)
            yield "noise that spends the budget", noise, {"max_iter": self._own.plan.settings.max_iter}
            yield "the least budget", few, {"budget": poorest}
            yield "a budget that runs out", noise, {"budget": saving, "max_iter": _LONG_RUN}
            yield "a budget that recovers", few, {"budget": saving, "max_iter": _LONG_RUN}

    def _other_noise(self, rng: np.random.Generator) -> list[Batch]:
        """Return frames with other priors: those of more noise for a RAM, and any at all for ports."""
        usual, ram = self._short.draw("other priors", _CORNER_FRAMES, rng), self._design.architecture.ram
        if "prior_0" in usual.parameters or ram is None:
            return [_with_other_priors(usual)]
        with suppress(InputError):  # its noise cannot be scaled
            source, step = _noisier(usual.plan.source), usual.plan.arithmetic.step
            plan = CircuitPlan(source, usual.plan.settings, step=step).with_limits(max_iter=_LONG_RUN)
            first, words = ram.words(self._own.plan), ram.words(plan)
            changed = {address: word for address, word in words.items() if word != first[address]}
            return [replace(self._experiment(plan).draw(usual.name, _CORNER_FRAMES, rng), ram=changed)]
        return []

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

    def with_lowered(position: Position) -> Position:
        window = position.window
        hints, heralds = (
            replace(each, priors=lowered(each.priors)) for each in (window.hints, position.heralds)
        )
        return position._replace(
            window=replace(window, priors=lowered(window.priors), hints=hints), heralds=heralds
        )

    plan = copy.copy(batch.plan)
    if isinstance(plan.source, stim.Circuit):
        plan.soft_positions = [*map(with_lowered, plan.soft_positions)]
    else:
        plan.hard_positions = [*map(with_lowered, plan.hard_positions)]
    priors = {name: lowered(value) for name, value in batch.parameters.items() if name.startswith("prior_")}
    return replace(batch, plan=plan, parameters=batch.parameters | priors)


def _noisier(source: Source) -> Source:
    if isinstance(source, stim.Circuit):
        return scaled(source, _MORE_NOISE)
    model = stim.DetectorErrorModel()
    for item in source.flattened():
        if item.type == "error":
            item = stim.DemInstruction(
                "error", [min(0.4, _MORE_NOISE * item.args_copy()[0])], item.targets_copy()
            )
        model.append(item)
    return model


def _with_sweep_bits(batch: Batch, rng: np.random.Generator) -> list[Batch]:
    """Return the frames as they would be with other sweep bits, if the core has ports for them."""
    if "sweep_0" not in batch.parameters:
        return []
    ports = sweep_parameters(rng.integers(2, size=batch.plan.sweep_bits.count))
    batch = replace(batch, parameters=batch.parameters | ports)
    swept = _swept(batch)
    return [
        replace(batch, llrs=batch.llrs._replace(negative=batch.llrs.negative ^ (swept is not None and swept)))
    ]


def _swept(batch: Batch) -> np.ndarray | None:
    """Return the measurements that the batch's sweep bits have flipped."""
    if "sweep_0" not in batch.parameters:
        return None
    fields = sweep_fields(batch.plan.sweep_bits.count).items()
    bits = np.concatenate([int_to_bits(batch.parameters[name], width) for name, width in fields])
    return cast(np.ndarray | None, batch.plan.sweep_bits.flipped_measurements(bits, len(batch)))


class _Experiment:
    """Draws the frames of one circuit or error model, with every sweep bit 0, as the core takes them.

    Attributes:
        largest: the largest magnitude of an input.
    """

    def __init__(self, design: Design, plan: CircuitPlan, *, exact: bool) -> None:
        self.plan, self._exact = plan, exact
        self._parameters = design.architecture.parameter_values(plan)
        self._sampler = CircuitSampler(plan.source) if isinstance(plan.source, stim.Circuit) else None
        self.largest = plan.arithmetic.prior_limit if self._sampler else 0

    def noiseless(self) -> np.ndarray:
        source = self.plan.source
        return noiseless_record(source) if self._sampler else np.zeros(source.num_detectors, bool)

    def draw(self, name: str, frames: int, seed: Seed) -> Batch:
        stim_seed = int(np.random.default_rng(seed).integers(2**63))
        if self._sampler is None:
            ones = self.plan.source.compile_sampler(seed=stim_seed).sample(frames)[0]
            llrs = Llrs(ones, np.zeros(ones.shape, np.int64))
        elif self._sampler.is_analog and not self._exact:
            values = self._sampler.sample(frames, stim_seed).values
            # The core takes LLRs, and a value that is wrong more often than not speaks for the other bit.
            ones = (values < 0) ^ (self.plan.measurements.flip_probabilities > 0.5)
            llrs = Llrs(ones, self.plan.units(llr_sizes(values, "analog", self.plan.sigma)))
        else:
            circuit = without_readout_error(simplified(self.plan.circuit))
            ones = circuit.compile_sampler(seed=stim_seed).sample(frames)
            llrs = Llrs(ones, np.full(ones.shape, self.largest))
        return Batch(name, self.plan, self._parameters, llrs)
