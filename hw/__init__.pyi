from .core import Core
from .design import Design
from .estimation import estimate
from .flow.synthesize import synthesize
from .lib.errors import HardwareError
from .operating_point import OperatingPoint

__all__ = ["Core", "Design", "HardwareError", "OperatingPoint", "estimate", "synthesize"]
