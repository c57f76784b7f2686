# amaranth: UnusedElaboratable=no
"""Long runs of a core against the model, driven from C++: cocotb is too slow for a million frames."""

from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from typing import Any

import numpy as np

from ...hw.design import Design
from ...hw.export.plain import PlainCore
from ...hw.export.verilog import module_name, to_verilog
from ...hw.lib.packing import whole_bytes
from ...hw.lib.tools import run_tool
from ...model.files.scratch import scratch_folder
from .driver import Answers, Verdict, hold_to_model
from .frames import Batch, noisy_beat_bits
from .stimulus import Stimulus
from .verilator import build_program, top_module

__all__ = ["LoopedCore", "soak"]


def soak(stimulus: Stimulus, core: "LoopedCore | None" = None) -> Verdict:
    """Run the channel's frames and the corner cases."""
    runs = stimulus.runs(stimulus.numbers(disturbed=False))
    return hold_to_model(core or LoopedCore(stimulus.design), stimulus, runs, fast=True)


class LoopedCore:
    """The `Device` that soak.cpp drives.

    Args:
        verilog: replaces the generated text.
        ram_words: the design's, to be written first if `verilog` starts with others.
        disturbs: stall both streams in one frame of eight, and cut every other such frame off with a reset.
        period: the cycles from one beat's arrival to the next; 0 if they are always waiting.
        waits: with a period, a frame starts only when the one before has been answered.

    Attributes:
        result_times: for each batch so far, (frames, results) cycles since a frame's first beat arrived.
        backlogs: for each batch and frame, the most beats that had arrived and were not yet done with.
    """

    name = "core"

    def __init__(
        self,
        design: Design,
        verilog: str | None = None,
        *,
        ram_words: Mapping[int, int] | None = None,
        disturbs: bool = True,
        period: int = 0,
        waits: bool = False,
    ) -> None:
        self._design, self._manner = design, [int(disturbs), period, int(waits)]
        self._ram_words = ram_words or {}
        self.result_times: list[np.ndarray] = []
        self.backlogs: list[np.ndarray] = []
        self._core = PlainCore(design)
        top = top_module(verilog, self._core.signature.members) if verilog else module_name(design)
        sources = {
            "design.v": verilog or to_verilog(self._core, top),
            "soak.cpp": (resources.files(__package__) / "soak.cpp").read_text(),
            "soak.h": self._header(),
        }
        self._program = build_program(sources, top)

    def run(self, batches: Sequence[Batch]) -> Iterator[Answers]:
        return map(self._run_batch, batches)

    def _run_batch(self, batch: Batch) -> Answers:
        design, layout = self._design, self._design.architecture.parameter_layout
        bits = noisy_beat_bits(design, batch)[..., : self._core.input_bits]
        beats, results = bits.shape[1], design.architecture.results(bits.shape[1])
        patience = design.latency_cycles(batch.plan.settings.max_iter) + (100 + self._manner[1]) * (beats + 1)
        parameters = [value % (1 << layout[name].width) for name, value in batch.parameters.items()]
        arguments = [beats, results, patience, *self._manner, *parameters]
        widths = {name: design.result_layout[name].width for name in design.result_layout.members}
        fields: list[Any] = [(name, np.uint8, (whole_bytes(width),)) for name, width in widths.items()]
        fields.append(("time", np.int64, ()))

        with scratch_folder() as folder:
            np.packbits(bits, axis=-1, bitorder="little").tofile(folder / "frames.bin")
            np.array([*{**self._ram_words, **batch.ram}.items()], "<i4").tofile(folder / "ram.bin")
            run_tool([self._program, *map(str, arguments)], folder=folder, log=folder / "log")
            record = [("results", fields, (results,)), ("latency", "<u4"), ("backlog", "<u4")]
            records = np.fromfile(folder / "results.bin", np.dtype(record))
        self.result_times.append(records["results"]["time"])
        self.backlogs.append(records["backlog"])
        parts = [
            np.unpackbits(records["results"][name], -1, width, "little") for name, width in widths.items()
        ]
        return Answers(np.concatenate(parts, axis=-1), records["latency"])

    def _header(self) -> str:
        design, architecture = self._design, self._design.architecture
        parameters = " ".join(f"X({name})" for name in architecture.parameter_layout.members)
        fields = " ".join(
            f"X(out_{name}, {whole_bytes(field.width)})" for name, field in design.result_layout
        )
        ram = " ".join(
            f"core.{port} = {port.removeprefix('ram_')} & {(1 << field.width) - 1};"
            for port, field in self._core.ram_ports.items()
        )
        return (
            f"constexpr int BEAT_BYTES = {whole_bytes(self._core.input_bits)};\n"
            f"#define BEAT core.{self._core.input_port}\n"
            f"#define SET_RAM(address, data, write) {ram}\n"
            f"#define PARAMETERS(X) {parameters}\n"
            f"#define FIELDS(X) {fields}\n"
            f"#define SET_LAST(value) {'core.in_last = value;' * architecture.framing.open_ended}\n"
            f"#define QUEUED {'core.queued' if 'queued' in architecture.status_layout.members else 0}\n"
        )
