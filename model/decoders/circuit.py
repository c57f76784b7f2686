"""The circuit decoder that users call."""

from typing import cast

import numpy as np
import stim
from numpy.typing import ArrayLike

from ..circuits.decode import decode_shots, result_of
from ..circuits.inputs import check_shots
from ..circuits.plan import CircuitPlan
from ..circuits.settings import CircuitSettings
from ..decoding.budget import Budget
from ..decoding.fixed_point import FixedPoint
from ..frames.result import CircuitResult
from ..support.validation import as_batch

__all__ = ["CircuitDecoder"]


class CircuitDecoder:
    """Relay min-sum on a stim circuit, from its detectors or from the soft value of each measurement.

    Args:
        circuit: a circuit with its noise, or a detector error model.
        arithmetic: a `FixedPoint`, or None for floating point, which rounds nothing but still saturates.
            With None or `FixedPoint()` the range follows the circuit. A format with any field stated, such
            as `FixedPoint(6)`, is taken as it is.
        window: (W, C) decodes W rounds at a time and commits the oldest C. None decodes a shot whole.
        detectors: "all", or "basis" for those of the observables' basis in a CSS experiment. "auto" takes
            the basis where detectors are crowded with faults, as in a bicycle code.
        solutions: search this many times, and keep the likeliest solution.
        max_iter: the iteration limit of one search in one window.
        sigma: the noise on analog values: one number, or (measurements,). None takes the noise whose
            sign errs as often as the circuit's M(p) says.
        joint: decode the two bases of a CSS experiment as two graphs that send each other hints.
        fallback: "osd" or "lsd" hands each window that does not converge to the ldpc package, and the
            result's `finished` marks its shot. `iterations` and `converged` stay those of min-sum.
        budget: (earned, most), with a window. Each round earns some work, and an experiment starts with the
            most that can be saved. A window that runs out stops, and has not converged. Updating one round
            costs 1, and each iteration 4 more, or a third number. A core's manifest has its own budget.
        defer: with a window. One that stops unsolved passes its unsatisfied checks on to the next, which can
            often still mend them. The shot has not converged, all the same.

    Raises:
        InputError: if the circuit is too large, is not deterministic, lacks detectors, observables or noise,
            has faults that are too long for the window, or has no two bases for `joint`.

    Example:
        >>> import stim
        >>> circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=20,
        ...                                  after_clifford_depolarization=0.001)
        >>> detectors, flips = circuit.compile_detector_sampler(seed=1).sample(100, separate_observables=True)
        >>> result = CircuitDecoder(circuit, window=(6, 4)).decode_batch(detectors)
        >>> int((result.observables != flips).sum())
        0
    """

    def __init__(
        self,
        circuit: stim.Circuit | stim.DetectorErrorModel,
        *,
        arithmetic: FixedPoint | None = None,
        window: tuple[int, int] | None = None,
        detectors: str = CircuitSettings.detectors,
        solutions: int = CircuitSettings.solutions,
        max_iter: int = CircuitSettings.max_iter,
        sigma: ArrayLike | None = None,
        joint: bool = False,
        fallback: str | None = None,
        budget: tuple[int, ...] | None = None,
        defer: bool = False,
    ) -> None:
        settings = CircuitSettings(
            arithmetic=arithmetic,
            window=window,
            detectors=detectors,
            solutions=solutions,
            max_iter=max_iter,
            joint=joint,
            fallback=fallback,
            budget=cast(Budget | None, budget),
            defer=defer,
        )
        self._plan = CircuitPlan(circuit, settings, sigma)

    def __repr__(self) -> str:
        return f"<CircuitDecoder: {self.description}>"

    @property
    def rounds(self) -> int:
        """The rounds of the experiment. The detectors of the final readout make one more in a window."""
        return self._plan.rounds.measured

    @property
    def detectors(self) -> np.ndarray:
        """The indices of the detectors in use, in ascending order. Shots always hold all of them."""
        return np.union1d(self._plan.scope.checks, self._plan.scope.heralds)

    @property
    def description(self) -> str:
        """What the decoder found and chose, in one line."""
        return self._plan.description

    def decode_batch(
        self, shots: ArrayLike, *, kind: str = "bits", sweep_bits: ArrayLike | None = None
    ) -> CircuitResult:
        """Decode a batch. The result's `observables` are (shots, observables).

        From measurements, they say which observables are flipped in the record of signs.

        Args:
            shots: (shots, detectors) of the kind "bits", and (shots, measurements) of every other.
            kind: the "bits" of all detectors, as stim samples them, or the raw bits of the "measurements".
                Or for each measurement an "llr", or an "analog" value near ±1, where a positive one means 0;
                or the "probability" of a 1.
            sweep_bits: (shots, sweep bits), or one row for all shots. They go with every kind but "bits".

        Raises:
            InputError: if the shots do not fit their kind, or the detectors depend on sweep bits that are
                not given.
        """
        outcome = decode_shots(self._plan, check_shots(self._plan, shots, kind, sweep_bits))
        return result_of(self._plan, outcome)

    def decode(
        self, shot: ArrayLike, *, kind: str = "bits", sweep_bits: ArrayLike | None = None
    ) -> CircuitResult:
        """Decode one shot, of shape (detectors,) or (measurements,). A batch is many times faster for each.

        Raises:
            InputError: as `decode_batch` does.
        """
        return self.decode_batch(as_batch("the shot", shot), kind=kind, sweep_bits=sweep_bits)._only_frame()
