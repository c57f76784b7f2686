"""Draw a calibration: the shots, the fit to their projection, and the LLR."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ...model.calibration.calibration import Calibration, contents_of
from ...model.calibration.projection import STATE_NAMES
from ...model.calibration.response import Response, project
from ...model.calibration.shots import as_complex

__all__ = ["plot_calibration"]

_MOST_QUBITS = 6
_MOST_DOTS = 5000
_BINS = 100


def plot_calibration(calibration: Calibration, states: Sequence[np.ndarray]) -> Figure:
    """Return a row of panels for each qubit; where there are many, for those that misread the most."""
    contents = contents_of(calibration)
    shown = np.sort(np.argsort(-calibration.misread.sum(axis=1), kind="stable")[:_MOST_QUBITS])
    figure = Figure(figsize=(4.2 * (2 + contents.iq), 3.3 * len(shown)), layout="constrained")
    if len(shown) < calibration.qubits:
        figure.suptitle(f"The {len(shown)} of {calibration.qubits} qubits that misread the most")
    by_qubit = [as_complex(shots, iq=contents.iq).reshape(len(shots), -1) for shots in states]
    for qubit, row in zip(shown, figure.subplots(len(shown), 2 + contents.iq, squeeze=False), strict=True):
        response, shots = contents.responses[qubit], [each[:, qubit] for each in by_qubit]
        if contents.iq:
            _draw_shots(row[0], response, shots)
        _draw_fit(row[-2], response, shots)
        row[-1].plot(response.knots, response.llrs, color="black")
        row[-1].set(xlabel="projection", ylabel="LLR")
        row[-1].grid(alpha=0.4)
        row[0].set_title(f"qubit {qubit}", loc="left")
    return figure


def _draw_shots(axes: Axes, response: Response, states: list[np.ndarray]) -> None:
    for shots in states:
        some = shots[:: -(-len(shots) // _MOST_DOTS)]
        axes.plot(some.real, some.imag, ".", markersize=1.5, alpha=0.4, rasterized=True)
    axes.plot(*response.peaks.T, "k+")
    axes.set(xlabel="I", ylabel="Q")
    axes.locator_params(nbins=5)


def _draw_fit(axes: Axes, response: Response, states: list[np.ndarray]) -> None:
    edges = np.linspace(-response.span, response.span, _BINS + 1)
    for name, shots in zip(STATE_NAMES, states, strict=False):
        counts = np.histogram(project(shots, response.axis), edges)[0]
        axes.stairs(counts / len(shots), edges, fill=True, alpha=0.45, label=name)
    x = (edges[1:] + edges[:-1]) / 2
    density = np.interp(x, response.knots, response.log_density)
    for sign, label in (1, "fit"), (-1, None):
        shares = special.softmax(density + special.log_expit(sign * response.curve(x)))
        axes.plot(x, shares, color="black", linewidth=1, label=label)
    axes.set(xlabel="projection", ylabel="share of the shots", yscale="log")
    axes.set_ylim(0.3 / max(map(len, states)), 1)
    axes.legend(frameon=False, fontsize="small", ncols=2, loc="upper center")
