"""Loading a bitstream into a board, with openFPGALoader."""

import re
from pathlib import Path

from ...hw.lib.errors import HardwareError
from ...hw.lib.tools import find_tool, log_tail, run_tool
from ...hw.targets.boards import Board
from ...hw.targets.families import FAMILIES
from ...model.files.scratch import scratch_folder
from ...model.support.errors import InputError
from ...model.support.reports import Progress, silent

__all__ = ["program_board"]

_LOADER = "openFPGALoader"
_TIME_LIMIT = 600  # writing a large flash takes minutes
_NO_PROGRAMMER = "unable to open ftdi device"
# When an iCE40 does not start, the loader says so and still exits with 0.
_FAILED = re.compile(r"\b(Fail|FAIL)\b|Verification failed")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


def program_board(
    bitstream: Path,
    board: Board,
    *,
    flash: bool = False,
    cable: str | None = None,
    progress: Progress = silent,
) -> str:
    """Load the FPGA until its power is cut, or write the flash that it starts from. Return which it was."""
    if not bitstream.is_file():
        raise InputError(f"{bitstream} is not a file; name the bitstream that `softsyn synth` wrote")
    suffix = FAMILIES[board.family].bitstream_suffix
    if bitstream.suffix != suffix:  # the loader tells formats apart by it
        raise InputError(f"{bitstream}: a bitstream for {board.name} ends in {suffix}; check it, and `board`")
    try:
        find_tool(_LOADER)
    except HardwareError as missing:
        raise HardwareError(f"{missing}; Debian, Ubuntu and Homebrew call it openfpgaloader") from None

    if board.loads_only_from_flash and not flash:
        progress(None, f"{board.name} can be loaded only through its flash, so the flash is overwritten")
    flash = flash or board.loads_only_from_flash
    target = ["--board", board.loader_name, *["--write-flash"] * flash]
    *likelier, last = [cable] if cable else [None, *board.other_cables]
    for candidate in likelier:
        try:
            _load(bitstream, target, candidate)
            break
        except HardwareError as error:
            if _NO_PROGRAMMER not in str(error):
                raise
    else:
        _load(bitstream, target, last)
    return "flash" if flash else "RAM, until the power is cut"


def _load(bitstream: Path, target: list[str], cable: str | None) -> None:
    command = [_LOADER, *target, *(["--cable", cable] if cable else []), str(bitstream.absolute())]
    with scratch_folder() as folder:
        log = folder / "log"
        run_tool(command, folder=folder, log=log, time_limit=_TIME_LIMIT)
        said = _COLOUR.sub("", log.read_text(errors="replace")).replace(str(bitstream.absolute()), "")
        if _FAILED.search(said):
            raise HardwareError(f"{_LOADER} could not load the board:\n{log_tail(log)}")
