from .calibration.calibration import Calibration
from .circuits.memory import memory_circuit
from .codes import Code, load_code
from .codes.channel import failed, sample_shots
from .decoders.circuit import CircuitDecoder
from .decoders.round import Decoder, JointDecoder
from .decoding.fixed_point import FixedPoint
from .frames.result import CircuitResult, JointResult, Result
from .support.errors import InputError, ReadoutWarning

__all__ = [
    "Calibration",
    "CircuitDecoder",
    "CircuitResult",
    "Code",
    "Decoder",
    "FixedPoint",
    "InputError",
    "JointDecoder",
    "JointResult",
    "ReadoutWarning",
    "Result",
    "failed",
    "load_code",
    "memory_circuit",
    "sample_shots",
]
