"""The number by which a host, or a test bench, recognizes the core that it was made for."""

import hashlib
import json

from .design import Design

__all__ = ["fingerprint"]


def fingerprint(design: Design) -> int:
    """Return a digest of all that decides a core's bits and their layout, and of no run-time value."""
    arithmetic, protograph = design.formats.arithmetic, design.graph.protograph
    numbers = [
        [protograph.lift, protograph.columns, design.parallel],
        [[number for circulant in row for number in circulant] for row in protograph.rows],
        design.floorplan.layers,
        design.settings.rule,
        [arithmetic.bits, arithmetic.limit, arithmetic.ceiling],
        [arithmetic.beta_factor, arithmetic.beta_offset],
        [[name, field.width] for name, field in design.formats.parameters],
        design.graph.memory_pattern().tolist() if design.settings.memory else None,
    ]
    return int.from_bytes(hashlib.sha256(json.dumps(numbers).encode()).digest()[:4], "little")
