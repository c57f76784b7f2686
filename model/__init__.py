"""Codes, the channel and the decoders. The names below are the public interface; submodules are not."""

from .channel import failed, sample_shots
from .codes import Code, load_code
from .decoder import Decoder, JointDecoder
from .fixed_point import FixedPoint
from .result import JointResult, Result

__all__ = [
    "Code",
    "Decoder",
    "FixedPoint",
    "JointDecoder",
    "JointResult",
    "Result",
    "failed",
    "load_code",
    "sample_shots",
]
