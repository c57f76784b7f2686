"""The list of commands, and the turning of errors into one line and an exit status."""

import contextlib
import errno
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from importlib import metadata
from typing import Annotated

import typer

from ..hw.lib.errors import HardwareError
from ..model.files.guard import guarding_inputs
from ..model.support.errors import InputError
from .commands.board import board_app
from .commands.calibrate import calibrate
from .commands.circuit import circuit
from .commands.codes import codes
from .commands.compare import compare
from .commands.cosim import cosim
from .commands.decode import decode
from .commands.estimate import estimate
from .commands.generate import generate
from .commands.plot import plot
from .commands.ram import ram
from .commands.sweep import sweep
from .commands.synth import synth
from .options.grid import ListCommand
from .options.groups import with_groups
from .output import complain, tell
from .signals import end_on_signals

__all__ = ["app", "main"]

# A full disk, or a lost worker, is not the user's fault.
_BAD_PATH = {errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ENAMETOOLONG, errno.ELOOP}
_BAD_PATH |= {errno.EACCES, errno.EPERM, errno.EROFS}
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"softsyn {metadata.version('softsyn')}")
        raise typer.Exit


@app.callback()
def _softsyn(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Turn a quantum LDPC code into a verified FPGA decoder that uses the analog syndrome."""


_COMMANDS: list[Callable[..., None]] = [
    codes,
    circuit,
    calibrate,
    decode,
    estimate,
    generate,
    cosim,
    synth,
    ram,
    compare,
    sweep,
    plot,
]
for _command in _COMMANDS:
    app.command(cls=ListCommand)(with_groups(_command))
app.add_typer(board_app, name="board")


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each warning once, as one line, without Python's file and source line."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        yield


@contextlib.contextmanager
def _checked_output() -> Iterator[None]:
    """Report a failed write to standard output. Every other file names itself when it fails."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.filename is None and error.errno in _NO_ROOM:
            error.filename = "standard output"
            # Python would fail again at its exit, on what is still in the buffer.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def main() -> None:
    """Run a command. The exit status is 2 for bad input, and 1 for a failed check or tool."""
    end_on_signals()
    try:
        with _plain_warnings(), guarding_inputs(), _checked_output():
            app(prog_name="softsyn")
    except HardwareError as error:
        complain(str(error))
        sys.exit(1)
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(2 if error.errno in _BAD_PATH else 1)
