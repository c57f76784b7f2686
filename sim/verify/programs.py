"""Compiled programs, which are kept in the user's cache by all that goes into them."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from ...hw.lib.tools import run_tool
from ...model.files.atomic import atomic_output
from ...model.files.scratch import scratch_folder

__all__ = ["cached", "compile_program", "store"]

_COMPILE = ["c++", "-std=c++17", "-O2", "-o", "program"]


def compile_program(sources: Mapping[str, str]) -> Path:
    """Return a program built from C++ alone. `sources` maps file names to text."""
    program = cached(repr(_COMPILE), repr(sorted(sources.items()))) / "program"
    if not program.exists():
        with scratch_folder() as folder:
            for name, text in sources.items():
                (folder / name).write_text(text)
            units = [name for name in sources if name.endswith(".cpp")]
            run_tool([*_COMPILE, *units], folder=folder, log=folder / "log")
            store(folder / "program", program)
    return program


def cached(*parts: str) -> Path:
    """Return the folder for what is made from these parts."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").resolve() / "softsyn"
    return cache / hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def store(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(target, "wb") as stream:
        stream.write(source.read_bytes())
        os.fchmod(stream.fileno(), 0o755)
