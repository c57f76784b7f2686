"""One point of an error-rate curve, and the counting of its shots."""

import time
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import sinter

from ...hw.presets import Build
from ...model.calibration.device import Device
from ...model.support.digests import digest
from ...model.support.errors import InputError, unknown_name
from ...model.support.validation import whole_number
from ...model.tasks.protocol import Task, Trials
from .metadata import METADATA_VERSION, VERSION_KEY, Metadata, decoder_name, of_peer
from .peers import Peer, PeerTrials
from .statistics import tally

__all__ = ["SAMPLED_KINDS", "Point"]

SAMPLED_KINDS = ("bits", "analog")


@dataclass(frozen=True, eq=False)
class Point:
    """A task and how its shots are read. Points with the same metadata are equal.

    It holds nothing large, since it travels to a worker with every batch.
    """

    task: Task
    kind: str = ""
    """Either "analog", or "bits" for the signs of the same readouts. The default is the task's."""
    seed: int = 0
    device: Device | None = None
    peer: Peer | None = None
    """Decodes in place of the task's own decoder."""
    core: Build | None = None
    """The one whose deadline has set the task's budget."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", self.kind or self.task.default_kind or "analog")
        if self.kind not in SAMPLED_KINDS:
            raise unknown_name("kind of readout", self.kind, SAMPLED_KINDS)
        object.__setattr__(self, "seed", whole_number("the seed", self.seed, 0, 2**128))

    def for_peer(self, peer: Peer) -> Self:
        if self.device:
            raise InputError(
                "a peer takes an error model, which cannot hold the noise of `calibration` or `decay`; "
                "leave those out, or `peers`"
            )
        return replace(self, kind="bits", peer=peer)

    def kept_by(self, core: Build) -> Self:
        """Return the point under the deadline of a core, if that has one."""
        task = core.budgeted(self.task)
        return self if task is self.task else replace(self, task=task, core=core)

    def with_settings(self, **changes: Any) -> Self:
        return replace(self, task=self.task.with_settings(**changes))

    @property
    def trials(self) -> Trials:
        return _trials(self)

    @property
    def scorer(self) -> Trials | PeerTrials:
        """What decodes the shots of `trials`."""
        return _peer_trials(self, self.peer) if self.peer else self.trials

    def run(self, start: int, stop: int) -> sinter.AnonTaskStats:
        """Return the counts of the shots numbered from `start` up to `stop`, with the CPU time they took."""
        trials = self.scorer
        trials.check()
        began, total = time.thread_time(), sinter.AnonTaskStats()
        for sample in trials.samples(start, stop):
            total += tally(trials.score(sample))
        return total + sinter.AnonTaskStats(seconds=time.thread_time() - began)

    @cached_property
    def metadata(self) -> Metadata:
        own = self.task.trials(self.kind, self.seed, self.device).metadata
        if core := self.core:
            times = {"round_time": core.round_time, "deadline": core.deadline, "clock": core.clock_mhz}
            own = own | {name: float(time or 0) for name, time in times.items()} | {"parallel": core.parallel}
        return {VERSION_KEY: METADATA_VERSION} | (of_peer(own, self.peer.name) if self.peer else own)

    @cached_property
    def strong_id(self) -> str:
        return digest(self.metadata)

    @property
    def blank_row(self) -> sinter.TaskStats:
        return sinter.TaskStats(self.strong_id, decoder_name(self.metadata), self.metadata)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Point) and self.strong_id == other.strong_id

    def __hash__(self) -> int:
        return hash(self.strong_id)


@lru_cache(maxsize=4)
def _peer_trials(point: Point, peer: Peer) -> PeerTrials:
    return PeerTrials(point.trials, peer)


@lru_cache(maxsize=8)
def _trials(point: Point) -> Trials:
    return point.task.trials(point.kind, point.seed, point.device)
