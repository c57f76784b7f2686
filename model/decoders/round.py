"""The decoders of one round."""

import numpy as np
from numpy.typing import ArrayLike

from ..codes import Code, MatrixLike
from ..decoding.fixed_point import FixedPoint
from ..decoding.settings import Settings
from ..frames.noise import Conditions, PauliLike
from ..frames.result import JointResult, Result
from ..support.errors import InputError
from ..support.validation import as_batch, real_array
from ..tasks.round import RoundTask

__all__ = ["Decoder", "JointDecoder", "Prepared", "join_sectors"]


class Prepared:
    """What every decoder of one round holds, in the model or on a board."""

    def _prepare(self, task: RoundTask) -> None:
        for name in ("sigma", "p" if task.settings.joint else "error_rate"):
            if getattr(task.conditions, name) is None:
                raise InputError(f"{name} must be given, and cannot be None")
        self._task = task
        _ = task.plan  # bad noise is refused now


class Decoder(Prepared):
    """Soft-syndrome min-sum on one check matrix. The defaults are those of Raveendran et al. (2022).

    Args:
        matrix: (checks, columns) of 0 and 1, dense or sparse, such as `code.hz`.
        error_rate: the probability of an error: one number, or (columns,).
        sigma: the standard deviation of the noise on a readout of ±1: one number, or (checks,). 0 is a
            perfect syndrome.
        arithmetic: a `FixedPoint` for the hardware's bits, or None for floating point.
        rule: "soft", "sign-only", "hard" or "virtual".
        schedule: "flooding", "layered" or "rolling".
        beta: the factor β on every message from a check.
        cutoff: Γ, the largest |γ| that enters the minimum.
        max_iter: the iteration limit.
        memory: from the ninth iteration on, let some variables hold on to an error that they have found.
            That frees frames which oscillate.
        posteriors: also return each column's posterior LLR, as OSD takes it.
        fallback: "osd" or "lsd" hands the frames that do not converge to the ldpc package, and the result's
            `finished` marks them. `iterations`, `converged` and the posteriors stay those of min-sum.

    Raises:
        InputError: if the matrix is not binary, an array has the wrong shape, or a setting is out of range.

    Example:
        A repetition code with an error on its first bit, which upsets only the first check:

        >>> decoder = Decoder([[1, 1, 0], [0, 1, 1]], error_rate=0.1, sigma=0.3)
        >>> decoder.decode([-0.9, 1.1]).error.tolist()
        [1, 0, 0]
        >>> decoder.decode_batch([[-0.9, 1.1], [1.2, 0.8]]).error.tolist()
        [[1, 0, 0], [0, 0, 0]]
    """

    def __init__(
        self,
        matrix: MatrixLike,
        *,
        error_rate: ArrayLike,
        sigma: ArrayLike,
        arithmetic: FixedPoint | None = None,
        rule: str = Settings.rule,
        schedule: str = Settings.schedule,
        beta: float = Settings.beta,
        cutoff: float = Settings.cutoff,
        max_iter: int = Settings.max_iter,
        memory: bool = Settings.memory,
        posteriors: bool = False,
        fallback: str | None = None,
    ) -> None:
        settings = Settings(
            rule=rule,
            schedule=schedule,
            beta=beta,
            cutoff=cutoff,
            max_iter=max_iter,
            memory=memory,
            arithmetic=arithmetic,
        )
        conditions = Conditions(sigma=sigma, error_rate=error_rate)
        self._prepare(
            RoundTask(Code(matrix), settings, None, conditions, posteriors=posteriors, fallback=fallback)
        )

    def decode_batch(self, readout: ArrayLike, *, kind: str = "analog") -> Result:
        """Decode many frames. The result's `error` is (frames, columns).

        Args:
            readout: (frames, checks).
            kind: what it holds: "analog" values near +1 for a satisfied check and -1 for another, each
                check's "llr", hard "bits", where 1 is unsatisfied, or the "probability" of that.

        Raises:
            InputError: if the shape is wrong, or a value is NaN or impossible for its kind.

        Warns:
            ReadoutWarning: if the values are probably of another kind.
        """
        return self._task.decode(readout, kind)

    def decode(self, readout: ArrayLike, *, kind: str = "analog") -> Result:
        """Decode one frame, of shape (checks,). The result has no axis of frames.

        Raises:
            InputError: as `decode_batch` does.
        """
        return self.decode_batch(as_batch("the readout", readout), kind=kind)._only_frame()


class JointDecoder(Prepared):
    """Soft-syndrome min-sum on both sectors at once, each informing the other's priors.

    The arguments that are not listed here are those of `Decoder`; None takes joint mode's own default.

    Args:
        code: from `load_code`, with both Hx and Hz.
        p: the depolarizing probability, or (pX, pY, pZ).
        sigma: the readout noise: one number, or (checks of Hx + checks of Hz,), those of Hx first.

    Raises:
        InputError: if the code is a single matrix, `sigma` has the wrong shape, or a setting is out of range.

    Example:
        >>> from softsyn.model import load_code, sample_shots
        >>> code = load_code("bb-72")
        >>> shots = sample_shots(code, 100, p=0.01, sigma=0.3, seed=1)
        >>> result = JointDecoder(code, p=0.01, sigma=0.3).decode_batch(shots.hx_readout, shots.hz_readout)
        >>> result.x_error.shape, result.z_error.shape
        ((100, 72), (100, 72))
    """

    def __init__(
        self,
        code: Code,
        *,
        p: PauliLike,
        sigma: ArrayLike,
        arithmetic: FixedPoint | None = None,
        rule: str | None = None,
        schedule: str | None = None,
        beta: float | None = None,
        cutoff: float | None = None,
        max_iter: int | None = None,
        memory: bool | None = None,
        posteriors: bool = False,
        fallback: str | None = None,
    ) -> None:
        if not isinstance(code, Code):
            raise InputError(f"JointDecoder takes a code from load_code, not a {type(code).__name__}")
        settings = Settings.create(
            joint=True,
            rule=rule,
            schedule=schedule,
            beta=beta,
            cutoff=cutoff,
            max_iter=max_iter,
            memory=memory,
            arithmetic=arithmetic,
        )
        self._prepare(
            RoundTask(code, settings, None, Conditions(p, sigma), posteriors=posteriors, fallback=fallback)
        )

    def decode_batch(
        self, hx_readout: ArrayLike, hz_readout: ArrayLike, *, kind: str = "analog"
    ) -> JointResult:
        """Decode many shots. The result's `x_error` and `z_error` are (shots, qubits).

        Args:
            hx_readout, hz_readout: (shots, checks of Hx) and (shots, checks of Hz).
            kind: what they hold, as for `Decoder.decode_batch`.

        Raises:
            InputError: if a shape is wrong, or a value is NaN or impossible for its kind.
        """
        return self._task.decode(join_sectors(self._task.code, hx_readout, hz_readout), kind)

    def decode(self, hx_readout: ArrayLike, hz_readout: ArrayLike, *, kind: str = "analog") -> JointResult:
        """Decode one shot, from a (checks,) array for each matrix. The result has no axis of shots.

        Raises:
            InputError: as `decode_batch` does.
        """
        batches = as_batch("hx_readout", hx_readout), as_batch("hz_readout", hz_readout)
        return self.decode_batch(*batches, kind=kind)._only_frame()


def join_sectors(code: Code, hx_readout: ArrayLike, hz_readout: ArrayLike) -> np.ndarray:
    """Return the readouts of both matrices as frames of the joint graph."""
    parts = []
    for name, sector, readout in (("hx_readout", "z", hx_readout), ("hz_readout", "x", hz_readout)):
        part, checks = real_array(name, readout), code.checks(sector).shape[0]
        if part.ndim != 2 or part.shape[1] != checks:
            raise InputError(f"{name} must have shape (shots, {checks}), not {part.shape}")
        parts.append(part)
    if len(parts[0]) != len(parts[1]):
        raise InputError(
            f"hx_readout has {len(parts[0])} shots and hz_readout {len(parts[1])}; they must agree"
        )
    return np.hstack(parts)
