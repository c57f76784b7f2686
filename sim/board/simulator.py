"""A board without the board: the UART bridge under Verilator, behind a pseudo-terminal."""

import contextlib
import os
import subprocess
import tty
from collections.abc import Iterator
from importlib import resources

from ...hw.design import Design
from ...hw.export.verilog import to_verilog
from ...hw.link.bridge import LEAST_DIVISOR, UartBridge, longest_frame
from ..verify.verilator import build_program

__all__ = ["SIMULATION_TIMEOUT", "simulated_board"]

SIMULATION_TIMEOUT = 60.0
_TOP, _HARNESS = "board", "uart_pins.cpp"
_BRIDGE_CYCLES = 1000  # ample for the bridge's own pipelines


@contextlib.contextmanager
def simulated_board(design: Design) -> Iterator[str]:
    """Give the name of a serial port whose bytes go, bit by bit, to the pins of the design's bridge.

    The simulation is far slower than a board, so give the decoder a long `timeout`.

    Raises:
        HardwareError: if Verilator or the C++ compiler is missing or fails.
    """
    verilog = to_verilog(UartBridge(design, divisor=LEAST_DIVISOR), _TOP)
    harness = (resources.files(__package__) / _HARNESS).read_text()
    program = build_program({f"{_TOP}.v": verilog, _HARNESS: harness}, _TOP)
    arguments = [str(LEAST_DIVISOR), str(longest_frame(design) + _BRIDGE_CYCLES)]

    with contextlib.ExitStack() as stack:
        board_end, host_end = os.openpty()
        # Held open here, the host's end outlives each connection; once it closes, the simulation ends.
        stack.callback(os.close, host_end)
        try:
            tty.setraw(host_end)
            process = subprocess.Popen([program, *arguments], stdin=board_end, stdout=board_end)
        finally:
            os.close(board_end)  # so that the host notices if the simulation dies
        stack.enter_context(process)
        stack.callback(process.kill)
        yield os.ttyname(host_end)
