"""Output files that appear whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from .guard import check_outputs
from .scratch import naming

__all__ = ["atomic_output"]


@contextlib.contextmanager
def atomic_output(path: str | os.PathLike[str], mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file, in mode "w" (UTF-8) or "wb", that takes the place of `path` when the block succeeds.

    Missing folders are made. If the block raises, whatever was at `path` stays as it was.
    """
    check_outputs(path)
    encoding, newline = (None, None) if "b" in mode else ("utf-8", "\n")
    given = Path(path)
    if given.exists() and not given.is_file():
        # A device or a pipe must be written to, not replaced.
        with naming(path), given.open(mode, encoding=encoding, newline=newline) as stream:
            yield stream
        return

    target = given.resolve()
    draft = target.with_name(f".softsyn-{secrets.token_hex(6)}.part")
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
    except FileExistsError:  # a file stands where its folder would
        raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR), str(path)) from None
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        with naming(path), draft.open(mode, encoding=encoding, newline=newline) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        check_outputs(path)  # the block may have opened more inputs
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
