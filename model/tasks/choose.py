"""The one place that asks whether a source is one round of a code or a circuit."""

from typing import Any, TypeAlias

from ..circuits.load import CircuitLike, is_circuit, load_circuit
from ..circuits.surface import surface_distance
from ..codes import load_code
from ..files.source import Location
from ..support.errors import InputError
from .circuit import CircuitTask
from .protocol import Task
from .round import RoundTask

__all__ = ["TaskLike", "load_source", "make_task", "refuse_options"]

TaskLike: TypeAlias = CircuitLike | RoundTask | CircuitTask


def load_source(source: CircuitLike, *, hz: Location | None = None, transpose: bool = False) -> CircuitLike:
    """Read a code or a circuit, so that many tasks can be made of it."""
    if not is_circuit(source) and not surface_distance(source):
        return load_code(source, hz=hz, transpose=transpose)
    for name in _given({"hz": hz, "transpose": transpose}):
        raise InputError(f"`{name}` is for matrix files, and this is a circuit; leave it out")
    return source if surface_distance(source) else load_circuit(source)


def make_task(source: CircuitLike, **options: Any) -> Task:
    """Return the task of a code or a circuit. With `rounds`, a code stands for its memory experiment.

    An option that is None takes its default.
    """
    is_rounds = is_circuit(source) or surface_distance(source) or options.get("rounds") is not None
    kind: type[RoundTask | CircuitTask] = CircuitTask if is_rounds else RoundTask
    refuse_options(kind, **options)
    own = {name: value for name, value in options.items() if value is not None and name not in kind.refusals}
    return kind.create(source, **own)


def refuse_options(task: Task | type[Task], **options: object) -> None:
    """Refuse those that only another kind of task has."""
    for name in _given(options):
        if name in task.refusals:
            raise InputError(f"`{name}` {task.refusals[name]}")


def _given(options: dict[str, Any]) -> list[str]:
    return [name for name, value in options.items() if value is not None and value is not False]
