"""The interface that every kind of core has. Ports, links, manifests and tests use nothing else of it."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from amaranth.lib import data, stream, wiring

from ...model.support.errors import InputError
from ..lib.component import Component, In, Out
from ..lib.cost import Tally

__all__ = [
    "Architecture",
    "BeatLayout",
    "Latency",
    "RunTimeRam",
    "checked_parameters",
    "core_ports",
    "digest",
]

BeatLayout = data.ArrayLayout | data.StructLayout
_Plan = TypeVar("_Plan", contravariant=True)


class Latency(NamedTuple):
    """The clock edges that one result takes, when neither stream stalls.

    They are exact where frames have a fixed number of beats, and otherwise an upper bound.
    """

    cycles_per_iteration: int
    fixed_cycles: int


class RunTimeRam(Protocol[_Plan]):
    """Numbers that are too many for ports. A core holds them in a RAM, to be rewritten between frames."""

    @property
    def depth(self) -> int:
        """No address reaches this."""

    @property
    def port(self) -> data.StructLayout:
        """`data` goes to `address` in a cycle with `write`."""

    def words(self, plan: _Plan) -> dict[int, int]:
        """Return the word at each address that makes the core decode as `plan` does."""

    @property
    def loaded(self) -> bool:
        """Whether it starts with the words of some plan."""

    def preloaded(self, plan: _Plan) -> "Architecture[_Plan]":
        """Return the architecture whose RAM starts with those words. A reset leaves the RAM alone."""


class Architecture(Protocol[_Plan]):
    """One way to build one decoder, at one parallelism.

    Its core takes a frame as beats of a stream, and answers on another. Frames come in one of two shapes:

    - `beats` beats, with one result.
    - Any number of beats, where `beats` is None, with one result or more. A beat is then `llr` and above it
      a bit `last`, and the result's highest bit is its `last`.
    """

    @property
    def name(self) -> tuple[str, str]:
        """What it decodes, in free text, and a word for how."""

    @property
    def parallel(self) -> int: ...

    @property
    def parallelisms(self) -> Sequence[int]:
        """The values of `parallel` that are worth building for this decoder, the least first."""

    def component(self) -> Component:
        """Return a new core, with the ports of `core_ports`."""

    @property
    def beats(self) -> int | None: ...

    @property
    def beat_layout(self) -> BeatLayout: ...

    @property
    def input_name(self) -> str:
        """What a beat holds: "llr", or "iq"."""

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

    def parameter_values(self, plan: _Plan) -> dict[str, int]:
        """Return the parameters that make the core decode as `plan` does, or raise InputError."""

    @property
    def ram(self) -> RunTimeRam[_Plan] | None: ...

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

    def describe_point(self, plan: _Plan) -> dict[str, object]:
        """Return what the manifest says of an operating point, beside its parameters."""


def core_ports(architecture: Architecture[_Plan]) -> dict[str, wiring.Member]:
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


def digest(*parts: object) -> int:
    """Return 32 bits of the SHA-256 of lists, numbers and text."""
    return int.from_bytes(hashlib.sha256(json.dumps(parts).encode()).digest()[:4], "little")
