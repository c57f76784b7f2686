"""`softsyn decode`: decode a file of readouts."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from ...model.files.source import errors_in, split_location
from ...model.frames.result import CircuitResult
from ...model.support.errors import InputError
from ..options.circuit import SolutionOptions
from ..options.code import CodeName, CodeOptions
from ..options.common import Sector, option
from ..options.decoder import DecoderOptions, Float
from ..options.noise import UnevenNoiseOptions
from ..options.preset import PresetOption
from ..options.readouts import Batch, ReadoutOptions, readout_paths
from ..options.results import ResultOptions
from ..output import tell
from ..progress import frame_counter
from ..signals import nothing_to_clean_up

if TYPE_CHECKING:
    from ...model.circuits.plan import CircuitPlan

__all__ = ["decode"]

# A batch holds about this many messages, so that memory does not depend on the length of the file.
_BATCH_MESSAGES = 1 << 22
# A circuit's batch holds about this many bytes. The more shots, the less the slowest one costs.
_BATCH_BYTES = 1 << 26


def decode(
    code: CodeName = None,
    readout: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[READOUT]",
            help="A frame a row; - or nothing for standard input. With --joint, a row holds Hx's checks "
            "and then Hz's, or each has its own file.",
        ),
    ] = None,
    *,
    source: CodeOptions,
    named: PresetOption,
    sector: Sector = None,
    inputs: ReadoutOptions,
    results: ResultOptions,
    posteriors: Annotated[
        bool,
        option(
            "Write posterior LLRs: for the estimates in npy and csv, beside them in jsonl.",
            "--posteriors",
            panel="Files",
        ),
    ] = False,
    noise: UnevenNoiseOptions,
    decoder: DecoderOptions,
    floating: Float = False,
    circuit: SolutionOptions,
    appended_observables: Annotated[
        bool,
        option(
            "A circuit's detectors are followed by observables; skip them.",
            "--appended-observables",
            panel="Files",
        ),
    ] = False,
) -> None:
    """Decode a file of readouts, in the hardware's fixed point unless --float is given.

    For a circuit, a row holds a shot's detector bits, or with --kind a value for each measurement.
    The result is the predicted flip of each observable.
    """
    from ...model.circuits.plan import CircuitPlan
    from ...model.decoders.round import decode_readouts
    from ...model.tasks.round import Setup

    code, paths = named.code_and_files(code, readout)
    paths = readout_paths(paths)
    if circuit.asks_for_circuit(code):
        with nothing_to_clean_up():
            stim_source = circuit.load(code, source).source
        sigma = noise.measurement_sigma(stim_source, circuit.value("sigma"))
        with errors_in(code), nothing_to_clean_up():
            decoder_plan = CircuitPlan(stim_source, circuit.settings(decoder, floating=floating), sigma)
        _decode_circuit(decoder_plan, paths, inputs, results, appended_observables)
        return

    setup = Setup(source.load(code), decoder.settings(floating=floating, base=named.settings), sector)
    files, graph = inputs.files(paths, setup.checks_by_sector), setup.graph
    plan = noise.plan(setup)
    batch = 1 + _BATCH_MESSAGES // (graph.matrix.nnz + graph.checks + graph.variables)

    reading, kind = inputs.reading(files, batch, setup), files[0].kind
    with nothing_to_clean_up():  # the first call may have to compile the kernel
        decode_readouts(plan, np.zeros((0, graph.checks)), "llr", posteriors=posteriors)

    with (
        results.writing(paths, graph.variables, means=["iterations"], posteriors=posteriors) as write,
        frame_counter(lambda: reading.expected_frames) as advance,
    ):
        for values, _ in inputs.batches(reading, kind, setup):
            write(setup.by_sector(decode_readouts(plan, values, kind, posteriors=posteriors)))
            advance(len(values))


def _decode_circuit(
    plan: "CircuitPlan", paths: list[str], inputs: ReadoutOptions, results: ResultOptions, appended: bool
) -> None:
    from ...model.circuits.inputs import check_shots, shot_width
    from ...model.circuits.sampling import typical_detectors
    from ...model.decoders.circuit import decode_shots, describe

    inputs = inputs.for_circuit()
    kind, observables = "llr" if inputs.calibration else inputs.kind or "analog", plan.source.num_observables
    if appended and kind != "bits":
        raise InputError("--appended-observables is for detector bits; leave it out")
    width = shot_width(plan, kind)
    if kind == "bits":
        typical = partial(typical_detectors, plan.source, append_observables=appended)
        files = inputs.files(paths, [width + observables * appended], "detector", typical)
    else:
        files = inputs.files(paths, [width], "measurement")
    reading = inputs.reading(files, 1 + _BATCH_BYTES // width, plan.source)
    with nothing_to_clean_up():  # the first call finishes the plan, and may have to compile the kernel
        no_sweep_bits = None if inputs.sweep_bits is None else np.zeros((0, plan.source.num_sweep_bits))
        decode_shots(plan, check_shots(plan, np.zeros((0, width)), kind, no_sweep_bits))

    batches = inputs.batches(reading, kind, plan.source)
    with (
        results.writing(paths, observables, means=["iterations"]) as write,
        frame_counter(lambda: reading.expected_frames) as advance,
    ):
        # Whoever feeds a pipe may be waiting for each answer.
        for values, sweep_bits in (
            _gathered(batches) if Path(split_location(paths[0])[0]).is_file() else batches
        ):
            outcome = decode_shots(plan, check_shots(plan, values[:, :width], kind, sweep_bits), advance)
            write(CircuitResult(outcome.observables.view(np.uint8), outcome.iterations, outcome.converged))
        tell(describe(plan))


def _gathered(batches: Iterator[Batch]) -> Iterator[Batch]:
    waiting, size = [], 0
    for batch in batches:
        waiting.append(batch)
        size += batch.values.nbytes
        if size >= _BATCH_BYTES:
            yield _joined(waiting)
            waiting, size = [], 0
    if waiting:
        yield _joined(waiting)


def _joined(batches: list[Batch]) -> Batch:
    values, sweep_bits = zip(*batches, strict=True)
    return Batch(np.concatenate(values), None if sweep_bits[0] is None else np.concatenate(sweep_bits))
