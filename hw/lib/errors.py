"""The error for hardware work that fails although its input is valid."""

__all__ = ["HardwareError", "TooLargeError"]


class HardwareError(RuntimeError):
    """A tool failed or is missing, a design does not fit or meet timing, or a board does not answer."""


class TooLargeError(HardwareError):
    """The design does not fit its board."""
