"""The numbered frames of a test. A seed and a number give the same frame to every simulator and board.

The frames of the channel come first, and each is the same however many there are. The corner cases follow,
and last come frames with stalls and resets.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...hw.cores.front.architecture import front_end_of
from ...hw.design import Design
from ...hw.lib.packing import result_fields
from ...hw.operating_point import OperatingPoint
from ...model.frames.noise import Conditions, PauliLike
from ...model.support.validation import whole_number
from .benches.transfers import Disturbance
from .calibrated_frames import CalibratedFrames
from .circuit_frames import CircuitFrames
from .code_frames import CodeFrames
from .frames import Batch, FrameSource

__all__ = ["Stimulus", "frame_source"]

_MOST_FRAMES = 100_000_000
_DISTURBED_FRAMES = 40
_SOURCES: dict[str, Callable[..., FrameSource]] = {"a code": CodeFrames, "a circuit": CircuitFrames}


def frame_source(design: Design, conditions: Conditions) -> FrameSource:
    """Return the frames of a design at some noise.

    They are for the design whose RAM is preloaded for that noise.
    """
    design = OperatingPoint(design, **conditions._asdict()).design
    task, front = design.setup.at(conditions), front_end_of(design.architecture)
    source = _SOURCES[task.subject](design, task, exact=front is not None)
    return CalibratedFrames(source, front) if front else source


class Stimulus:
    """`frames` frames of the channel at `p` and `sigma`, and then those that stress the core."""

    def __init__(
        self,
        design: Design,
        frames: int,
        *,
        p: PauliLike | None = None,
        error_rate: ArrayLike | None = None,
        sigma: float | None = None,
        seed: int = 0,
    ) -> None:
        self.source = frame_source(design, Conditions(p, sigma, error_rate))
        point = OperatingPoint(design, p=p, error_rate=error_rate, sigma=sigma)
        self.design, self.ram_words = point.design, point.ram_words
        self.frames = whole_number("frames", frames, 1, _MOST_FRAMES)
        self._seed = whole_number("the seed", seed, 0, 2**128)
        self._corners = self.source.corners(self._seed)

    def numbers(self, *, disturbed: bool) -> range:
        """Return the numbers of all the frames, with or without those that need stalls and resets."""
        return range(self.frames + sum(map(len, self._corners)) + disturbed * _DISTURBED_FRAMES)

    def runs(self, wanted: range) -> Iterator[list[Batch]]:
        """Yield the wanted frames in order, in lists of a size that suits one run of a simulator."""
        on_channel = range(wanted.start, min(wanted.stop, self.frames))
        together = self.source.drawn_together
        for start in range(wanted.start - wanted.start % together, on_channel.stop, together):
            drawn = self.source.channel(together, [self._seed, 0, start])
            if part := replace(drawn, first=start).within(on_channel):
                yield [part]
        if wanted.stop > self.frames:
            yield [part for batch in self._stress if (part := batch.within(wanted))]

    @cached_property
    def _stress(self) -> list[Batch]:
        rng = np.random.default_rng([self._seed, 2])
        sources = [*self._corners, self.source.sample(sum(map(len, self._corners)), rng)]
        sources = [batch for batch in sources if not batch.ram]  # rewriting it takes long
        pool = [batch.within(range(frame, frame + 1)) for batch in sources for frame in range(len(batch))]
        disturbed = (
            self._disturbed(pool[rng.integers(len(pool))], index, rng) for index in range(_DISTURBED_FRAMES)
        )
        numbered, first = [], self.frames
        for batch in (*self._corners, *disturbed):
            numbered.append(replace(batch, first=first))
            first += len(batch)
        return numbered

    def _disturbed(self, frame: Batch, index: int, rng: np.random.Generator) -> Batch:
        design, beats = self.design, self.design.architecture.beat_bits(frame.inputs).shape[1]
        pauses = rng.integers(1, 6, beats) * (rng.random(beats) < rng.choice([0, 0.1, 0.7]))
        stall = int(rng.choice([0, 1, 2, 2 * design.architecture.latency.cycles_per_iteration]))
        disturbance, remark = Disturbance(pauses.tolist(), stall), "with stalls"
        if index == 0:  # a reset in a pause, which chance seldom gives
            disturbance = Disturbance([0] + [5] * (beats - 1), stall, reset_after=3)
            remark = "after a reset in a pause"
        elif index % 6 == 1:  # the least time in which a core must forget the most
            disturbance = Disturbance([0] * (beats - 1) + [1], stall)
            remark = "with a pause of one cycle before its last beat"
        elif index % 3 == 0:
            # The reset falls in the input, in an iteration, or on the waiting result.
            iterations = int(
                result_fields(design.result_layout, self.source.expected(frame))["iterations"][0, -1]
            )
            reach = beats, design.latency_cycles(2), design.latency_cycles(iterations) + 9
            disturbance = replace(disturbance, reset_after=int(rng.integers(reach[index // 3 % 3])) + 1)
            remark = "after a reset"
        return replace(frame, name=f"{frame.name}, {remark}", disturbance=disturbance)
