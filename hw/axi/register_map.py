"""The addresses of the registers. They are the same in every core, which has only those that it uses."""

__all__ = ["ADDRESS_BITS", "COUNTERS", "IDENTITY", "MAGIC", "PARAMETERS", "RAM", "STATUS", "VERSION"]

VERSION = 1
"""Of the register map and of the layout of the two streams."""
MAGIC = int.from_bytes(b"SSYN", "big")
ADDRESS_BITS = 8

IDENTITY = {"magic": 0x00, "version": 0x04, "fingerprint": 0x08}
COUNTERS = {
    "frames": 0x20,
    "converged_frames": 0x24,
    "short_packets": 0x28,
    "long_packets": 0x2C,
    "iterations": 0x30,
}
STATUS = {"overflow": 0x34, "queued": 0x38}
RAM = {"ram_address": 0x50, "ram_data": 0x54}
PARAMETERS = {
    "max_iter": 0x40,
    "cutoff": 0x44,
    "prior": 0x48,
    "cannot_wait": 0x4C,
    "hint_below": 0x58,
    "budget_earned": 0x18,
    "budget_most": 0x1C,
    "prior_x": 0x60,
    "offset_x": 0x64,
    "low_x": 0x68,
    "high_x": 0x6C,
    "prior_z": 0x70,
    "offset_z": 0x74,
    "low_z": 0x78,
    "high_z": 0x7C,
}
# No core has both of these.
PARAMETERS |= {f"{name}_{number}": 0x80 + 4 * number for name in ("prior", "sweep") for number in range(32)}
