"""Running the external tools, with a log, a time limit and a clear error."""

import os
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from .errors import HardwareError

__all__ = ["ToolTimeoutError", "find_tool", "log_tail", "run_tool"]

_SECONDS_BETWEEN_LOOKS = 0.5


class ToolTimeoutError(HardwareError):
    pass


def find_tool(name: str) -> str:
    """Return the path of a program, preferring the one that was installed along with softsyn."""
    folders = [sysconfig.get_path("scripts"), str(Path(sys.argv[0]).parent), *os.get_exec_path()]
    found = shutil.which(
        name, path=os.pathsep.join(folder for folder in folders if Path(folder).is_absolute())
    )
    if found is None:
        raise HardwareError(f"{name} was not found; install it, or add its folder to PATH")
    return found


def run_tool(
    command: Sequence[str | Path],
    *,
    folder: Path,
    log: Path,
    env: Mapping[str, str] | None = None,
    time_limit: float | None = None,
    name: str | None = None,
    watch: Callable[[str], None] | None = None,
) -> None:
    """Run a program in `folder`, with all of its output in `log`. Errors call it `name`.

    `watch` is given each line soon after it is written.
    """
    name = name or Path(command[0]).name
    with log.open("w") as output:
        process = subprocess.Popen(
            [find_tool(str(command[0])), *command[1:]],
            cwd=folder,
            env=os.environ | dict(env or {}),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
        try:
            status = _watched(process, log, watch, time_limit) if watch else process.wait(time_limit)
        except subprocess.TimeoutExpired:
            raise ToolTimeoutError(f"{name} did not finish within {time_limit:g} s") from None
        finally:
            if process.poll() is None:
                process.kill()
                process.wait()
    if status:
        raise HardwareError(f"{name} failed with status {status}:\n{log_tail(log)}")


def _watched(
    process: subprocess.Popen[bytes], log: Path, watch: Callable[[str], None], time_limit: float | None
) -> int:
    started, unfinished, status = time.monotonic(), "", None
    with log.open(errors="replace") as written:
        while status is None:
            try:
                status = process.wait(_SECONDS_BETWEEN_LOOKS)
            except subprocess.TimeoutExpired:
                if time_limit is not None and time.monotonic() - started > time_limit:
                    raise
            *lines, unfinished = (unfinished + written.read()).split("\n")
            for line in lines:
                watch(line)
    return status


def log_tail(log: Path, lines: int = 12) -> str:
    return "\n".join(f"  {line[:300]}" for line in log.read_text(errors="replace").splitlines()[-lines:])
