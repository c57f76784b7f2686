"""The one description of a decoder, which drives the model, the hardware and the reports."""

from dataclasses import asdict, dataclass
from typing import Any, Self, TypedDict

from ..support.errors import InputError, unknown_name
from ..support.validation import real_number, truth_value, whole_number
from .arithmetic import Arithmetic, FixedArithmetic, FloatArithmetic
from .fixed_point import FixedPoint
from .rules import RULES
from .schedules import SCHEDULES

__all__ = ["DecoderKeywords", "Settings"]

_JOINT_DEFAULTS: dict[str, Any] = {"rule": "virtual", "cutoff": 10.0, "memory": True}


class DecoderKeywords(TypedDict, total=False):
    """The settings that a call passes on to its decoder, as `Decoder` explains them. None is the default."""

    rule: str | None
    schedule: str | None
    beta: float | None
    cutoff: float | None
    max_iter: int | None
    memory: bool | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything about a decoder but its code and its noise. `Decoder` explains the fields."""

    joint: bool = False
    rule: str = "soft"
    schedule: str = "flooding"
    beta: float = 0.75
    cutoff: float = 5.0
    max_iter: int = 100
    memory: bool = False
    arithmetic: FixedPoint | None = None

    def __post_init__(self) -> None:
        for kind, name, known in (("rule", self.rule, RULES), ("schedule", self.schedule, SCHEDULES)):
            if not isinstance(name, str) or name not in known:
                raise unknown_name(kind, name, known)
        if not isinstance(self.arithmetic, FixedPoint | None):
            raise InputError(f"arithmetic must be a FixedPoint, or None for float, not {self.arithmetic!r}")
        checked = {
            "joint": truth_value("joint", self.joint),
            "memory": truth_value("memory", self.memory),
            "beta": real_number("beta", self.beta, "above 0 and at most 1", lambda beta: 0 < beta <= 1),
            "cutoff": real_number("cutoff", self.cutoff, "at least 0", lambda cutoff: cutoff >= 0),
            "max_iter": whole_number("the iteration limit max_iter", self.max_iter, 1, 2**31 - 1),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.schedule == "rolling" and (self.joint or self.memory):
            lacking, mend = (
                ("joint mode", "leave out `joint`") if self.joint else ("memory", "give `memory=False`")
            )
            raise InputError(f"the rolling schedule has no {lacking}; {mend}, or take another schedule")

    @classmethod
    def create(cls, *, joint: bool = False, **chosen: Any) -> Self:
        """Return the settings in which whatever is missing, or None, takes the default of the mode."""
        defaults = _JOINT_DEFAULTS if joint else {}
        return cls(
            joint=joint, **defaults | {key: value for key, value in chosen.items() if value is not None}
        )

    def keywords(self) -> dict[str, Any]:
        """Return the arguments that make these settings."""
        return dict(vars(self))

    def describe(self) -> dict[str, Any]:
        """Return them as plain data."""
        return asdict(self)

    def operations(self) -> Arithmetic:
        if self.arithmetic is None:
            return FloatArithmetic(self.beta)
        return FixedArithmetic(self.arithmetic, self.beta)
