"""The description of one hardware decoder, and what follows from it."""

import copy
from typing import Any, NamedTuple, Self, TypeVar, Unpack, cast

import numpy as np
import stim
from amaranth.lib import data
from numpy.typing import ArrayLike

from ..model.calibration.calibration import CalibrationLike, load_calibration
from ..model.circuits.load import NamedCircuit, load_circuit
from ..model.circuits.settings import CircuitSettings
from ..model.codes import Code
from ..model.decoding.fixed_point import FixedPoint
from ..model.decoding.graph import Graph
from ..model.decoding.plan import Plan
from ..model.decoding.settings import DecoderKeywords, Settings
from ..model.frames.noise import DEFAULT_P, DEFAULT_SIGMA, Noise, PauliLike
from ..model.support.errors import InputError, unknown_name
from ..model.tasks.round import Setup
from .cores.circulant.architecture import CirculantArchitecture
from .cores.circulant.schedule import Schedule
from .cores.folded.architecture import FoldedArchitecture
from .cores.front.architecture import CalibratedArchitecture
from .cores.interface import Architecture, BeatLayout
from .cores.stream.architecture import StreamArchitecture
from .cores.stream.setup import StreamSetup
from .nodes.formats import Formats

__all__ = [
    "CalibratedArchitecture",
    "Design",
    "FrontOptions",
    "StreamSetup",
    "checked_design",
    "code_setup",
    "design_of",
    "folded_instead",
    "front_end_of",
    "loaded_design",
    "with_architecture",
    "with_max_iter",
]

_Count = TypeVar("_Count", int, np.ndarray)
_DECODES = {"circulant": "a code", "folded": "a code", "stream": "a circuit"}


class FrontOptions(NamedTuple):
    """As `Design` takes them."""

    calibration: CalibrationLike | None = None
    iq_bits: int | None = None
    iq_unit: float | None = None


class Design:
    """A code or a circuit, a decoder for it, and how much of that works at once.

    Args:
        code: from `load_code`, or a `stim.Circuit` whose middle rounds repeat.
        parallel: the rows of a circulant that a cycle takes, or "full" for all of them. The folded core
            counts edges. For a circuit it is checks, and 1 takes the fewest that its symmetry allows.
        sector: "x" to decode with Hz, which is the default, or "z" to decode with Hx.
        joint: decode both sectors, as `JointDecoder` does.
        arithmetic: the number format; the default is `FixedPoint()`.
        architecture: "circulant" for a code, or "stream" for a circuit. Each is the default for its kind.
            "folded" serves any matrix at any parallelism, and takes a prior for each column.
        window, detectors: for a circuit, as `CircuitDecoder` takes them. The default window is (12, 9).
        queue: for a circuit, how many rounds the core can hold; a power of two, by default 512.
        calibration: a `Calibration` or its file. The core then takes I and Q, through a front end.
        iq_bits, iq_unit: the width of I and of Q, by default 16, and one count in the calibration's units.
        decoder: `rule`, `schedule`, `beta`, `cutoff`, `max_iter` and `memory`, as `Decoder` takes them.
            A circuit takes only `max_iter`.
    """

    def __init__(
        self,
        code: Code | stim.Circuit,
        *,
        parallel: int | str = 1,
        sector: str | None = None,
        joint: bool = False,
        arithmetic: FixedPoint | None = None,
        architecture: str | None = None,
        window: tuple[int, int] | None = None,
        detectors: str | None = None,
        queue: int | None = None,
        calibration: CalibrationLike | None = None,
        iq_bits: int | None = None,
        iq_unit: float | None = None,
        **decoder: Unpack[DecoderKeywords],
    ) -> None:
        arithmetic = arithmetic or FixedPoint()
        setup: Setup | StreamSetup
        if isinstance(code, Code):
            _refuse("the decoder of a circuit", window=window, detectors=detectors, queue=queue)
            setup = Setup(code, Settings.create(joint=joint, arithmetic=arithmetic, **decoder), sector)
        elif isinstance(code, stim.Circuit | stim.DetectorErrorModel | NamedCircuit):
            chosen: dict[str, Any] = {
                "window": window,
                "detectors": detectors,
                "max_iter": decoder.pop("max_iter", None),
            }
            _refuse("the decoder of a code", sector=sector, joint=joint or None, **decoder)
            settings = CircuitSettings(
                arithmetic=arithmetic, **{k: v for k, v in chosen.items() if v is not None}
            )
            setup = StreamSetup(load_circuit(code), settings, queue)
        else:
            raise InputError(
                f"Design takes a code from load_code or a stim.Circuit, not a {type(code).__name__}"
            )
        self._build(setup, parallel, architecture, FrontOptions(calibration, iq_bits, iq_unit))

    def _build(
        self, setup: Setup | StreamSetup, parallel: int | str, architecture: str | None, front: FrontOptions
    ) -> None:
        fitting = "circulant" if isinstance(setup, Setup) else "stream"
        if architecture not in (None, *_DECODES):
            raise unknown_name("architecture", architecture, _DECODES)
        if architecture and _DECODES[architecture] != _DECODES[fitting]:
            mend = (
                "--rounds turns a bicycle code into its circuit"
                if isinstance(setup, Setup)
                else "leave it out"
            )
            raise InputError(
                f"the {architecture} architecture decodes {_DECODES[architecture]}, and this is "
                f"{_DECODES[fitting]}; {mend}"
            )
        if front.calibration is not None and isinstance(setup, StreamSetup):
            setup = setup.for_front_end()
        self.setup = setup
        self.settings = setup.settings
        self._kind = architecture
        self.architecture: Architecture[Any]
        if isinstance(setup, Setup):
            self.architecture = (FoldedArchitecture if architecture == "folded" else CirculantArchitecture)(
                setup, parallel
            )
        else:
            self.architecture = StreamArchitecture(setup, parallel)
        self._front = front
        if front.calibration is None:
            _refuse("a core with --calibration", iq_bits=front.iq_bits, iq_unit=front.iq_unit)
            return
        calibration = load_calibration(front.calibration)
        self._front = front._replace(calibration=calibration)
        reader, plan = (
            (setup, setup.plan(Noise.at(DEFAULT_P, DEFAULT_SIGMA)))
            if isinstance(setup, Setup)
            else (setup.circuit, setup.plan)
        )
        self.architecture = CalibratedArchitecture(self.architecture, reader, plan, calibration, *front[1:])

    def __repr__(self) -> str:
        subject, how = self.architecture.name
        manner = {"joint": "both sectors", "stream": "streaming"}.get(how, f"sector {how}")
        manner += ", folded" * (self._kind == "folded")
        return f"<Design {subject!r}, {manner}, parallel={self.parallel}>"

    def with_parallel(self, parallel: int | str) -> Self:
        """Return the same decoder at another parallelism."""
        other = copy.copy(self)
        other._build(self.setup, parallel, self._kind, self._front)
        return other

    def latency_cycles(self, iterations: _Count) -> _Count:
        """Return the clock edges from a frame's first beat to its result, when neither stream stalls.

        For a circuit it is an upper bound on one window.
        """
        latency = self.architecture.latency
        return latency.cycles_per_iteration * iterations + latency.fixed_cycles

    @property
    def parallel(self) -> int:
        return self.architecture.parallel

    @property
    def beats(self) -> int | None:
        """How many input beats make a frame; None for a circuit, whose experiments have any length."""
        return self.architecture.beats

    @property
    def beat_layout(self) -> BeatLayout:
        return self.architecture.beat_layout

    @property
    def result_layout(self) -> data.StructLayout:
        return self.architecture.result_layout

    # The rest is for the design of a code.

    def plan(self, p: PauliLike, sigma: ArrayLike) -> Plan:
        """Return the model of this design at depolarizing probability `p`, or at p = (pX, pY, pZ)."""
        return code_setup(self).plan(Noise.at(p, sigma))

    @property
    def code(self) -> Code:
        return code_setup(self).code

    @property
    def sector(self) -> str | None:
        return code_setup(self).sector

    @property
    def graph(self) -> Graph:
        return code_setup(self).graph

    @property
    def lift(self) -> int:
        return self.graph.protograph.lift

    @property
    def formats(self) -> Formats:
        return Formats(code_setup(self).settings, column_priors=self._kind == "folded")

    @property
    def floorplan(self) -> Schedule:
        """The circulant core's schedule, under the name by which programs may know it."""
        return CirculantArchitecture(code_setup(self), self.parallel).schedule


def design_of(
    setup: Setup | StreamSetup,
    parallel: int | str = 1,
    architecture: str | None = None,
    front: FrontOptions | None = None,
) -> Design:
    """Return the design of a decoder that is already resolved."""
    design = Design.__new__(Design)
    design._build(setup, parallel, architecture, front or FrontOptions())
    return design


def with_max_iter(design: Design, max_iter: int) -> Design:
    return design_of(code_setup(design).with_max_iter(max_iter), design.parallel, design._kind, design._front)


def folded_instead(design: Design) -> Design | None:
    """Return the same decoder in the folded core, if that can hold it and does not already."""
    setup = design.setup
    if design._kind == "folded" or not isinstance(setup, Setup) or FoldedArchitecture.refusal(setup):
        return None
    return design_of(setup, 1, "folded", design._front)


def front_end_of(design: Design) -> CalibratedArchitecture | None:
    return design.architecture if isinstance(design.architecture, CalibratedArchitecture) else None


def with_architecture(design: Design, architecture: Architecture[Any]) -> Design:
    """Return the design with other contents in its RAM."""
    other = copy.copy(design)
    other.architecture = architecture
    return other


def checked_design(design: object) -> Design:
    if not isinstance(design, Design):
        raise InputError(f"a Design is needed, not a {type(design).__name__}; write Design(load_code(...))")
    return design


def loaded_design(design: Design) -> Design:
    """Refuse a design whose RAM would start empty, and so decode wrongly until it is written."""
    if (ram := checked_design(design).architecture.ram) and not ram.loaded:
        raise InputError(f"{design} has no priors in its RAM yet; use OperatingPoint(design, ...).design")
    return design


def code_setup(design: Design) -> Setup:
    if not isinstance(checked_design(design).setup, Setup):
        raise InputError(f"{design} is for a circuit, and this needs the design of a code")
    return cast(Setup, design.setup)


def _refuse(owner: str, **keywords: object) -> None:
    for name in (name for name, value in keywords.items() if value is not None):
        raise InputError(f"--{name.replace('_', '-')} is for {owner}; leave it out")
