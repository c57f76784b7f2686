"""The options that describe a decoder."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from ...model.decoding.fallback import FALLBACKS
from ...model.decoding.fixed_point import FixedPoint
from ...model.decoding.rules import RULES
from ...model.decoding.schedules import SCHEDULES
from ...model.support.errors import InputError
from .common import count, option

__all__ = ["DecoderOptions", "Fallback", "Float", "Memory"]


def _decoder(help: str, *names: str) -> Any:
    return option(help, *names, panel="Decoder", show_default=False)


Fallback = Annotated[
    str | None, _decoder(f"Finish what does not converge with ldpc's {' or '.join(FALLBACKS)}, on the host.")
]
Float = Annotated[bool, _decoder("Compute in floating point.", "--float")]
Memory = Annotated[
    bool | None,
    _decoder("Free oscillating frames with memory. Default: only if joint.", "--memory/--no-memory"),
]


@dataclass(frozen=True)
class DecoderOptions:
    """None stands for an option that was not given, since the defaults depend on the mode or the preset."""

    joint: Annotated[
        bool, _decoder("Decode both sectors, or a circuit's two bases, together.", "--joint")
    ] = False
    rule: Annotated[str | None, _decoder(f"One of {', '.join(RULES)}. Default: soft; joint: virtual.")] = None
    schedule: Annotated[str | None, _decoder(f"One of {', '.join(SCHEDULES)}. Default: flooding.")] = None
    beta: Annotated[float | None, _decoder("Factor β on the checks' messages. Default: 0.75.")] = None
    cutoff: Annotated[float | None, _decoder("Γ, the largest |γ| in the minimum. Default: 5; joint: 10.")] = (
        None
    )
    max_iter: Annotated[
        int | None,
        count("Iteration limit. Default: 100; for a circuit, 20000.", panel="Decoder", show_default=False),
    ] = None
    memory: Memory = None
    bits: Annotated[int | None, _decoder("Width of a message, with its sign. Default: 6.")] = None
    step: Annotated[float | None, _decoder("LLR of one unit. By default it follows λ.")] = None
    rounding: Annotated[str | None, _decoder("Of the product with β: nearest (the default) or truncate.")] = (
        None
    )
    saturation: Annotated[int | None, _decoder("Largest magnitude, in units. Default: all that fits.")] = None

    def keywords(self, base: FixedPoint | None, *, floating: bool = False) -> dict[str, Any]:
        """Return the options that were given, as a task takes them. The format amends any `base`."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        if not self.joint:  # a preset may be joint without the flag
            del given["joint"]
        number_format = {name: given.pop(name) for name in vars(FixedPoint()) if name in given}
        if floating and number_format:
            raise InputError(f"--{next(iter(number_format))} is for fixed point; leave it out, or --float")
        return given | {"arithmetic": None if floating else replace(base or FixedPoint(), **number_format)}
