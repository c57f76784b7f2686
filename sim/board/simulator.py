"""A board without the board: its RTL or its bitstream in a simulator, behind a pseudo-terminal."""

import contextlib
import os
import subprocess
import tty
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from ...hw.design import Design, checked_design
from ...hw.export.verilog import to_verilog
from ...hw.link.bridge import LEAST_DIVISOR, UartBridge, longest_frame
from ...hw.link.protocol import BAUD
from ...model.files.scratch import scratch_folder
from ...model.support.reports import Progress, silent
from ..verify.programs import compile_program
from ..verify.verilator import build_program
from .bitstream.load import load_bitstream, reply_seconds

__all__ = ["SIMULATION_TIMEOUT", "simulated_board", "simulation_timeout"]

SIMULATION_TIMEOUT = 60.0
_TOP = "board"
_BRIDGE_CYCLES = 1000  # ample for the bridge's own pipelines


@contextlib.contextmanager
def simulated_board(
    design: Design, *, bitstream: str | os.PathLike[str] | None = None, progress: Progress = silent
) -> Iterator[str]:
    """Give the name of a serial port whose bytes go, bit by bit, to the pins of the design's bridge.

    The simulation is far slower than a board, so give the decoder a long `timeout`.

    Args:
        bitstream: a file from `synthesize`, with its other files beside it, to simulate in place of the RTL.
        progress: is told what is simulated, and what is not.

    Raises:
        InputError: if a file of the bitstream is missing or damaged.
        HardwareError: if a tool is missing or fails, or the bitstream has the wrong clock or pins.
    """
    quiet_cycles = longest_frame(checked_design(design)) + _BRIDGE_CYCLES
    if bitstream is None:
        progress(None, "Generating the board's Verilog, and compiling it with Verilator")
        verilog = to_verilog(UartBridge(design, divisor=LEAST_DIVISOR), _TOP)
        program = build_program({f"{_TOP}.v": verilog, **_sources("uart_pins.cpp", "cable.h")}, _TOP)
        with _serial_port(program, LEAST_DIVISOR, quiet_cycles) as port:
            yield port
        return

    loaded = load_bitstream(Path(bitstream), progress)
    program = compile_program(_sources("gates_at_pins.cpp", "gates.h", "cable.h"))
    # The cable keeps the host's time, so a divisor that does not suit the clock garbles the bytes.
    bit_cycles = loaded.clock_mhz * 1e6 / BAUD
    with scratch_folder() as folder:
        (folder / "gates").write_bytes(loaded.gates)
        with _serial_port(program, bit_cycles, quiet_cycles, folder / "gates") as port:
            yield port


def simulation_timeout(bitstream: Path | None) -> float:
    """Return the seconds to wait for a simulated board. A large, fast chip needs minutes for one reply."""
    return max(SIMULATION_TIMEOUT, reply_seconds(bitstream) if bitstream else 0)


def _sources(*names: str) -> dict[str, str]:
    return {name: (resources.files(__package__) / name).read_text() for name in names}


@contextlib.contextmanager
def _serial_port(*command: object) -> Iterator[str]:
    """Run a program with its standard input and output at the far end of a port."""
    with contextlib.ExitStack() as stack:
        board_end, host_end = os.openpty()
        # Held open here, the host's end outlives each connection; once it closes, the simulation ends.
        stack.callback(os.close, host_end)
        try:
            tty.setraw(host_end)
            process = subprocess.Popen(list(map(str, command)), stdin=board_end, stdout=board_end)
        finally:
            os.close(board_end)  # so that the host notices if the simulation dies
        stack.enter_context(process)
        stack.callback(process.kill)
        yield os.ttyname(host_end)
