"""The options that say how to reach a board."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ...model.support.errors import InputError
from ..progress import progress_bar
from .common import option

if TYPE_CHECKING:
    from ...hw.design import Design

__all__ = ["PortOptions"]


@dataclass(frozen=True)
class PortOptions:
    port: Annotated[str | None, option("The board's serial port, such as /dev/ttyUSB0.", panel="Link")] = None
    simulate: Annotated[
        bool, option("Instead of --port: the board's logic under Verilator.", "--simulate", panel="Link")
    ] = False
    bitstream: Annotated[
        Path | None,
        option("With --simulate: what `synth` built, in place of the RTL.", panel="Link", metavar="FILE"),
    ] = None
    timeout: Annotated[
        float | None,
        option("Seconds to wait for a late reply. Default: 0.5; simulated: 60 or more.", panel="Link"),
    ] = None

    def __post_init__(self) -> None:
        if self.simulate == (self.port is not None):
            raise InputError("give either --port, the board's serial port, or --simulate")
        if self.bitstream is not None and not self.simulate:
            raise InputError("--bitstream goes with --simulate; `softsyn board program` loads a real board")

    @contextlib.contextmanager
    def reach(self, design: "Design") -> Iterator[dict[str, Any]]:
        """Give the `port` and `timeout` with which to connect."""
        chosen = {} if self.timeout is None else {"timeout": self.timeout}
        if not self.simulate:
            yield {"port": self.port} | chosen
            return
        from ...sim.board.simulator import simulated_board, simulation_timeout

        with contextlib.ExitStack() as stack:
            with progress_bar() as progress:
                port = stack.enter_context(
                    simulated_board(design, bitstream=self.bitstream, progress=progress)
                )
            yield {"port": port, "timeout": simulation_timeout(self.bitstream)} | chosen
