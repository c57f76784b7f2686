"""`softsyn board`: program a board, decode on it, and test it against the model."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ... import sim
from ...hw.presets import find_preset
from ...hw.targets.boards import BOARDS, find_board
from ...model.support.errors import InputError
from ...model.support.validation import whole_number
from ..options.common import Json, Seed, option
from ..options.decoder import Fallback
from ..options.design import DesignOptions
from ..options.front_end import FrontEndOptions
from ..options.groups import with_groups
from ..options.noise import NoiseOptions, UnevenNoiseOptions
from ..options.port import PortOptions
from ..options.readouts import ReadoutOptions, readout_paths
from ..options.results import ResultOptions
from ..output import tell
from ..progress import progress_bar
from ..verdict import Frames, give_verdict

__all__ = ["board_app"]

board_app = typer.Typer(no_args_is_help=True, help="Program a board, decode on it, or test it.")

_BATCH_FRAMES = 64  # a line is slow, and results should not wait for long


@board_app.command()
def program(
    bitstream: Annotated[Path, typer.Argument(metavar="BITSTREAM", help="The file that `synth` wrote.")],
    board: Annotated[str | None, option(f"{', '.join(BOARDS)}.")] = None,
    preset: Annotated[str | None, option("Instead of --board: the board of this preset.")] = None,
    flash: Annotated[bool, option("Write the flash, so that it outlasts a power cut.", "--flash")] = False,
    cable: Annotated[
        str | None, option("openFPGALoader's name of a programmer. Default: the board's.")
    ] = None,
) -> None:
    """Load a bitstream into a board, with openFPGALoader. An iCEBreaker's flash is always written."""
    from ...sim.board.programmer import program_board

    name = board or (preset and find_preset(preset).board)
    if not name:
        raise InputError(f"say which board to program, with --preset or --board: {', '.join(BOARDS)}")
    with progress_bar() as progress:
        place = program_board(bitstream, find_board(name), flash=flash, cable=cable, progress=progress)
    tell(f"Programmed {name} with {bitstream}, in its {place}")


@board_app.command()
@with_groups
def decode(
    *,
    hardware: DesignOptions,
    readout: Annotated[
        list[str] | None, typer.Argument(metavar="[READOUT]", help="As `softsyn decode` takes it.")
    ] = None,
    link: PortOptions,
    front_end: FrontEndOptions,
    inputs: ReadoutOptions,
    results: ResultOptions,
    noise: UnevenNoiseOptions,
    fallback: Fallback = None,
) -> None:
    """Decode a file of readouts on a board. Give the options that its bitstream was built with.

    For a circuit, a row holds a value for each measurement of a shot. With --calibration, raw shots go to the
    board's front end; if it has none, they become LLRs here. Simulated RTL has one if you give --iq-bits.
    """
    from ...sim.board.connection import Connection, iq_bits_of_board
    from ...sim.board.decoder import decode_on_board, decode_raw_on_board

    code, paths = hardware.named.code_and_files(hardware.code, readout)
    hardware, raw = replace(hardware, code=code), (front_end.iq_bits, front_end.iq_unit) != (None, None)
    design, task = hardware.design(noise, front_end if raw else None, fallback=fallback)
    paths = readout_paths(paths)
    frames, to_llrs = inputs.open(paths, task, most=_BATCH_FRAMES, raw=True), inputs.to_llrs(task)
    design.architecture.parameter_values(task.plan)  # refuse the noise before the port is opened

    with (
        results.writing(paths, task.outputs, means=["iterations", "cycles"], fallback=fallback) as write,
        link.reach(design) as line,
    ):
        if front_end.calibration and not raw and (iq_bits := iq_bits_of_board(**line)):
            raw, front_end = True, replace(front_end, iq_bits=iq_bits)
            design, task = hardware.design(noise, front_end, fallback=fallback)
        with contextlib.closing(Connection(design, **line)) as connection:
            for shots, sweep_bits, _ in frames:
                values = to_llrs(shots) if to_llrs else shots  # which also warns of shots that lie astray
                if raw:
                    result, values = decode_raw_on_board(connection, task, shots, sweep_bits)
                else:
                    result = decode_on_board(connection, task, values, frames.kind, sweep_bits)
                write(task.finish(result, values, frames.kind, sweep_bits) if fallback else result)


@board_app.command()
@with_groups
def test(
    *,
    hardware: DesignOptions,
    front_end: FrontEndOptions,
    link: PortOptions,
    frames: Frames = 200,
    corners: Annotated[bool, option("Send the corner cases too, after the frames of the channel.")] = True,
    noise: NoiseOptions,
    seed: Seed = 0,
    replay: Annotated[
        int | None, option("Send only this frame, and write a waveform of its simulation.")
    ] = None,
    json: Json = False,
) -> None:
    """Hold a board to the model, on frames of the channel and on corner cases. Exits with 1 on a mismatch."""
    from ...sim.board.check import check_board
    from ...sim.verify.stimulus import Stimulus

    design, task = hardware.design(noise, front_end)
    channel = task.conditions._asdict()
    stimulus = Stimulus(design, frames, seed=seed, **channel)
    wanted = stimulus.numbers(disturbed=False)
    if replay is not None:
        wanted = range(whole_number("the frame to replay", replay, 0, wanted[-1]), replay + 1)
    elif not corners:
        wanted = range(stimulus.frames)
    with link.reach(design) as line, progress_bar() as progress:
        verdict = check_board(stimulus, wanted, progress=progress, **line)
        if replay is not None:
            simulated = sim.cosimulate(design, frames, seed=seed, replay=replay, progress=progress, **channel)
            tell(f"In simulation, the core {'differs from' if simulated.mismatches else 'equals'} the model")
    give_verdict(verdict, json=json, replayed=replay is not None)
