"""A progress bar on a terminal, and a line now and then in a log."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from .output import progress_console, tell

__all__ = ["progress_bar"]

_SECONDS_BETWEEN_LINES = 10


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Give a function that shows the share of the work that is done, with a remark."""
    if progress_console.is_terminal:
        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=progress_console, transient=True) as bar:
            task = bar.add_task("starting", total=1)
            yield lambda share, remark: bar.update(task, completed=share, description=remark)
        return

    due = time.monotonic()

    def log(share: float, remark: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            tell(f"{share:4.0%} {remark}")
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

    yield log
