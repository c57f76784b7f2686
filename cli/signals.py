"""Ending a command at once on Ctrl-C or SIGTERM."""

import contextlib
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from types import FrameType

__all__ = ["end_on_signals", "nothing_to_clean_up"]

# Python drops an exception that leaves a finalizer, or one of the callbacks that LLVM makes as it compiles.
_CANNOT_RAISE = ("__del__", "_raw_object_cache_")
_RETRY_SECONDS = 0.02


def end_on_signals() -> None:
    """Leave through the `finally` blocks, which end running tools and remove unfinished files."""
    signal.signal(signal.SIGTERM, _end)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _end)


def _end(number: int, frame: FrameType | None) -> None:
    if any(each.f_code.co_name.startswith(_CANNOT_RAISE) for each, _ in traceback.walk_stack(frame)):
        threading.Timer(_RETRY_SECONDS, os.kill, (os.getpid(), number)).start()
    elif number == signal.SIGINT:
        raise KeyboardInterrupt
    else:
        sys.exit(128 + number)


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
