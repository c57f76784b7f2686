"""Printing: results go to standard output, and progress to standard error."""

import json
import os
import re
import sys
from collections.abc import Iterable, Mapping

from rich.console import Console
from rich.table import Table
from rich.text import Text

__all__ = [
    "complain",
    "in_flags",
    "print_facts",
    "print_json",
    "print_table",
    "progress_console",
    "tell",
    "with_interval",
]

progress_console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)


# The library names an option as Python writes it, in backticks.
_KEYWORD = re.compile(r"`([a-z_]+)(?:=\"?([^`\"]+)\"?)?`")
_OTHER_FLAGS = {"`arithmetic=None`": "--float", "`memory=False`": "--no-memory"}
# What a Python user does to an array, the command line does with a flag.
_ONLY_FLAGS = {"the opposite sign convention": "--invert", "rescale them": "--levels a,b"}


def in_flags(message: str) -> str:
    """Return a message with its keywords as the command line spells them."""

    def flag(keyword: re.Match[str]) -> str:
        value = "" if keyword[2] in (None, "True") else f" {keyword[2]}"
        return _OTHER_FLAGS.get(keyword[0], f"--{keyword[1].replace('_', '-')}{value}")

    cures = (f"; {option} does that" for words, option in _ONLY_FLAGS.items() if words in message)
    return _KEYWORD.sub(flag, message) + "".join(cures)


def tell(message: str) -> None:
    progress_console.print(in_flags(message))


def complain(message: str) -> None:
    print(f"error: {in_flags(message)}", file=sys.stderr)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False, default=os.fspath))


def print_facts(facts: Mapping[str, object]) -> None:
    """Print a name and a value a line. Nothing is wrapped, so that paths can be copied."""
    width = max(map(len, facts))
    for name, value in facts.items():
        print(f"{name:<{width}}  {value}", flush=True)


def print_table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    table = Table(*headings, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def with_interval(fit: Mapping[str, float]) -> str:
    if not fit["best"]:
        return f"below {fit['high']:.2g}"
    return f"{fit['best']:.3g} ({fit['low']:.3g} to {fit['high']:.3g})"
