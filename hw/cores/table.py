"""The table of cores. Each says why it refuses a task, and no other module names one."""

from typing import Any, Protocol

from ...model.support.errors import InputError, unknown_name
from ...model.tasks.choose import refuse_options
from ...model.tasks.protocol import Task
from .circulant.architecture import CirculantArchitecture
from .folded.architecture import FoldedArchitecture
from .front.architecture import CalibratedArchitecture
from .interface import Architecture, CoreOptions
from .stream.architecture import StreamArchitecture

__all__ = ["CORES", "build", "rivals_of"]


class _Core(Protocol):
    def refusal(self, task: Task) -> str | None:
        """Return why it cannot be built for a task, if it cannot."""

    def __call__(self, task: Any, parallel: int | str, options: CoreOptions) -> Architecture: ...


CORES: dict[str, _Core] = {
    "circulant": CirculantArchitecture,
    "folded": FoldedArchitecture,
    "stream": StreamArchitecture,
}


def build(task: Task, parallel: int | str, name: str | None, options: CoreOptions) -> Architecture:
    """Return the core of this name, or else the first that takes the task, behind any front end."""
    refuse_options(task, queue=options.queue, priors=options.priors, round_time=options.real_time)
    if name is None:
        name = next(each for each, core in CORES.items() if not core.refusal(task))
    if not isinstance(name, str) or name not in CORES:
        raise unknown_name("architecture", name, CORES)
    if refusal := CORES[name].refusal(task):
        raise InputError(refusal)

    if options.calibration is not None and options.real_time:
        untimed = options._replace(real_time=None)
        front = CalibratedArchitecture(CORES[name](task, parallel, untimed), untimed)
        cycles = max(front.delay_cycles, front.framing.beat_cycles)
        options = options._replace(real_time=options.real_time._replace(front_cycles=cycles))
    core = CORES[name](task, parallel, options)
    if options.calibration is not None:
        return CalibratedArchitecture(core, options)
    for option in ("iq_bits", "iq_unit"):
        if getattr(options, option) is not None:
            raise InputError(f"`{option}` is for a core with `calibration`; leave it out")
    return core


def rivals_of(architecture: Architecture) -> list[Architecture]:
    """Return the cores after this one in the table that take its task too, at their least parallelism."""
    task, names = architecture.task, list(CORES)
    later = names[names.index(architecture.kind) + 1 :]
    return [build(task, 1, name, architecture.options) for name in later if not CORES[name].refusal(task)]
