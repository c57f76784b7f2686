"""Where a sweep's batches run: on this machine, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from ...model.support.errors import InputError

__all__ = ["Workers", "dask_workers", "local_workers", "usable_cores"]

_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    executor: futures.Executor
    size: Callable[[], int]
    """How many batches can run at once. A cluster may grow or shrink."""


class _InThisThread(futures.Executor):
    """It spares the start of a process. Another thread would finish its batch before Ctrl-C could end it."""

    def submit(
        self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any
    ) -> futures.Future[Any]:
        done: futures.Future[Any] = futures.Future()
        done.set_result(function(*arguments, **keywords))
        return done


@contextlib.contextmanager
def local_workers(count: int | None = None) -> Iterator[Workers]:
    """Start `count` processes, or one for each core. They end with this one, however it ends."""
    size = count or usable_cores()
    if size == 1:
        yield Workers(_InThisThread(), lambda: 1)
        return
    context = multiprocessing.get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    pool = futures.ProcessPoolExecutor(size, context, initializer=_end_with_parent, initargs=(watched,))
    try:
        with watched, pool, held:
            yield Workers(pool, lambda: size)
    except futures.BrokenExecutor:
        raise _lost("the workers were") from None


@contextlib.contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """Connect to a Dask scheduler. It gives a lost worker's batches to another."""
    try:
        import distributed
    except ImportError:
        raise InputError("`scheduler` needs Dask; install softsyn with its extra, '.[dask]'") from None

    # A client that fails on its address hangs, and then prints a traceback.
    try:
        distributed.comm.get_address_host_port(address)
    except ValueError as error:
        raise InputError(f"`scheduler`: {' '.join(str(error).split())}") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"`scheduler`: nothing answers at {address}; check it, or start one there") from None

    def size() -> int:
        if client.status != "running":
            raise _lost("the scheduler was")
        return max(1, sum(client.nthreads().values()))

    with client:
        try:
            yield Workers(client.get_executor(pure=False), size)
        except distributed.KilledWorker:
            raise _lost("the workers were") from None
        except (
            futures.CancelledError,
            distributed.client.ClosedClientError,
            distributed.comm.CommClosedError,
        ):
            raise _lost("the scheduler was") from None
        except OSError as error:
            if error.filename or isinstance(error, ChildProcessError):
                raise  # the output's fault, or one that is already explained
            raise _lost("the scheduler was") from None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _lost(subject: str) -> ChildProcessError:
    return ChildProcessError(
        f"{subject} lost; the finished batches are saved, so run the same command again to resume"
    )


def _end_with_parent(watched: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes."""

    def watch() -> None:
        watched.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
