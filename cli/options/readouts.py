"""The options that say what a file of readouts holds."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from ...model.files.source import STANDARD_INPUT
from ...model.frames.kinds import CIRCUIT_KINDS, READOUT_KINDS, inverted, rescaled
from ...model.support.errors import InputError, unknown_name
from ..output import tell
from .common import option

if TYPE_CHECKING:
    import stim

    from ...model.calibration.calibration import Calibration
    from ...model.files.packed_width import TypicalShots
    from ...model.files.reading import Reading
    from ...model.files.readouts import ReadoutFile
    from ...model.tasks.round import Setup

__all__ = ["Batch", "ReadoutOptions", "readout_paths"]


def readout_paths(given: list[str]) -> list[str]:
    """Return the files that were named, or else standard input."""
    if not given and sys.stdin.isatty():
        raise InputError("no readouts; name a file, or pipe them in")
    return given or [STANDARD_INPUT]


class Batch(NamedTuple):
    values: np.ndarray
    sweep_bits: np.ndarray | None


@dataclass(frozen=True)
class ReadoutOptions:
    kind: Annotated[
        str | None,
        option(
            "analog (+1 is satisfied; the default), llr, bits or probability (1 is unsatisfied). "
            "For a circuit, bits are its detectors (the default), measurements are its raw bits, and the "
            "others are a value for each measurement.",
            panel="Files",
        ),
    ] = None
    input_format: Annotated[
        str | None,
        option(
            "npy, npz, mat, hdf5, csv, text, or stim's 01, b8, r8, ptb64, hits or dets. "
            "By default it is recognised.",
            panel="Files",
        ),
    ] = None
    bit_order: Annotated[
        str | None, option("For an array of packed bits: little, as stim packs, or big.", panel="Files")
    ] = None
    levels: Annotated[
        str | None,
        option(
            "What a satisfied and an unsatisfied check read, in volts or counts.",
            panel="Files",
            metavar="A,B",
        ),
    ] = None
    invert: Annotated[
        bool, option("The values have the opposite sign convention.", "--invert", panel="Files")
    ] = False
    calibration: Annotated[
        Path | None,
        option("The values are raw shots, to be read with this file of `calibrate`.", panel="Files"),
    ] = None
    sweep_bits: Annotated[
        str | None,
        option("A file with the sweep bits of each shot of a circuit.", panel="Files", metavar="FILE"),
    ] = None

    def for_circuit(self) -> "ReadoutOptions":
        """Return these options with a circuit's default, which is detector bits."""
        return self if self.kind or self.levels or self.calibration else replace(self, kind="bits")

    def files(
        self, paths: list[str], widths: list[int], noun: str = "check", typical: "TypicalShots | None" = None
    ) -> "list[ReadoutFile]":
        """Return one file for each matrix, or one whose frames hold the checks of all."""
        from ...model.calibration.calibration import contents_of
        from ...model.files.readouts import ReadoutFile

        kinds = READOUT_KINDS if noun == "check" else CIRCUIT_KINDS
        if self.kind not in (None, *kinds):
            raise unknown_name("kind of readout", self.kind, kinds)
        if self.levels is not None and (self.invert or self.kind not in (None, "analog")):
            raise InputError("--levels says all about analog values; leave out --kind and --invert")
        if self.calibration and (self.kind or self.levels or self.invert or self.bit_order):
            raise InputError(
                "--calibration says what the values are; omit --kind, --levels, --invert and --bit-order"
            )
        if len(paths) > len(widths) or paths.count(STANDARD_INPUT) > 1:
            raise InputError("give one readout file, or with --joint two different ones: Hx's, then Hz's")
        widths = widths if len(paths) > 1 else [sum(widths)]
        kind = "llr" if self.calibration else "analog" if self._levels() else self.kind
        iq = self._calibration is not None and contents_of(self._calibration).iq
        files = [
            ReadoutFile(*pair, kind, self.input_format, self.bit_order, noun, iq, typical)
            for pair in zip(paths, widths, strict=True)
        ]
        if len({file.kind for file in files}) > 1:
            raise InputError("one readout file holds bits; say --kind bits if the other does too")
        return files

    def reading(self, files: "list[ReadoutFile]", most: int, reader: "Setup | stim.Circuit") -> "Reading":
        """Return the reading of these files, and of any sweep bits beside them."""
        from ...model.files.reading import Reading
        from ...model.files.readouts import ReadoutFile

        if self.sweep_bits is None:
            return Reading(files, most, tell)
        if not (count := getattr(reader, "num_sweep_bits", 0)):
            raise InputError("--sweep-bits is for a circuit that has sweep bits; leave it out")
        if self.sweep_bits == STANDARD_INPUT == files[0].path:
            raise InputError("the shots and their sweep bits cannot both come from standard input")
        return Reading([*files, ReadoutFile(self.sweep_bits, count, "bits", noun="sweep bit")], most, tell)

    def batches(self, reading: "Reading", kind: str, reader: "Setup | stim.Circuit") -> Iterator[Batch]:
        """Yield the files' frames side by side, in the scale and sign that the decoder of `reader` takes."""
        from ...model.calibration.calibration import assign, calibrated_llrs

        calibration, levels = self._calibration, self._levels()
        assignment = assign(calibration, reader) if calibration else None
        for parts in reading:
            sweep_bits = None if self.sweep_bits is None else parts.pop()
            values = np.hstack(parts)
            if calibration and assignment is not None:
                values = calibrated_llrs(calibration, assignment, values)
            elif levels:
                values = rescaled(values, *levels)
            elif self.invert:
                values = inverted(values, kind)
            yield Batch(values, sweep_bits)

    @cached_property
    def _calibration(self) -> "Calibration | None":
        from ...model.calibration.calibration import Calibration

        return Calibration.load(self.calibration) if self.calibration else None

    def _levels(self) -> tuple[float, float] | None:
        if self.levels is None:
            return None
        try:
            satisfied, unsatisfied = map(float, self.levels.split(","))
            if not 0 < abs(satisfied - unsatisfied) < math.inf:
                raise ValueError
        except ValueError:
            raise InputError(
                f"--levels takes two different numbers, such as 0.002,-0.002, not {self.levels!r}"
            ) from None
        return satisfied, unsatisfied
