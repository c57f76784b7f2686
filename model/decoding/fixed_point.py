"""The description of a fixed-point number format."""

from dataclasses import dataclass

from ..support.errors import unknown_name
from ..support.validation import real_number, whole_number

__all__ = ["ROUNDINGS", "FixedPoint", "is_stated"]

ROUNDINGS = ("nearest", "truncate")


class _Unstated(int):
    """A default, which a decoder may improve on. It is equal to the same number given by a user."""


_DEFAULT_BITS = _Unstated(6)


@dataclass(frozen=True)
class FixedPoint:
    """The hardware's number format.

    The integer k of a prior, a posterior or a message ν stands for the LLR (k + ½)·step. No such value
    is zero, and its magnitude is a bitwise complement away, which saves an adder on every edge.

    Args:
        bits: width of a message, its sign included, from 3 to 16. For a circuit it is that of a posterior.
        step: the LLR of one unit. None lets it follow λ, so that every p uses the range equally well.
        rounding: of the product with β, "nearest" or "truncate".
        saturation: the largest magnitude, in units. None takes the largest that `bits` can hold.

    Raises:
        InputError: if a number is out of range, or the rounding is unknown.
    """

    bits: int = _DEFAULT_BITS
    step: float | None = None
    rounding: str = "nearest"
    saturation: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.bits, _Unstated):
            object.__setattr__(self, "bits", whole_number("bits", self.bits, 3, 16))
        if self.step is not None:
            step = real_number("step", self.step, "from 1e-6 to 1e6", lambda step: 1e-6 <= step <= 1e6)
            object.__setattr__(self, "step", step)
        if self.rounding not in ROUNDINGS:
            raise unknown_name("rounding", self.rounding, ROUNDINGS)
        if self.saturation is not None:
            saturation = whole_number("saturation", self.saturation, 1, (1 << (self.bits - 1)) - 1)
            object.__setattr__(self, "saturation", saturation)


def is_stated(number_format: FixedPoint | None) -> bool:
    """Tell a format that the user chose, in any of its fields, from `FixedPoint()` and floating point."""
    if number_format is None:
        return False
    return not isinstance(number_format.bits, _Unstated) or number_format != FixedPoint()
