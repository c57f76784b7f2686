# amaranth: UnusedElaboratable=no
"""A core for someone else's design: its Verilog and manifest, with a bench that needs no Python."""

import json
import os
from pathlib import Path

from numpy.typing import ArrayLike

from ..hw.axi import AxiCore
from ..hw.axi.width import checked_width
from ..hw.cores.fit import announce_estimate
from ..hw.design import Design, checked_design
from ..hw.export.lint import waiver_file
from ..hw.export.manifest import manifest
from ..hw.export.plain import PlainCore
from ..hw.export.project import clock_constraint, fusesoc_core, quartus_script, vivado_script
from ..hw.export.ram_file import ram_text
from ..hw.export.verilog import module_name, refuse_port_name, to_verilog
from ..hw.operating_point import OperatingPoint
from ..hw.targets.boards import DEFAULT_BOARD, find_board
from ..model.files.atomic import atomic_output
from ..model.files.guard import check_outputs
from ..model.frames.noise import Conditions, PauliLike
from ..model.support.errors import InputError, unknown_name, warn
from ..model.support.reports import Progress, Report, silent
from ..model.support.validation import output_folder
from .testbench.bench import bench_text
from .testbench.vectors import make_vectors

__all__ = ["Generated", "generate"]

_INTERFACES = ("plain", "axis")
_ENDINGS = {"verilog": ".v", "manifest": ".json", "waivers": ".vlt", "bench": "_tb.v", "vectors": "_tb.hex"}
_ENDINGS |= {"constraints": ".sdc", "fusesoc": ".core", "vivado": "_vivado.tcl", "quartus": "_quartus.tcl"}


class Generated(Report):
    """The name of the top module, the files, and what the design is expected to cost."""

    module: str
    verilog: Path
    manifest: Path
    waivers: Path
    bench: Path
    vectors: Path
    constraints: Path
    fusesoc: Path
    vivado: Path
    quartus: Path
    ram: Path
    """Only for the folded core or a front end: each address and word of its RAM."""
    parallel: int
    estimate: Report
    """`luts`, `ffs` and `brams` of a whole bitstream, and `cycles_per_iteration`."""


def generate(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    interface: str = "plain",
    axi_width: int | None = None,
    name: str | None = None,
    p: PauliLike | None = None,
    error_rate: ArrayLike | None = None,
    sigma: float | None = None,
    board: str = DEFAULT_BOARD,
    clock: float | None = None,
    progress: Progress = silent,
) -> Generated:
    """Write stand-alone Verilog, its manifest and a test bench. Nothing is written until all are made.

    Args:
        interface: "plain" for valid/ready ports, or "axis" for AXI4-Stream and AXI4-Lite.
        axi_width: with "axis", the bits of both streams: a power of two from 32 to 512. They then have
            TKEEP. By default each is as wide as a beat or a result.
        name: of the top module. By default it follows the design.
        p, sigma: the noise of the test vectors, of the manifest's parameters, and of the reset values
            of AXI and of any RAM; by default 0.05 and 0.3. A circuit has its own noise.
        error_rate: instead of `p`, that of all columns or, for the folded core, (columns,).
        board: the one that the estimate is for. The Verilog is the same for all.
        clock: in MHz, for the clock constraint. The default is the board's.

    Returns:
        A report, with the `module`'s name, an `estimate` of its cells, and the path of each file.

    Raises:
        InputError: if the name, the interface, its width or the board is not valid, or the core cannot
            take the noise.
        OSError: if a file cannot be written.

    Example:
        >>> from softsyn.hw import Design
        >>> from softsyn.model import load_code
        >>> ring = load_code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        >>> files = generate(Design(ring), "my-core", name="ring")
        >>> files.verilog.name, files.manifest.name, files.bench.name
        ('ring.v', 'ring.json', 'ring_tb.v')
    """
    design, folder, target = checked_design(design), output_folder(folder), find_board(board)
    if interface not in _INTERFACES:
        raise unknown_name("interface", interface, _INTERFACES)
    if axi_width is not None:
        if interface != "axis":
            raise InputError('`axi_width` is for AXI streams; add `interface="axis"`, or leave it out')
        axi_width = checked_width(axi_width)
    clock_port = "aclk" if interface == "axis" else "clk"
    constraint = clock_constraint(clock_port, target.clock_mhz if clock is None else clock)
    conditions = Conditions(p, sigma, error_rate)
    point = OperatingPoint(design, **conditions._asdict())
    design, reset_values = point.design, point.parameters if interface == "axis" else None
    words = ram_text(point.ram_words)
    variant = [reset_values, words] if words else reset_values
    name = module_name(design, name, variant=[variant, axi_width] if axi_width else variant)
    top = PlainCore(design) if reset_values is None else AxiCore(design, reset_values, axi_width=axi_width)
    described = manifest(design, top, name, interface=interface, conditions=conditions)
    refuse_port_name(name, described["ports"])
    for caution in design.architecture.cautions():
        warn(caution)
    cost = announce_estimate(design.architecture, target, progress)

    paths = {kind: folder / (name + ending) for kind, ending in _ENDINGS.items()}
    # A comment must not start with the name, which a tool might take for a directive, as in `verilator_x`.
    header = (
        f"// Module {name}: a soft-syndrome min-sum decoder, generated by {described['generator']}.\n"
        f"// Its ports, formats and timing are in {paths['manifest'].name}.\n\n"
    )
    vectors = make_vectors(design, conditions)
    texts = {
        "verilog": header + to_verilog(top, name),
        "manifest": json.dumps(described, indent=2) + "\n",
        "waivers": waiver_file(paths["verilog"].name),
        "bench": bench_text(top, name, vectors_file=paths["vectors"].name, vectors=vectors),
        "vectors": vectors.text,
        "constraints": constraint,
        "vivado": vivado_script(),
        "quartus": quartus_script(described["ports"], clock_port),
        "fusesoc": fusesoc_core(name, {kind: path.name for kind, path in paths.items()}),
    }
    if words:
        paths["ram"], texts["ram"] = folder / f"{name}_ram.hex", words
    check_outputs(*paths.values())
    for kind, path in paths.items():
        with atomic_output(path) as stream:
            stream.write(texts[kind])

    estimate = vars(cost) | {"cycles_per_iteration": design.architecture.latency.cycles_per_iteration}
    return Generated({"module": name, **paths, "parallel": design.parallel, "estimate": estimate})
