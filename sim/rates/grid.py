"""Every combination of sources, decoders and noises."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypedDict, TypeVar

from ...hw.presets import Build
from ...model.calibration.device import Device
from ...model.circuits.load import CircuitLike
from ...model.support.errors import InputError
from ...model.tasks.choose import load_source, make_task
from .point import Point

__all__ = ["OneOrMore", "OptionLists", "grid", "listed", "under_deadlines"]

_T = TypeVar("_T")

OneOrMore: TypeAlias = _T | Iterable[_T]


class OptionLists(TypedDict, total=False):
    """One value or several for each option of a decoder or of a memory experiment. None is the default."""

    rule: OneOrMore[str | None]
    schedule: OneOrMore[str | None]
    beta: OneOrMore[float | None]
    cutoff: OneOrMore[float | None]
    max_iter: OneOrMore[int | None]
    memory: OneOrMore[bool | None]
    fallback: OneOrMore[str | None]
    rounds: OneOrMore[int | None]
    basis: OneOrMore[str | None]
    readout_error: OneOrMore[float | None]
    noise: OneOrMore[str | None]
    flips_as_readout: bool
    window: OneOrMore[tuple[int, int] | None]
    detectors: OneOrMore[str | None]
    solutions: OneOrMore[int | None]
    budget: OneOrMore[tuple[int, ...] | None]
    defer: OneOrMore[bool | None]


def grid(
    sources: OneOrMore[CircuitLike],
    p: OneOrMore[float] | None = None,
    sigma: OneOrMore[float] | None = None,
    *,
    bias: Sequence[float] | None = None,
    seed: int = 0,
    **options: object,
) -> list[Point]:
    """Return a point for each combination. Beside those of a task, the options are `kind` and `device`.

    The source changes slowest, and then the options in the order that its task asks for.
    """
    for name in "window", "budget":
        value = options.get(name)
        if isinstance(value, tuple | list) and all(isinstance(each, int) for each in value):
            options[name] = [value]
    lists = {name: listed(name, values) for name, values in (options | {"p": p, "sigma": sigma}).items()}

    def point(
        source: CircuitLike, kind: str | None = None, device: Device | None = None, **chosen: Any
    ) -> Point:
        return Point(make_task(source, bias=bias, **chosen), kind or "", seed, device)

    points: list[Point] = []
    for source in map(load_source, listed("codes", sources)):
        task = point(source, **{name: values[0] for name, values in lists.items()}).task
        if points and task.subject != points[0].task.subject:
            raise InputError(
                f"{task.name} is {task.subject}, and {points[0].task.name} {points[0].task.subject}; "
                "sweep them one by one into the same file"
            )
        names = [name for name in lists if name not in task.sweep_order]
        names += [name for name in task.sweep_order if name in lists]
        for values in itertools.product(*(lists[name] for name in names)):
            points.append(point(source, **dict(zip(names, values, strict=True))))
    return points


def under_deadlines(points: list[Point], deadlines: OneOrMore[float] | None, **core: Any) -> list[Point]:
    """Return each point under each deadline. `core` has the `round_time`, the `parallel` and the `clock`."""
    if deadlines is None and (core["parallel"], core["clock"]) != (None, None):
        raise InputError("`parallel` and `clock` serve a `deadline`; give one, or leave them out")
    cores = [Build.of(None, deadline=each, **core) for each in listed("deadline", deadlines)]
    found = []
    for point in points:
        timed = [point.kept_by(each) for each in cores]
        # A point with no deadline is there to be compared with the others, so it takes their window.
        if kept := next((each for each in timed if each.core), None):
            untimed = point.with_settings(window=kept.task.settings.window)
            timed = [each if each.core else untimed for each in timed]
        found += timed
    return found


def listed(name: str, values: object) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    if not (found := list(values)):
        raise InputError(f"{name} is empty; give it a value, or leave it out")
    return found
