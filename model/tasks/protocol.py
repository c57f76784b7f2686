"""What every task offers. Commands, sweeps and the hardware ask a task, and never which kind it is."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
import stim
from numpy.typing import ArrayLike

from ..calibration.assignment import Assignment
from ..calibration.device import Device
from ..calibration.response import Response
from ..decoding.fixed_point import FixedPoint
from ..decoding.plan import Llrs
from ..files.packed_width import TypicalShots
from ..frames.noise import Conditions
from ..frames.result import AnyResult
from ..support.reports import Advance

__all__ = ["Inputs", "Outcomes", "Sweeping", "Task", "Trials"]


class Inputs(NamedTuple):
    """What a frame of one kind holds."""

    widths: list[int]
    """The values in each of its parts. Each part may come from a file of its own."""
    noun: str
    """What one value is: a "check", a "detector" or a "measurement"."""
    batch: int
    """How many frames are worth decoding together."""
    typical: TypicalShots | None = None
    """Draws such frames, each followed by its true result."""

    @property
    def width(self) -> int:
        return sum(self.widths)


class Sweeping(Protocol):
    """The sweep bits of a task, which flip some of its measurements."""

    count: int

    @property
    def needed(self) -> bool: ...

    def flipped_measurements(self, sweep_bits: ArrayLike | None, shots: int) -> np.ndarray | None: ...


class Task(Protocol):
    """Something to decode, its decoder, and the noise that the decoder assumes."""

    subject: ClassVar[str]
    """Either "a code" or "a circuit"."""
    refusals: ClassVar[Mapping[str, str]]
    """The options that only another kind of task has, and what to tell a user who gives one."""
    sweep_order: ClassVar[Sequence[str]]
    """The options that change fastest in a sweep, the fastest last."""
    kinds: ClassVar[Sequence[str]]
    default_kind: ClassVar[str | None]
    """None leaves it to the format of a file, and is otherwise "analog"."""

    @property
    def name(self) -> str: ...

    @property
    def settings(self) -> Any:
        """A frozen dataclass, which has `arithmetic` and `max_iter` at least."""

    @property
    def conditions(self) -> Conditions:
        """The noise, as far as the user has stated it."""

    @property
    def plan(self) -> Any:
        """The numbers that the reference, the kernel and a core all decode with."""

    def at(self, conditions: Conditions, circuit: stim.Circuit | None = None) -> Self:
        """Return the same decoder at other noise, which another `circuit` may describe."""

    def with_settings(self, **changes: Any) -> Self: ...

    @property
    def description(self) -> str | None:
        """What the decoder chose by itself, if that is worth a line."""

    @property
    def faults(self) -> int:
        """How many have a probability of their own."""

    @property
    def outputs(self) -> int:
        """The bits of a frame's estimate."""

    @property
    def sweep_bits(self) -> Sweeping: ...

    def inputs(self, kind: str | None) -> Inputs:
        """Describe the frames of this kind, or for None those that a core takes."""

    def assignment(self, responses: Sequence[Response]) -> Assignment:
        """Give one of a calibration's qubits to each value of a frame."""

    def decode(
        self,
        frames: ArrayLike,
        kind: str,
        sweep_bits: ArrayLike | None = None,
        advance: Advance | None = None,
    ) -> AnyResult:
        """Check a user's batch and decode it. `advance` hears of the work as it is done, in frames."""

    def corrected(self, result: Any, frames: np.ndarray, kind: str) -> AnyResult:
        """Return the result of `decode` with the corrected logical values in place of their flips."""

    def quantize(self, frames: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None) -> Llrs:
        """Check a user's batch, and return it as a core takes it."""

    def result_of(self, fields: Mapping[str, np.ndarray]) -> AnyResult:
        """Return the fields of a core's results as `decode` would."""

    def finish(
        self, result: Any, frames: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None
    ) -> AnyResult:
        """Let the task's fallback, if it has one, finish a core's result for these frames as `decode` would.

        Whatever else the result holds, such as its cycles, stays.
        """

    def trials(self, kind: str, seed: int, device: Device | None) -> "Trials":
        """Return random shots that are read as "analog" values or as "bits", with Gaussian noise or not."""


class Outcomes(NamedTuple):
    """What became of some shots. Each array is (shots, frames in a shot)."""

    failed: np.ndarray
    iterations: np.ndarray | None
    converged: np.ndarray | None
    """Both are None for a peer, which tells neither."""
    counts: Mapping[str, int | np.integer]
    """Whatever else a sweep's row counts."""


class Trials(Protocol):
    """An endless, numbered sequence of shots. Trials that differ only in their decoders share them."""

    @property
    def metadata(self) -> dict[str, Any]:
        """All that the counts depend on. Stored rows are found by it, so a new key needs a new option."""

    @property
    def size(self) -> int:
        """About how many values a shot has."""

    def check(self) -> None:
        """Raise the InputError that running them would."""

    def samples(self, start: int, stop: int) -> Iterator[Any]:
        """Yield the shots numbered from `start` up to `stop`, in chunks."""

    def score(self, sample: Any) -> Outcomes:
        """Decode a chunk. Trials of bits can take that of their analog twin."""

    def error_models(self, *, decomposed: bool) -> list[stim.DetectorErrorModel]:
        """Describe each frame's hard bits to a peer; if asked and possible, in parts that matching takes."""

    def detections(self, sample: Any) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return a chunk's detectors and observables, for each of the `error_models`."""

    @property
    def compares_kinds(self) -> bool:
        """Whether a comparison should decode both analog values and bits."""

    @property
    def comparison_keys(self) -> dict[str, object]:
        """What a comparison reports beside the metadata and the counts."""

    @property
    def remark(self) -> str | None:
        """What a failure is, if it is not a logical error."""

    def review_format(
        self, fixed: int, floating: int, both: int, failures: Callable[[FixedPoint], int]
    ) -> None:
        """Warn if the failures of a comparison show that the user should widen the format."""
