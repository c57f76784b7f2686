"""The interface that every kind of core has. Ports, links, manifests and tests use nothing else of it."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from amaranth.lib import data, stream, wiring

from ...model.calibration.calibration import CalibrationLike
from ...model.circuits.settings import CircuitSettings
from ...model.support.errors import InputError
from ...model.support.validation import real_number
from ...model.tasks.protocol import Task
from ..lib.component import Component, In, Out
from ..lib.cost import Tally
from ..lib.packing import bits_to_int

__all__ = [
    "Architecture",
    "BeatLayout",
    "CoreOptions",
    "Framing",
    "Latency",
    "RealTime",
    "RunTimeRam",
    "checked_parameters",
    "core_ports",
    "digest",
    "limit_parameters",
    "sweep_fields",
    "sweep_parameters",
]

BeatLayout = data.ArrayLayout | data.StructLayout
_MOST_LINKED_BEATS = 512
_FETCH_CYCLES = 5  # what the link takes for a beat, beside a cycle a word
_SWEEP_BITS_A_PORT = 32
_MOST_SWEEP_BITS = 1024  # as AXI has addresses for


class RealTime(NamedTuple):
    """A round arrives every `round_time`, and an answer is due `deadline` after its last. Both are in µs."""

    round_time: float
    deadline: float
    clock: float
    """In MHz."""
    front_cycles: int = 0
    """The most that a front end takes for a beat."""

    @classmethod
    def of(cls, round_time: float | None, deadline: float | None, clock: float) -> Self | None:
        """Return None if no deadline is asked for, or an infinite one."""
        if deadline == math.inf or (round_time is None and deadline is None):
            return None
        if round_time is None or deadline is None:
            raise InputError("`round_time` and `deadline` go together; give both, in µs")
        given = {"`round_time`": round_time, "`deadline`": deadline, "`clock`": clock}
        round_time, deadline, clock = (
            real_number(name, each, "above 0", lambda each: 0 < each < 1e9) for name, each in given.items()
        )
        return cls(round_time, deadline, clock)

    def cycles(self, time: float) -> int:
        """Return the whole cycles that fit into a time."""
        return math.floor(round(time * self.clock, 6))

    def time(self, cycles: int) -> float:
        """Return a time of whole nanoseconds that holds these cycles."""
        return math.ceil(round(1000 * cycles / self.clock, 6)) / 1000


class CoreOptions(NamedTuple):
    """What chooses a core beside its task and its parallelism, as `Design` takes it."""

    queue: int | None = None
    calibration: CalibrationLike | None = None
    iq_bits: int | None = None
    iq_unit: float | None = None
    priors: str | None = None
    real_time: RealTime | None = None


class Framing(NamedTuple):
    """How a frame arrives, and how it is answered."""

    beats: int
    """Of every frame; or the fewest, if frames are open-ended."""
    value_bits: int
    """Of a beat, without any `last`."""
    open_ended: bool = False
    """A frame may have any length, and has one result or more. The highest bit of a beat, and of a result,
    is then `last`. Otherwise a frame has one result."""
    head: int = 1
    """Of an open-ended frame: the beats before those that repeat."""
    period: int = 1
    """The beats that repeat. With 0 nothing does, and every frame is the head and one last beat."""
    beat_cycles: int = 1
    """Two beats are never closer than this."""
    most_linked_beats: int = _MOST_LINKED_BEATS

    @property
    def linked_beats(self) -> int:
        """The most that a board's link takes. It holds a frame whole until its CRC is checked."""
        return max(self.most_linked_beats, self.beats) if self.open_ended else self.beats

    @property
    def linked_words(self) -> int:
        """The most words that the link can store a beat as, and still fetch it before it is due."""
        return max(1, self.beat_cycles - _FETCH_CYCLES)


class Latency(NamedTuple):
    """The clock edges that one result takes, when neither stream stalls.

    They are exact, except that for open-ended frames they are an upper bound.
    """

    cycles_per_iteration: int
    fixed_cycles: int


class RunTimeRam(Protocol):
    """Numbers that are too many for ports. A core holds them in a RAM, to be rewritten between frames."""

    @property
    def depth(self) -> int:
        """No address reaches this."""

    @property
    def port(self) -> data.StructLayout:
        """`data` goes to `address` in a cycle with `write`."""

    def words(self, plan: Any) -> dict[int, int]:
        """Return the word at each address that makes the core decode as `plan` does."""

    @property
    def loaded(self) -> bool:
        """Whether it starts with the words of some plan."""

    def preloaded(self, task: Any) -> "Architecture":
        """Return the architecture whose RAM starts with a task's words. A reset leaves the RAM alone."""


class Architecture(Protocol):
    """One way to build one decoder, at one parallelism.

    Its core takes a frame as beats of a stream, and answers on another.
    """

    @property
    def kind(self) -> str:
        """Its name in the table of cores."""

    @property
    def task(self) -> Task:
        """What it decodes, with the defaults that the core has chosen."""

    @property
    def options(self) -> CoreOptions: ...

    @property
    def name(self) -> tuple[str, str]:
        """What it decodes, in free text, and a word for how."""

    @property
    def parallel(self) -> int: ...

    @property
    def parallelisms(self) -> Sequence[int]:
        """The values of `parallel` that are worth building for this decoder, the least first."""

    def with_parallel(self, parallel: int | str) -> Self: ...

    def component(self) -> Component:
        """Return a new core, with the ports of `core_ports`."""

    @property
    def framing(self) -> Framing: ...

    @property
    def beat_layout(self) -> BeatLayout: ...

    @property
    def input_name(self) -> str:
        """What a beat holds: "llr", "iq" or "detectors"."""

    def lane_columns(self, columns: int) -> np.ndarray:
        """Return, for a frame of this many values, which one each lane of each beat holds; -1 for none."""

    def beat_bits(self, values: Any) -> np.ndarray:
        """Return the beats of `Llrs` or `Samples` as (frames, beats, bits), the lowest bit first."""

    @property
    def result_layout(self) -> data.StructLayout:
        """Its fields are named as those of the model's result."""

    def results(self, beats: int) -> int:
        """Return how many results a frame of this many beats has."""

    @property
    def status_layout(self) -> data.StructLayout:
        """What the core shows at all times. It may have no fields."""

    @property
    def parameter_layout(self) -> data.StructLayout:
        """What is set at run time. The core samples it with a frame's first beat."""

    def parameter_values(self, plan: Any) -> dict[str, int]:
        """Return the parameters that make the core decode as `plan` does, or raise InputError."""

    @property
    def ram(self) -> RunTimeRam | None: ...

    @property
    def latency(self) -> Latency: ...

    @property
    def fingerprint(self) -> int:
        """A `digest` of all that decides the core's bits and their layout, and of no run-time value."""

    def count_cells(self, tally: Tally) -> None:
        """Add what the core is expected to cost."""

    def identity(self) -> dict[str, object]:
        """Return the options that a board tells a person, to show how it differs from what they meant."""

    def describe(self) -> dict[str, dict[str, object]]:
        """Return the manifest's `code`, `design`, `timing` and `formats`."""

    def describe_point(self, task: Any) -> dict[str, object]:
        """Return what the manifest says of the task at some noise, beside its parameters."""

    @property
    def ways_to_shrink(self) -> str:
        """What else to change in a design that fits a board at no parallelism."""

    def cautions(self, *, has_front_end: bool = False) -> list[str]:
        """Say where the core's inputs are not simply what the task's device records."""

    def plans_of(self, lengths: Iterable[int]) -> list[Any]:
        """Return the task's plan at about these numbers of beats, if it can have other lengths."""


def core_ports(architecture: Architecture) -> dict[str, wiring.Member]:
    status = architecture.status_layout
    return {
        "parameters": In(architecture.parameter_layout),
        "llr": In(stream.Signature(architecture.beat_layout)),
        "result": Out(stream.Signature(architecture.result_layout)),
        **({"status": Out(status)} if status.size else {}),
        **({"ram": In(architecture.ram.port)} if architecture.ram else {}),
    }


def checked_parameters(layout: data.StructLayout, values: Mapping[str, int]) -> dict[str, int]:
    """Return the values of the layout's fields, in its order, if they fit."""
    used = {name: int(values[name]) for name in layout.members}
    for name, value in used.items():
        if value.bit_length() > (width := layout[name].width):
            raise InputError(
                f"{name} is {value} units, and the core's port holds {width} bits; lower it, "
                "or build the core for it"
            )
    return used


def limit_parameters(settings: CircuitSettings) -> dict[str, int]:
    """Return the parameters that limit a streaming core's work."""
    limits = {"max_iter": settings.max_iter}
    if settings.budget:
        limits |= {"budget_earned": settings.budget.earned, "budget_most": settings.budget.most}
    return limits


def sweep_fields(count: int) -> dict[str, int]:
    """Return the parameters that hold an experiment's sweep bits, and their widths."""
    if count > _MOST_SWEEP_BITS:
        raise InputError(
            f"the circuit has {count:,} sweep bits, and a core takes {_MOST_SWEEP_BITS:,} at most"
        )
    starts = range(0, count, _SWEEP_BITS_A_PORT)
    return {f"sweep_{number}": min(_SWEEP_BITS_A_PORT, count - start) for number, start in enumerate(starts)}


def sweep_parameters(bits: np.ndarray) -> dict[str, int]:
    """Return the values of `sweep_fields` for one experiment's sweep bits."""
    return {
        name: bits_to_int(bits[number * _SWEEP_BITS_A_PORT :][:width] != 0)
        for number, (name, width) in enumerate(sweep_fields(len(bits)).items())
    }


def digest(*parts: object) -> int:
    """Return 32 bits of the SHA-256 of lists, numbers and text."""
    return int.from_bytes(hashlib.sha256(json.dumps(parts).encode()).digest()[:4], "little")
