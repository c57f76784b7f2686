"""A core for someone else's design: its Verilog and manifest, with a bench that needs no Python."""

from .files import StandaloneCore

__all__ = ["StandaloneCore"]
