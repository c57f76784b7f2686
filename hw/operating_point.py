"""The integers that a core's ports take, at one level of noise."""

import numpy as np
import stim
from numpy.typing import ArrayLike

from ..model.calibration.calibration import CalibrationLike, complex_shots, load_calibration
from ..model.calibration.front_end import Samples
from ..model.decoding.plan import Llrs
from ..model.frames.noise import Conditions, PauliLike
from ..model.support.errors import InputError
from ..model.support.validation import real_array
from .cores.front.architecture import CalibratedArchitecture, front_end_of
from .design import Design, checked_design, design_around
from .lib.packing import bits_to_int

__all__ = ["OperatingPoint", "checked_front_end"]


class OperatingPoint:
    """What makes a core decode as the model does, at `p` and `sigma` or on a circuit.

    Args:
        p: for a code, the depolarizing probability, or (pX, pY, pZ). The default is 0.05.
        error_rate: instead of `p`, that of all columns or, for the folded core, (columns,).
        sigma: the readout noise: one number, or (checks,). The default is 0.3, or a circuit's own.
        circuit: for a streaming core, the same experiment with other noise, another number of rounds, or
            other numbers for its qubits.
        calibration: for a core with a front end, one that takes the place of the design's.

    Attributes:
        parameters: the value of each of the core's run-time parameters.
        ram_words: the word at each address of the core's RAM, if it has one.
        design: the design, with those words in its RAM from the start.

    Raises:
        InputError: if the core cannot take this noise, or `circuit` is not the design's experiment.

    Example:
        >>> from softsyn.hw import Design
        >>> from softsyn.model import load_code
        >>> point = OperatingPoint(Design(load_code("bb-72")), p=0.02, sigma=0.4)
        >>> list(point.parameters)
        ['max_iter', 'cutoff', 'prior']
        >>> len(point.beats([1.1] * 36))  # 36 checks, six to a beat
        6
    """

    def __init__(
        self,
        design: Design,
        *,
        p: PauliLike | None = None,
        error_rate: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        circuit: stim.Circuit | None = None,
        calibration: CalibrationLike | None = None,
    ) -> None:
        architecture = checked_design(design).architecture
        self._task = task = architecture.task.at(Conditions(p, sigma, error_rate), circuit)
        self.parameters = architecture.parameter_values(task.plan)
        if calibration is not None:
            architecture = checked_front_end(design).recalibrated(load_calibration(calibration))
        if architecture.ram:
            architecture = architecture.ram.preloaded(task)
        self.design = design_around(architecture) if architecture.ram else design
        self.ram_words = architecture.ram.words(task.plan) if architecture.ram else {}

    def beats(
        self, readout: ArrayLike, *, kind: str = "analog", sweep_bits: ArrayLike | None = None
    ) -> list[int]:
        """Return the input beats of one frame, each as the integer that the input port takes.

        Args:
            readout: (checks,), for a joint core those of Hx and then those of Hz. A streaming core takes a
                shot's whole record, (measurements,). A core with a front end takes raw shots, as
                `Calibration.llr` does.
            kind: as for `Decoder.decode`, or for a streaming core as for `CircuitDecoder.decode`.
            sweep_bits: (sweep bits,), if the circuit has them. The frame then needs `parameters_for` them.

        Raises:
            InputError: if the shape is wrong, or the detectors depend on sweep bits that are not given.
        """
        values: Llrs | Samples
        if front := front_end_of(self.design.architecture):
            if kind != "analog":
                raise InputError(f"{self.design} has a front end, and takes raw shots; leave out kind")
            front.sweep_values(self._task, sweep_bits, 1)  # refuses what the core cannot allow for
            values = self._samples(readout, 1)
        else:
            frames = self._frames(real_array("the readout", readout), 1)
            values = self._task.quantize(frames, kind, sweep_bits)
        (beats,) = self.design.architecture.beat_bits(values)
        return [bits_to_int(beat) for beat in beats]

    def parameters_for(self, sweep_bits: ArrayLike) -> dict[str, int]:
        """Return the parameters that go with `beats(..., sweep_bits=sweep_bits)`.

        A raw shot has no sign to flip, so a core with a front end is told the bits in `sweep_0`, `sweep_1`
        and so on. For LLRs `beats` flips the signs, and those parameters stay 0.

        Args:
            sweep_bits: (sweep bits,), of one shot.

        Raises:
            InputError: if the shape is wrong, or a value is no bit.
        """
        if front := front_end_of(self.design.architecture):
            return self.parameters | front.sweep_values(self._task, sweep_bits, 1)[0]
        self._task.sweep_bits.flipped_measurements(sweep_bits, 1)  # refuses bits that are malformed
        return dict(self.parameters)

    def llrs(self, shots: ArrayLike) -> np.ndarray:
        """Return the LLRs that the front end makes of a batch of raw shots.

        With `kind="llr"`, the fixed-point model decodes them to the bits of the core.

        Args:
            shots: (frames, values), or (frames, values, 2) of I and Q, with a value for each check or
                measurement. The result is (frames, values).

        Raises:
            InputError: if the design has no front end, or the shape is wrong.
        """
        return checked_front_end(self.design).llr_values(self._samples(shots, 2), self._task.plan)

    def _samples(self, shots: ArrayLike, dimensions: int) -> Samples:
        front = checked_front_end(self.design)
        return front.front.samples(self._frames(complex_shots(front.calibration, shots), dimensions))

    def _frames(self, values: np.ndarray, dimensions: int) -> np.ndarray:
        width = self._task.inputs(None).width
        if values.ndim != dimensions or values.shape[-1] != width:
            frames = "one frame" if dimensions == 1 else "frames"
            raise InputError(f"the readout must be {frames} of {width} values, not of shape {values.shape}")
        return np.atleast_2d(values)


def checked_front_end(design: Design) -> CalibratedArchitecture:
    if (front := front_end_of(design.architecture)) is None:
        raise InputError(f"{design} has no front end; give Design a calibration")
    return front
