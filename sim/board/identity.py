"""Whether a board holds the design that the host means, and if not, how it differs."""

import json
from typing import Any

from ...hw.cores.table import build
from ...hw.design import Design, design_around
from ...hw.lib.errors import HardwareError
from ...hw.link.protocol import VERSION, Kind, describe
from .line import Reply

__all__ = ["design_as_built", "front_end_bits"]

_WIDEST_ITERATION_COUNT = 31


def design_as_built(design: Design, identity: Reply, port: str) -> Design:
    """Return `design` with the board's width of iteration count, or refuse the board."""
    if identity.version != VERSION or identity.kind != Kind.IDENTITY:
        raise HardwareError(
            f"the board on {port} speaks version {identity.version} of the protocol, and this softsyn "
            f"version {VERSION}; build its bitstream again with `softsyn synth`"
        )
    held = _parse(identity.payload)
    # The iteration limit is set at run time, but a large one at build time widens its field.
    match held:
        case {"parameters": {"max_iter": int(width)}} if 0 < width <= _WIDEST_ITERATION_COUNT:
            design = _with_iteration_bits(design, width)
    if identity.fingerprint == design.architecture.fingerprint:
        return design

    unnamed = {"architecture": "circulant", "defer": False}  # what a description without these keys means
    held, meant = held and unnamed | held, unnamed | describe(design)
    differences = [
        f"{name} is {json.dumps(held[name])}, not {json.dumps(wanted)}"
        for name, wanted in meant.items()
        if name in held and held[name] != wanted
    ]
    if held and ("iq_bits" in held) != ("iq_bits" in meant):
        differences.append(f"it has {'a' if 'iq_bits' in held else 'no'} front end")
    reason = "; ".join(differences) or "its options agree, so its matrix or its version of softsyn differs"
    raise HardwareError(
        f"the board on {port} holds another design ({reason}); give the options that it was built with, "
        "or program it again"
    )


def front_end_bits(identity: Reply) -> int | None:
    """Return the width of I and of Q, if the board says that it has a front end."""
    bits = _parse(identity.payload).get("iq_bits")
    return bits if isinstance(bits, int) else None


def _with_iteration_bits(design: Design, width: int) -> Design:
    core = design.architecture
    if core.parameter_layout["max_iter"].width == width:
        return design
    derived = {"budget": None} if core.options.real_time else {}  # the core works that out again
    task = core.task.with_settings(max_iter=(1 << width) - 1, **derived)
    return design_around(build(task, core.parallel, core.kind, core.options))


def _parse(description: bytes) -> dict[str, Any]:
    try:
        parsed = json.loads(description)
    except ValueError:
        return {}
    return parsed if isinstance(parsed, dict) else {}
