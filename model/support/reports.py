"""What a long call gives back, and how it says how far it has come."""

from collections.abc import Callable, Mapping
from typing import Any

__all__ = ["Advance", "Progress", "Report", "silent"]

Progress = Callable[[float | None, str], None]
"""Takes the share of the work that is done, or None where a new step starts, and a remark."""

Advance = Callable[[float], None]
"""Takes how much more of the work is done."""


def silent(share: float | None, remark: str) -> None:
    """The `Progress` that shows nothing."""


class Report(dict[str, Any]):
    """What a command prints with `--json`. Every key is an attribute too, at every depth."""

    def __init__(self, entries: Mapping[str, object]) -> None:
        super().__init__({key: _with_attributes(value) for key, value in entries.items()})

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(f"the report has no {key!r}; it has {', '.join(self)}") from None


def _with_attributes(value: object) -> object:
    if isinstance(value, list):
        return [*map(_with_attributes, value)]
    return Report(value) if type(value) is dict else value
