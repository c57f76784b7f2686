"""How one qubit's raw shots turn into LLRs."""

from dataclasses import dataclass

import numpy as np

__all__ = ["Response", "project"]


def project(shots: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return a·I + b·Q + c for complex shots, where `weights` is (a, b, c)."""
    return np.asarray(weights[0] * shots.real + weights[1] * shots.imag + weights[2])


@dataclass(frozen=True, eq=False)
class Response:
    """A projection x, on which the peak of 0 lies at +1 and that of 1 at -1, and a curve over x.

    The curve's knots are evenly spaced from -`span` to `span`. It is straight between them and flat beyond.
    """

    peaks: np.ndarray
    """I and Q of each prepared state: 0, 1, and any leaked one."""
    axis: np.ndarray
    """The weights of x."""
    leak_axis: np.ndarray | None
    """The weights of a second projection y. Where y > |x| the leaked state is nearest, and erases."""
    breadth: float
    """How far from the line through the peaks nine shots in ten stay."""
    span: float
    llrs: np.ndarray
    log_density: np.ndarray
    """Of x, for shots that are 0 or 1 with equal chances. Only its shape counts."""
    misread: np.ndarray
    """How often a prepared 0, and a prepared 1, gets an LLR of the wrong sign."""
    erased: np.ndarray
    """How often each prepared state is erased."""

    @property
    def knots(self) -> np.ndarray:
        return np.linspace(-self.span, self.span, len(self.llrs))

    def curve(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(x, self.knots, self.llrs))

    def llr(self, shots: np.ndarray) -> np.ndarray:
        x = project(shots, self.axis)
        if self.leak_axis is None:
            return self.curve(x)
        return np.where(project(shots, self.leak_axis) > np.abs(x), 0.0, self.curve(x))

    def off_line(self, shots: np.ndarray) -> np.ndarray:
        """Return each shot's distance from the line through the two peaks."""
        zero, one = self.peaks[:2] @ [1, 1j]
        return np.asarray(np.abs(((shots - zero) * np.conj(one - zero)).imag / abs(one - zero)))

    def shot_at(self, x: np.ndarray) -> np.ndarray:
        """Return the complex shots on the line through the two peaks that project to `x`."""
        zero, one = self.peaks[:2] @ [1, 1j]
        return np.asarray((zero + one) / 2 + x * (zero - one) / 2)
