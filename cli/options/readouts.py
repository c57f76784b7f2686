"""The options that say what a file of readouts holds."""

import math
import sys
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from ...model.files.source import STANDARD_INPUT
from ...model.frames.kinds import rescaled
from ...model.support.errors import InputError, unknown_name
from ..output import tell
from .common import option

if TYPE_CHECKING:
    from collections.abc import Callable

    import numpy as np

    from ...model.calibration.calibration import Calibration
    from ...model.tasks.feed import Feed
    from ...model.tasks.protocol import Task

__all__ = ["ReadoutOptions", "readout_paths"]


def readout_paths(given: list[str]) -> list[str]:
    """Return the files that were named, or else standard input."""
    if not given and sys.stdin.isatty():
        raise InputError("no readouts; name a file, or pipe them in")
    return given or [STANDARD_INPUT]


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

    def open(
        self,
        paths: list[str],
        task: "Task",
        *,
        default_kind: str | None = None,
        appended: bool = False,
        true_flips: str | None = None,
        most: int | None = None,
        raw: bool = False,
    ) -> "Feed":
        """Return the frames of these files, in the scale and sign that the task takes.

        If `raw`, a calibration's shots stay as they are, for the caller to give to `to_llrs`.
        """
        from ...model.calibration.calibration import contents_of
        from ...model.tasks.feed import Feed, FileOptions

        self._check(task)
        kind, convert, iq = self.kind or default_kind, None, False
        if self.calibration:
            kind, iq = "llr", contents_of(self._calibration).iq
            convert = None if raw else self.to_llrs(task)
        elif levels := self._levels():
            kind, convert = "analog", partial(rescaled, satisfied=levels[0], unsatisfied=levels[1])
        options = FileOptions(
            kind, self.input_format, self.bit_order, iq, appended, self.sweep_bits, true_flips
        )
        return Feed(paths, task, options, convert=convert, invert=self.invert, most=most, note=tell)

    def to_llrs(self, task: "Task") -> "Callable[[np.ndarray], np.ndarray] | None":
        """Return what turns raw shots into LLRs, if there is a calibration."""
        from ...model.calibration.calibration import calibrated_llrs, contents_of

        if not self.calibration:
            return None
        assignment = task.assignment(contents_of(self._calibration).responses)
        return partial(calibrated_llrs, self._calibration, assignment)

    @cached_property
    def _calibration(self) -> "Calibration":
        from ...model.calibration.calibration import Calibration

        return Calibration.load(cast(Path, self.calibration))

    def _check(self, task: "Task") -> None:
        if self.kind not in (None, *task.kinds):
            raise unknown_name("kind of readout", self.kind, task.kinds)
        if self.levels is not None and (self.invert or self.kind not in (None, "analog")):
            raise InputError("--levels says all about analog values; leave out --kind and --invert")
        if self.calibration and (self.kind or self.levels or self.invert or self.bit_order):
            raise InputError(
                "--calibration says what the values are; omit --kind, --levels, --invert and --bit-order"
            )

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
