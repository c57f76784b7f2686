"""The hardware generator. The names below are the public interface; submodules are not."""

from .core import Core
from .design import Design
from .errors import HardwareError
from .operating_point import OperatingPoint

__all__ = ["Core", "Design", "HardwareError", "OperatingPoint"]
