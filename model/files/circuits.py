"""stim's circuits and detector error models."""

import os
import re
from typing import TYPE_CHECKING

from ..support.errors import InputError
from ..support.limits import check_nesting
from .formats import FORMATS, identify
from .source import Location, open_input, plain_name
from .text import read_text

if TYPE_CHECKING:
    import stim

__all__ = ["is_circuit_file", "read_circuit"]

_FORMATS = ("stim", "dem")


def is_circuit_file(location: Location) -> bool:
    """Tell by the name, or else by the content if that can be read without using up a pipe."""
    if _by_suffix(location) in _FORMATS:
        return True
    if not os.path.isfile(location):  # noqa: PTH113, as Path raises on long names
        return False
    with open_input(location) as stream:
        return identify(stream, location) in _FORMATS


def read_circuit(location: Location) -> "stim.Circuit | stim.DetectorErrorModel":
    import stim

    with open_input(location) as stream:
        found = identify(stream, location)
        if FORMATS[found].cure:
            raise FORMATS[found].refusal("circuit", "")
        file_format = found if found in _FORMATS else _by_suffix(location)
        text = read_text(stream) + "\n"
        _check_nesting(text)
        try:
            return stim.DetectorErrorModel(text) if file_format == "dem" else stim.Circuit(text)
        except (ValueError, IndexError) as error:
            cause = str(error).rstrip(".")[:200]
            what = FORMATS["dem" if file_format == "dem" else "stim"].description
            raise InputError(f"stim cannot read this as {what} ({cause}); correct it there") from None


def _by_suffix(location: Location) -> str:
    return plain_name(location).suffix.lower().removeprefix(".")


def _check_nesting(text: str) -> None:
    depth = 0
    for brace in re.findall(r"#.*|[{}]", text):
        depth += (brace == "{") - (brace == "}")
        check_nesting(depth)
