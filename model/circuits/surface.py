"""The rotated surface code's memory experiment, as stim writes it."""

import re
from pathlib import Path

import stim

from ..support.errors import unknown_name
from ..support.validation import whole_number
from .noise import with_readout_error
from .readout_flips import with_flips_as_readout

__all__ = ["surface_circuit", "surface_distance"]

_NAME = re.compile(r"surface-([1-9]\d?)")
_BASES = ("z", "x")
_NOISES = (
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
)


def surface_distance(name: object) -> int | None:
    """Return the distance in a name such as "surface-5". A file of that name goes first."""
    found = isinstance(name, str) and not Path(name).is_file() and _NAME.fullmatch(name)
    return int(found[1]) if found else None


def surface_circuit(
    distance: int, *, rounds: int, p: float, basis: str, readout_error: float | None
) -> stim.Circuit:
    """Return it with all four of stim's noises at `p`. The flip before a measurement is written as M(p)."""
    if basis not in _BASES:
        raise unknown_name("basis", basis, _BASES)
    circuit = stim.Circuit.generated(
        f"surface_code:rotated_memory_{basis}",
        distance=whole_number("the distance", distance, 2, 99),
        rounds=whole_number("rounds", rounds, 1, 10**9),
        **dict.fromkeys(_NOISES, p),
    )
    circuit = with_flips_as_readout(circuit) if p else circuit
    return circuit if readout_error is None else with_readout_error(circuit, readout_error)
