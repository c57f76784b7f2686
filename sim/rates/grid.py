"""Every combination of codes, decoders and noises."""

import itertools
import os
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypedDict, TypeVar

from ...model.calibration.device import Device
from ...model.codes import Code, load_code
from ...model.decoding.settings import Settings
from ...model.frames.noise import DEFAULT_SIGMA, PauliNoise
from ...model.support.errors import InputError
from .point import Point

__all__ = ["CodeLike", "DecoderLists", "OneOrMore", "grid", "listed", "sigma_beside"]

_T = TypeVar("_T")

OneOrMore: TypeAlias = _T | Iterable[_T]
CodeLike = Code | str | os.PathLike[str]


class DecoderLists(TypedDict, total=False):
    """`DecoderKeywords`, with one value or several for each."""

    rule: OneOrMore[str | None]
    schedule: OneOrMore[str | None]
    beta: OneOrMore[float | None]
    cutoff: OneOrMore[float | None]
    max_iter: OneOrMore[int | None]
    memory: OneOrMore[bool | None]


def grid(
    codes: OneOrMore[CodeLike],
    p: OneOrMore[float],
    sigma: OneOrMore[float] | None,
    *,
    bias: Sequence[float] | None = None,
    seed: int = 0,
    devices: Sequence[Device | None] = (None,),
    kind: OneOrMore[str | None] = None,
    **settings: object,
) -> list[Point]:
    """Return the points. The code changes slowest, then each of the `settings` in turn, p, and σ."""
    choices = itertools.product(*itertools.starmap(listed, settings.items()))
    decoders = [Settings.create(**dict(zip(settings, values, strict=True))) for values in choices]
    paulis = [PauliNoise.biased(each, bias) for each in listed("p", p)]
    loaded = [*map(load_code, listed("codes", codes))]
    for code in loaded:
        if code.hz is None:
            raise InputError(
                f"{code.name} is a single matrix, and a sweep needs Hz too to tell a logical error; "
                "give it with --hz (hz= in Python), or use `softsyn compare`"
            )
    sigmas = listed("sigma", sigma_beside(devices, sigma))
    kinds = [each or "analog" for each in listed("kind", kind)]
    combined = itertools.product(loaded, decoders, kinds, devices, paulis, sigmas)
    return [
        Point(code, pauli, at, decoder, seed, device, kind)
        for code, decoder, kind, device, pauli, at in combined
    ]


def sigma_beside(devices: Sequence[Device | None], sigma: _T | None) -> _T | float:
    """Return σ or its default. A calibration takes its place."""
    if sigma is not None and any(device and device.calibration for device in devices):
        raise InputError("a calibration holds its device's noise; leave out --sigma, or --calibration")
    return DEFAULT_SIGMA if sigma is None else sigma


def listed(name: str, values: object) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    if not (found := list(values)):
        raise InputError(f"{name} is empty; give it a value, or leave it out")
    return found
