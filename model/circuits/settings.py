"""The one description of a circuit decoder, which drives the model, the hardware and the reports."""

from dataclasses import dataclass
from typing import ClassVar

from ..decoding.fixed_point import FixedPoint
from ..decoding.relay_rule import RelayRule
from ..support.errors import InputError, unknown_name
from ..support.validation import whole_number

__all__ = ["DETECTOR_CHOICES", "CircuitSettings"]

DETECTOR_CHOICES = ("auto", "basis", "all")
_LARGEST = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class CircuitSettings:
    """Everything about a decoder but its circuit. `CircuitDecoder` explains the fields."""

    arithmetic: FixedPoint | None = None
    window: tuple[int, int] | None = None
    detectors: str = "auto"
    solutions: int = 1
    max_iter: int = 20_000

    relay: ClassVar[RelayRule] = RelayRule()
    """No field, since a user does not choose it."""

    def __post_init__(self) -> None:
        if not isinstance(self.arithmetic, FixedPoint | None):
            raise InputError(f"arithmetic must be a FixedPoint, or None for float, not {self.arithmetic!r}")
        if not isinstance(self.detectors, str) or self.detectors not in DETECTOR_CHOICES:
            raise unknown_name("choice of detectors", self.detectors, DETECTOR_CHOICES)
        checked = {
            "window": None if self.window is None else _check_window(self.window),
            "solutions": whole_number("solutions", self.solutions, 1, 256),
            "max_iter": whole_number("the iteration limit max_iter", self.max_iter, 1, _LARGEST),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def _check_window(window: object) -> tuple[int, int]:
    if not isinstance(window, tuple | list) or len(window) != 2:
        raise InputError(
            f"window must be (rounds decoded, rounds committed), such as (12, 9), not {window!r}"
        )
    size = whole_number("the rounds in a window", window[0], 1, _LARGEST)
    return size, whole_number("the rounds that a window commits", window[1], 1, size)
