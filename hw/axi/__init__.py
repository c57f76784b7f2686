"""The core behind AXI4-Stream and AXI4-Lite. docs/integration.md has the layouts and the register map."""

from .core import AxiCore

__all__ = ["AxiCore"]
