"""The integers that a core's ports take, at one level of noise."""

import numpy as np
import stim
from numpy.typing import ArrayLike

from ..model.calibration.calibration import CalibrationLike, complex_shots, load_calibration
from ..model.calibration.front_end import Samples
from ..model.circuits.inputs import quantize_shots
from ..model.circuits.plan import CircuitPlan
from ..model.decoding.plan import Llrs, Plan
from ..model.frames.noise import Conditions, PauliLike
from ..model.support.errors import InputError
from ..model.support.validation import real_array
from ..model.tasks.round import Setup
from .design import CalibratedArchitecture, Design, checked_design, front_end_of, with_architecture
from .lib.packing import bits_to_int

__all__ = ["OperatingPoint", "plan_at", "preloaded", "quantize"]


class OperatingPoint:
    """What makes a core decode as the model does, at `p` and `sigma` or on a circuit.

    Args:
        p: for a code, the depolarizing probability, or (pX, pY, pZ). The default is 0.05.
        error_rate: instead of `p`, that of all columns or, for the folded core, of each.
        sigma: the readout noise, for all checks or for each. The default is 0.3, or a circuit's own.
        circuit: for a streaming core, the same experiment with other noise, another number of rounds, or
            other numbers for its qubits.
        calibration: for a core with a front end, one that takes the place of the design's.

    Attributes:
        parameters: the value of each of the core's run-time parameters.
        ram_words: the word at each address of the core's RAM, if it has one.
        design: the design, with those words in its RAM from the start.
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
        self._plan = plan = plan_at(design, Conditions(p, sigma, error_rate), circuit)
        self.parameters = design.architecture.parameter_values(plan)
        if calibration is not None:
            design = with_architecture(design, _front_end(design).recalibrated(load_calibration(calibration)))
        self.design = preloaded(design, plan)
        self.ram_words = design.architecture.ram.words(plan) if design.architecture.ram else {}

    def beats(
        self, readout: ArrayLike, *, kind: str = "analog", sweep_bits: ArrayLike | None = None
    ) -> list[int]:
        """Return the input beats of one frame. A joint core takes the checks of Hx, then those of Hz.

        `kind` is as for `Decoder.decode`. A streaming core takes a shot's whole measurement record, with
        `kind` and `sweep_bits` as for `CircuitDecoder.decode`. A core with a front end takes raw shots, as
        `Calibration.llr` does.

        Raises:
            InputError: if the detectors depend on sweep bits that are not given, or that a front end would
                have to allow for.
        """
        values: Llrs | Samples
        if front_end_of(self.design):
            if kind != "analog":
                raise InputError(f"{self.design} has a front end, and takes raw shots; leave out kind")
            _refuse_swept_samples(self._plan, sweep_bits)
            values = self._samples(readout, 1)
        else:
            frames = self._frames(real_array("the readout", readout), 1)
            values = quantize(self._plan, frames, kind, sweep_bits)
        (beats,) = self.design.architecture.beat_bits(values)
        return [bits_to_int(beat) for beat in beats]

    def llrs(self, shots: ArrayLike) -> np.ndarray:
        """Return the LLRs that the front end makes of a batch of raw shots.

        With `kind="llr"`, the fixed-point model decodes them to the bits of the core.
        """
        front = _front_end(self.design)
        negative, magnitude = front.llrs(self._samples(shots, 2), front.first_numbers)
        return np.asarray(np.where(negative, -1, 1) * self._plan.llr(magnitude))

    def _samples(self, shots: ArrayLike, dimensions: int) -> Samples:
        front = _front_end(self.design)
        return front.front.samples(self._frames(complex_shots(front.calibration, shots), dimensions))

    def _frames(self, values: np.ndarray, dimensions: int) -> np.ndarray:
        plan = self._plan
        width = plan.graph.checks if isinstance(plan, Plan) else plan.circuit.num_measurements
        if values.ndim != dimensions or values.shape[-1] != width:
            frames = "one frame" if dimensions == 1 else "frames"
            raise InputError(f"the readout must be {frames} of {width} values, not of shape {values.shape}")
        return np.atleast_2d(values)


def _front_end(design: Design) -> CalibratedArchitecture:
    if (front := front_end_of(design)) is None:
        raise InputError(f"{design} has no front end; give Design a calibration")
    return front


def preloaded(design: Design, plan: Plan | CircuitPlan) -> Design:
    """Return the design whose RAM, if it has one, starts with the words for `plan`."""
    ram = design.architecture.ram
    return with_architecture(design, ram.preloaded(plan)) if ram else design


def plan_at(
    design: Design, conditions: Conditions, circuit: stim.Circuit | None = None
) -> Plan | CircuitPlan:
    """Return the model of a design at some noise."""
    setup, sigma = checked_design(design).setup, conditions.sigma
    if isinstance(setup, Setup):
        if circuit is not None:
            raise InputError(f"{design} decodes one round of a code, and takes no circuit")
        return setup.plan(conditions.noise)
    for name in ("p", "error_rate"):
        if getattr(conditions, name) is not None:
            raise InputError(f"a circuit has its own noise; leave out {name}")
    if circuit is None and sigma is None:
        return setup.plan
    return CircuitPlan(setup.circuit if circuit is None else circuit, setup.settings, sigma)


def quantize(
    plan: Plan | CircuitPlan, readout: ArrayLike, kind: str, sweep_bits: ArrayLike | None = None
) -> Llrs:
    """Return the LLRs of a user's frames, and warn if they are probably of another kind."""
    if isinstance(plan, CircuitPlan):
        return quantize_shots(plan, readout, kind, sweep_bits)
    _refuse_sweep_bits(sweep_bits)
    llrs = plan.quantize(readout, kind)
    plan.screen(np.asarray(readout), kind)
    return llrs


def _refuse_sweep_bits(sweep_bits: ArrayLike | None) -> None:
    if sweep_bits is not None:
        raise InputError("only a circuit has sweep bits, and this is one round of a code; leave them out")


def _refuse_swept_samples(plan: Plan | CircuitPlan, sweep_bits: ArrayLike | None) -> None:
    """The host allows for sweep bits by flipping signs, and a raw shot has no sign yet."""
    if not isinstance(plan, CircuitPlan):
        _refuse_sweep_bits(sweep_bits)
        return
    missing = sweep_bits is None and plan.sweep_bits.needed
    if missing or plan.sweep_bits.flipped_measurements(sweep_bits, 1) is not None:
        raise InputError(
            "the circuit's detectors depend on its sweep bits, and a core with a front end takes them all "
            "as 0; if they are, give sweep_bits of zeros, and if not, build the core without a calibration "
            "and give it the LLRs of Calibration.llr with the sweep bits"
        )
