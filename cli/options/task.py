"""From the command line's options to a task."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .circuit import CircuitOptions
from .code import CodeOptions
from .decoder import DecoderOptions
from .noise import ColumnRates
from .preset import PresetOption

if TYPE_CHECKING:
    from ...model.tasks.protocol import Task

__all__ = ["TaskOptions"]


@dataclass(frozen=True, kw_only=True)
class TaskOptions:
    source: CodeOptions
    named: PresetOption
    decoder: DecoderOptions

    def task(
        self,
        code: str | None,
        circuit: CircuitOptions,
        noise: ColumnRates,
        *,
        floating: bool = False,
        **more: Any,
    ) -> "Task":
        """Return the task of CODE, or of the preset."""
        from ...model.tasks.choose import make_task

        source, preset = self.source.load_any(self.named.code(code)), self.named.keywords(circuit.rounds)
        decoder = self.decoder.keywords(preset.get("arithmetic"), floating=floating)
        return noise.completed(
            make_task(source, **preset | decoder | circuit.keywords() | noise.keywords() | more)
        )
