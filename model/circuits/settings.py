"""The one description of a circuit decoder, which drives the model, the hardware and the reports."""

from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

from ..decoding.budget import Budget
from ..decoding.fallback import checked_fallback
from ..decoding.fixed_point import FixedPoint, is_stated
from ..decoding.relay_rule import RelayRule
from ..support.errors import InputError, unknown_name
from ..support.validation import truth_value, whole_number

__all__ = ["DETECTOR_CHOICES", "CircuitSettings"]

DETECTOR_CHOICES = ("auto", "basis", "all")
_LARGEST = 2**31 - 1
_LATER_FIELDS = ("joint", "fallback", "trusted_iterations", "budget", "defer")


@dataclass(frozen=True, kw_only=True)
class CircuitSettings:
    """Everything about a decoder but its circuit. `CircuitDecoder` explains the fields."""

    arithmetic: FixedPoint | None = None
    window: tuple[int, int] | None = None
    detectors: str = "auto"
    solutions: int = 1
    max_iter: int = 20_000
    joint: bool = False
    fallback: str | None = None
    budget: Budget | None = None
    defer: bool = False
    trusted_iterations: int = 0
    """A shot whose first search halts within this many iterations gets no other, whatever `solutions` is."""
    has_stated_format: bool = field(init=False)
    """It tells `FixedPoint(6)` from `FixedPoint()`, which are equal."""

    relay: ClassVar[RelayRule] = RelayRule()
    """No field, since a user does not choose it."""

    def __post_init__(self) -> None:
        if not isinstance(self.arithmetic, FixedPoint | None):
            raise InputError(f"arithmetic must be a FixedPoint, or None for float, not {self.arithmetic!r}")
        if not isinstance(self.detectors, str) or self.detectors not in DETECTOR_CHOICES:
            raise unknown_name("choice of detectors", self.detectors, DETECTOR_CHOICES)
        if self.joint and self.detectors == "basis":
            raise InputError('`joint` decodes both bases; leave it out, or `detectors="basis"`')
        checked = {
            "joint": truth_value("joint", self.joint),
            "defer": truth_value("defer", self.defer),
            "fallback": checked_fallback(self.fallback),
            "has_stated_format": is_stated(self.arithmetic),
            "window": None if self.window is None else _check_window(self.window),
            "solutions": whole_number("solutions", self.solutions, 1, 256),
            "max_iter": whole_number("the iteration limit max_iter", self.max_iter, 1, _LARGEST),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.budget is not None:
            if self.solutions > 1:
                raise InputError("a budget pays for one search; leave out `solutions`")
            object.__setattr__(self, "budget", Budget.checked(self.budget, self.window))

    @property
    def follows_graph(self) -> bool:
        """Whether the decoder may adapt to its circuit. A format that a user states pins one basis's bits."""
        return self.joint or not self.has_stated_format

    @property
    def is_of_a_core(self) -> bool:
        """Whether a streaming core with one basis computes this. Its range must then stay the core's."""
        return self.arithmetic is not None and self.window is not None and not self.joint

    def keywords(self) -> dict[str, Any]:
        """Return the arguments that make these settings."""
        return {name: value for name, value in vars(self).items() if name != "has_stated_format"}

    def describe(self) -> dict[str, Any]:
        """Return them as plain data. Stored files are found by it, so a later field shows only when set."""
        described = asdict(self)
        del described["has_stated_format"]
        return {name: value for name, value in described.items() if value or name not in _LATER_FIELDS}


def _check_window(window: object) -> tuple[int, int]:
    if not isinstance(window, tuple | list) or len(window) != 2:
        raise InputError(
            f"window must be (rounds decoded, rounds committed), such as (12, 9), not {window!r}"
        )
    size = whole_number("the rounds in a window", window[0], 1, _LARGEST)
    return size, whole_number("the rounds that a window commits", window[1], 1, size)
