"""The serial link between a core and a host. docs/board.md states its protocol."""

from .bridge import UartBridge
from .protocol import BAUD

__all__ = ["BAUD", "UartBridge"]
