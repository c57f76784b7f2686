"""From whatever names a code to the `Code` itself."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any

from ..suggest import unknown_name
from .code import Code
from .definition import build_matrices

__all__ = ["builtin_codes", "load_code"]


def builtin_codes() -> dict[str, str]:
    """Return the name of each built-in code, with its family."""
    return {name: definition["family"] for name, definition in _builtin_definitions().items()}


def load_code(source: Any, hz: Any = None) -> Code:
    """Return the code that a built-in name, a matrix or a `Code` stands for."""
    if isinstance(source, Code):
        return source
    if not isinstance(source, str):
        return Code(source, hz)
    if source not in _builtin_definitions():
        raise unknown_name("code", source, _builtin_definitions())
    return Code(*build_matrices(_builtin_definitions()[source]), name=source)


@cache
def _builtin_definitions() -> dict[str, dict[str, Any]]:
    return tomllib.loads(resources.files(__package__).joinpath("builtin.toml").read_text(encoding="utf-8"))
