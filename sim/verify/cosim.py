# amaranth: UnusedElaboratable=no
"""Co-simulation: the generated Verilog under cocotb, held to the fixed-point model."""

import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...hw.design import Design
from ...hw.export.plain import PlainCore
from ...hw.export.verilog import module_name, to_verilog
from ...hw.lib.packing import bits_to_int, int_to_bits
from ...model.files.source import open_input
from ...model.frames.noise import PauliLike
from ...model.support.errors import InputError
from ...model.support.reports import Progress, silent
from ...model.support.validation import whole_number
from .benches.transfers import Observation, Transfer
from .cocotb_runner import Simulator
from .driver import UNTIMED, Answers, Verdict, hold_to_model
from .frames import Batch, noisy_beat_bits
from .pacing import Pace, run_at_pace
from .stimulus import Stimulus
from .verilator import top_module

__all__ = ["SimulatedCore", "cosimulate"]

_BENCH = f"{__package__}.benches.core"


def cosimulate(
    design: Design,
    frames: int = 200,
    *,
    p: PauliLike | None = None,
    error_rate: ArrayLike | None = None,
    sigma: float | None = None,
    seed: int = 0,
    verilog: str | os.PathLike[str] | None = None,
    replay: int | None = None,
    waveform: str | os.PathLike[str] | None = None,
    round_time: float | None = None,
    clock: float | None = None,
    progress: Progress = silent,
) -> Verdict:
    """Run `frames` frames of the channel back to back, and then corner cases, stalls and resets.

    A frame that differs from the model raises nothing: look at the result's `mismatches`.

    Args:
        frames: for a streaming core, whole experiments.
        p, sigma: the channel of a code; by default 0.05 and 0.3. A circuit has its own noise. With a front
            end, the readouts are drawn as its calibration says.
        error_rate: instead of `p`, that of all columns or, for the folded core, (columns,).
        verilog: test this file, which `generate` wrote for the design, instead of a fresh one.
        replay: run only the frame of this number, after the one before it, and write a waveform.
        waveform: the VCD file of a replay. The default is frame-N.vcd.
        round_time, clock: in µs and MHz. A streaming core then gets the frames once more, a round at this
            pace, and `real_time` has its response times. A design with a deadline has its own for both.

    Returns:
        A report, with the count of `mismatches`, the `differences` in them, and `latency_cycles`.

    Raises:
        InputError: if an option is out of range or does not apply, or `verilog` cannot be read.
        HardwareError: a tool is missing or failed.

    Example:
        >>> from softsyn.hw import Design
        >>> from softsyn.model import load_code
        >>> ring = load_code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        >>> cosimulate(Design(ring, max_iter=10), frames=20).mismatches
        0
    """
    stimulus = Stimulus(design, frames, p=p, error_rate=error_rate, sigma=sigma, seed=seed)
    numbers, pace = stimulus.numbers(disturbed=True), Pace.of(design, round_time, clock)
    runs: Iterable[list[Batch]] = stimulus.runs(numbers)
    if replay is not None:
        replay = whole_number("the frame to replay", replay, 0, numbers[-1])
        runs = [[*itertools.chain(*stimulus.runs(range(max(0, replay - 1), replay + 1)))]]
        waveform = waveform or f"frame-{replay}.vcd"
    elif waveform is not None:
        raise InputError("a waveform shows one frame; say which with replay")

    text = None
    if verilog is not None:
        with open_input(verilog) as stream:
            text = stream.read().decode(errors="replace")
    core = SimulatedCore(stimulus, text, waveform=Path(waveform) if waveform else None, progress=progress)
    verdict = hold_to_model(core, stimulus, runs, progress=progress)
    if pace and replay is None:
        verdict = run_at_pace(stimulus, pace, text, earlier=verdict, progress=progress)
    if waveform:
        progress(None, f"The waveform is in {waveform}")
    return verdict


class SimulatedCore:
    """The `Device` that cocotb drives under Verilator. It stalls and resets as each batch asks."""

    name = "core"

    def __init__(
        self, stimulus: Stimulus, verilog: str | None, *, waveform: Path | None, progress: Progress
    ) -> None:
        design, self._first_words, self._waveform = stimulus.design, stimulus.ram_words, waveform
        core = PlainCore(design)
        self._design, self._input_port = design, core.input_port
        ports = core.signature.members
        top = module_name(design) if verilog is None else top_module(verilog, ports)
        progress(None, "Generating Verilog, and compiling it with Verilator")
        self._simulator = Simulator(verilog or to_verilog(core, top), top, ports, waves=waveform is not None)

    def run(self, batches: Sequence[Batch]) -> Iterator[Answers]:
        transfers: list[Transfer] = []
        for before, batch in zip([{}, *(batch.ram for batch in batches)], batches, strict=False):
            first, *others = self._transfers(batch)
            writes = {address: self._first_words[address] for address in before} | dict(batch.ram)
            transfers += [replace(first, ram_writes=writes), *others]
        job = self._input_port, list(self._design.result_layout.members), transfers
        seen = iter(self._simulator.run(_BENCH, job, waveform=self._waveform))
        for batch in batches:
            yield self._answers(batch, [*itertools.islice(seen, len(batch))])

    def _transfers(self, batch: Batch) -> Iterator[Transfer]:
        design = self._design
        frames = noisy_beat_bits(design, batch)
        results = design.architecture.results(frames.shape[1])
        patience = 2 * design.latency_cycles(batch.plan.settings.max_iter) + 8 * frames.shape[1] + 32
        for beats in frames:
            yield Transfer(batch.parameters, [*map(bits_to_int, beats)], results, patience, batch.disturbance)

    def _answers(self, batch: Batch, seen: list[Observation]) -> Answers:
        size, paused = self._design.result_layout.size, any(batch.disturbance.pauses[1:])
        return Answers(
            np.array([[int_to_bits(result, size) for result in each.results] for each in seen]),
            np.array([UNTIMED if paused or each.fault else each.latency for each in seen]),
            {place: each.fault for place, each in enumerate(seen) if each.fault},
        )
