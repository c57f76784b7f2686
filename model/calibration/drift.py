"""Whether shots look like those that a calibration was fitted on.

Shots in other units, or of other qubits, still get LLRs, so nothing else would show the slip.
"""

import numpy as np
from scipy import special

from ..support.errors import ReadoutWarning, warn
from .assignment import Assignment
from .response import project

__all__ = ["warn_if_astray"]

_SAMPLE_VALUES = 4096
# A shot is astray where the fitted density has fallen this far, in nepers, below the lower peak's.
_THIN = 2.5
_BREADTHS = 2  # or this far from the line through the peaks
# Even with heavy decay, fewer than the first share of true shots are astray. A warning needs the second.
_TRUE_SHARE, _SUSPECT_SHARE = 0.25, 0.5
_UNLIKELY = 1e-5
_ROUNDING = 1e-6


def warn_if_astray(assignment: Assignment, shots: np.ndarray) -> None:
    """Give a `ReadoutWarning` if most of the complex (frames, columns) `shots` lie away from the peaks."""
    wanted = max(1, _SAMPLE_VALUES // assignment.columns)
    frames, astray = shots[:: max(1, len(shots) // wanted)][:wanted], 0
    for response, columns in assignment.groups():
        own = frames[:, columns]
        x, peaks = project(own, response.axis), np.interp([-1, 1], response.knots, response.log_density)
        thin = np.interp(x, response.knots, response.log_density, -np.inf, -np.inf) < peaks.min() - _THIN
        far = response.off_line(own) > _BREADTHS * response.breadth + _ROUNDING * np.abs(own)
        astray += int(np.sum((thin | far) & (response.llr(own) != 0)))
    if (
        astray > _SUSPECT_SHARE * frames.size
        and special.bdtrc(astray - 1, frames.size, _TRUE_SHARE) < _UNLIKELY
    ):
        warn(
            "most shots lie away from the calibration's peaks; check that they have its units, its order of "
            "I and Q and of the qubits, and that the device has not drifted since",
            ReadoutWarning,
        )
