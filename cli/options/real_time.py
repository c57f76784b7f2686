"""The options that promise an answer in time."""

from dataclasses import dataclass
from typing import Annotated, Any

from .common import option

__all__ = ["RealTimeOptions"]


def _real_time(help: str, metavar: str) -> Any:
    return option(help, panel="Real time", show_default=False, metavar=metavar)


@dataclass(frozen=True)
class RealTimeOptions:
    round_time: Annotated[float | None, _real_time("A circuit's rounds arrive this often.", "US")] = None
    deadline: Annotated[
        float | None, _real_time("An answer is due this soon after its last readout, for any input.", "US")
    ] = None
