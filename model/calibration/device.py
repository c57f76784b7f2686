"""Readout noise that is not Gaussian: that of a calibration, or of a qubit that may decay."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import stim

from ..circuits.measurements import Measurements
from ..circuits.soft_values import sigma_for
from ..codes import Code
from ..support.errors import InputError
from .assignment import Assignment
from .calibration import Calibration, CalibrationLike, contents_of, load_calibration
from .decay import check_decay, decay_response
from .noise import ReadoutNoise

__all__ = ["Device", "devices"]


@dataclass(frozen=True)
class Device:
    """It has a calibration, or else a chance of `decay` on top of Gaussian noise."""

    calibration: Calibration | None = None
    decay: float = 0.0

    @property
    def metadata(self) -> dict[str, object]:
        if self.calibration is None:
            return {"decay": self.decay}
        return {"calibration": self.calibration.digest, "sigma": None}

    def on_checks(self, code: Code, sectors: Sequence[str], sigma: float) -> ReadoutNoise:
        if self.calibration is None:
            responses = [decay_response(sigma, self.decay)]
        else:
            responses = list(contents_of(self.calibration).responses)
        return ReadoutNoise(Assignment.to_checks(responses, code, sectors))

    def on_measurements(self, circuit: stim.Circuit) -> ReadoutNoise:
        """With decay, each measurement's σ is that at which the sign would err as its M(p) says."""
        if self.calibration is not None:
            return ReadoutNoise(Assignment.to_measurements(contents_of(self.calibration).responses, circuit))
        measurements = Measurements.of(circuit)
        chances = measurements.flip_probabilities
        # Those with no p are never drawn, and may take any response.
        sigmas, places = np.unique(
            sigma_for(np.where(chances > 0, chances, chances.max())), return_inverse=True
        )
        responses = [decay_response(sigma, self.decay) for sigma in sigmas]
        return ReadoutNoise(Assignment(responses, places, measurements.inverted))


def devices(
    calibrations: Sequence[CalibrationLike | None], decays: Sequence[float | None]
) -> list[Device | None]:
    """Return one for each value of either list. None is Gaussian noise."""
    calibrated = [each for each in calibrations if each is not None]
    decaying = [each for each in decays if each is not None]
    if calibrated and decaying:
        raise InputError("a calibration holds its device's decay; leave out `decay`, or `calibration`")
    if calibrated:
        return [None if each is None else Device(load_calibration(each)) for each in calibrations]
    return [None if each is None else Device(decay=check_decay(each)) for each in decays]
