"""Every combination of circuits and their decoders."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypedDict

from ...model.calibration.device import Device
from ...model.circuits.load import CircuitLike, load_circuit
from ...model.circuits.settings import CircuitSettings
from ...model.support.errors import InputError
from .circuit_point import CircuitPoint
from .grid import OneOrMore, listed

__all__ = ["CircuitKeywords", "CircuitLists", "circuit_grid", "refuse_circuit_keywords"]

_EXPERIMENT = ("rounds", "basis", "readout_error", "p")
_DECODER = ("window", "detectors", "solutions", "max_iter", "arithmetic")


class CircuitKeywords(TypedDict, total=False):
    """As `memory_circuit` and `CircuitDecoder` take them. None is the default."""

    rounds: int | None
    basis: str | None
    readout_error: float | None
    window: tuple[int, int] | None
    detectors: str | None
    solutions: int | None


class CircuitLists(TypedDict, total=False):
    """`CircuitKeywords`, with one value or several for each."""

    rounds: OneOrMore[int | None]
    basis: OneOrMore[str | None]
    readout_error: OneOrMore[float | None]
    window: OneOrMore[tuple[int, int] | None]
    detectors: OneOrMore[str | None]
    solutions: OneOrMore[int | None]


def circuit_grid(
    sources: OneOrMore[CircuitLike],
    *,
    seed: int = 0,
    devices: Sequence[Device | None] = (None,),
    **keywords: object,
) -> list[CircuitPoint]:
    """Return the points. A keyword that only one round has must be None or False."""
    for name, value in keywords.items():
        if name not in (*_EXPERIMENT, *_DECODER, "kind") and value is not None and value is not False:
            cure = "the circuit's M(p), or --readout-error, sets it" if name == "sigma" else "leave it out"
            raise InputError(f"--{name.replace('_', '-')} is for one round, and not for a circuit; {cure}")
    window = keywords.get("window")
    if isinstance(window, tuple | list) and all(isinstance(each, int) for each in window):
        keywords["window"] = [window]

    circuits = [
        load_circuit(source, **experiment)
        for source in listed("codes", sources)
        for experiment in _combinations(keywords, _EXPERIMENT)
    ]
    decoders = [CircuitSettings.create(**chosen) for chosen in _combinations(keywords, _DECODER)]
    kinds = [kind or "bits" for kind in listed("kind", keywords.get("kind"))]
    return [
        CircuitPoint(circuit, settings, kind, seed, device)
        for circuit, settings, kind, device in itertools.product(circuits, decoders, kinds, devices)
    ]


def refuse_circuit_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return the other keywords, if none of those for circuits has a value."""
    for name in CircuitLists.__annotations__:
        if keywords.get(name) is not None:
            raise InputError(f"{name} is for circuits; give rounds or a stim circuit, or leave it out")
    return {name: value for name, value in keywords.items() if name not in CircuitLists.__annotations__}


def _combinations(keywords: Mapping[str, object], names: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    for values in itertools.product(*(listed(name, keywords.get(name)) for name in names)):
        yield dict(zip(names, values, strict=True))
