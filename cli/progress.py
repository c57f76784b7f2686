"""A progress bar on a terminal, and a line now and then in a log."""

import contextlib
import time
from collections.abc import Callable, Iterator

import rich.progress

from ..model.support.reports import Advance, Progress
from .output import progress_console, tell

__all__ = ["frame_counter", "progress_bar"]

_SECONDS_BETWEEN_LINES = 10
_QUIET_SECONDS = 2


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """Give a function that prints each new step, and shows the share of the work that is done."""
    remark_column = rich.progress.TextColumn("{task.description}", markup=False)
    columns = rich.progress.BarColumn(), rich.progress.TaskProgressColumn(), remark_column
    bar = rich.progress.Progress(*columns, console=progress_console, transient=True)
    task, due = bar.add_task("", total=1), time.monotonic()

    def show(share: float | None, remark: str) -> None:
        nonlocal due
        if share is None:
            tell(remark)
        elif progress_console.is_terminal:
            bar.update(task, completed=share, description=remark)
            bar.start()
        elif time.monotonic() >= due:
            tell(f"{share:4.0%} {remark}")
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


@contextlib.contextmanager
def frame_counter(expected: Callable[[], float | None]) -> Iterator[Advance]:
    """Give a function that counts the frames that are decoded. A short run, or a pipe, shows nothing."""
    done, started = 0.0, time.monotonic()
    with progress_bar() as show:

        def advance(frames: float) -> None:
            nonlocal done
            done += frames
            if time.monotonic() - started > _QUIET_SECONDS and (total := expected()):
                show(min(1, done / total), f"{done:,.0f} of about {total:,.0f} frames")

        yield advance
