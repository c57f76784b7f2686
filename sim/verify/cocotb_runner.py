"""Running one of the cocotb benches on a Verilog module."""

import os
import pickle
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from cocotb_tools import config
from cocotb_tools.runner import get_runner

from ...hw.lib.errors import HardwareError
from ...hw.lib.tools import log_tail
from ...model.files.atomic import atomic_output
from ...model.files.scratch import scratch_folder
from .benches.exchange import JOB_FILE, OUTCOME_FILE
from .verilator import build_program

__all__ = ["Simulator"]


class Simulator:
    """A module under Verilator. Only its `ports` are visible to cocotb, which makes the build much faster."""

    def __init__(self, verilog: str, top: str, ports: Iterable[str], *, waves: bool = False) -> None:
        self._top = top
        visible = "".join(
            f'public_flat_rw -module "{top}" -var "{port}"\n' for port in ("clk", "rst", *ports)
        )
        main = (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text()
        sources = {
            "ports.vlt": f"`verilator_config\n{visible}",
            "design.v": verilog,
            "main.cpp": f"// cocotb {metadata.version('cocotb')}\n{main}",
        }
        arguments = ["--vpi", "--timescale", "1ns/1ps", "-LDFLAGS", "-Lcocotb -lcocotbvpi_verilator"]
        arguments += ["-LDFLAGS", "-Wl,-rpath-link,cocotb"] + ["--trace"] * waves
        self._program = build_program(sources, top, arguments=arguments, links={"cocotb": config.libs_dir})

    def run(self, bench: str, job: Any, *, waveform: Path | None = None) -> Any:
        """Hand `job` to the cocotb module named `bench`, and return what it gives back; see `exchange`."""
        with scratch_folder() as folder:
            (folder / JOB_FILE).write_bytes(pickle.dumps(job))
            search_path = os.pathsep.join(
                filter(None, [str(config.libs_dir), os.environ.get("LD_LIBRARY_PATH")])
            )
            failure = None
            try:
                get_runner("verilator").test(
                    test_module=bench,
                    hdl_toplevel=self._top,
                    hdl_toplevel_lang="verilog",
                    build_dir=self._program.parent,
                    test_dir=folder,
                    log_file=folder / "bench.log",
                    waves=waveform is not None,
                    seed=0,
                    extra_env={"LD_LIBRARY_PATH": search_path},
                )
            except (SystemExit, RuntimeError) as error:  # how cocotb's runner reports a failed bench
                failure = error
            if failure or not (folder / OUTCOME_FILE).exists():
                raise HardwareError(f"the bench did not finish:\n{log_tail(folder / 'bench.log', 30)}")
            if waveform is not None:
                with atomic_output(waveform, "wb") as stream:
                    stream.write((folder / "dump.vcd").read_bytes())
            return pickle.loads((folder / OUTCOME_FILE).read_bytes())
