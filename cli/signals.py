"""Ending a command at once on Ctrl-C or SIGTERM."""

import contextlib
import signal
import sys
from collections.abc import Iterator

__all__ = ["end_on_sigterm", "nothing_to_clean_up"]


def end_on_sigterm() -> None:
    """Leave through the `finally` blocks, which end running tools and remove unfinished files."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))


@contextlib.contextmanager
def nothing_to_clean_up() -> Iterator[None]:
    """Let the system end the process. Python's own handlers would wait for stim or the compiler to return."""
    heeded = [each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) != signal.SIG_IGN]
    handlers = {number: signal.signal(number, signal.SIG_DFL) for number in heeded}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
