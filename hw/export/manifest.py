"""The manifest: all that someone needs to know to wire up a generated module. See docs/core.md."""

import math
from importlib import metadata
from typing import Any

from amaranth import Shape
from amaranth.lib import wiring

from ...model.frames.noise import Conditions
from ..axi import AxiCore, register_map
from ..design import Design

__all__ = ["MANIFEST_VERSION", "describe", "manifest"]

MANIFEST_VERSION = 1


def describe(design: Design) -> dict[str, Any]:
    """Return the part that a manifest and a synthesis report share."""
    described, decoder = design.architecture.describe(), design.settings.describe()
    if decoder.get("cutoff") == math.inf:
        decoder["cutoff"] = "inf"  # JSON has no such number
    return {
        **{key: described[key] for key in ("code", "design")},
        "decoder": decoder,
        "timing": described["timing"],
    }


def manifest(
    design: Design,
    top: wiring.Component,
    name: str,
    *,
    interface: str,
    conditions: Conditions,
) -> dict[str, Any]:
    """Return the manifest of `top`, with the run-time parameters worked out for some noise."""
    architecture = design.architecture
    task = architecture.task.at(conditions)
    # Amaranth adds the clock and the reset of a module that does not name its own.
    implied = {} if isinstance(top, AxiCore) else {"clk": wiring.In(1), "rst": wiring.In(1)}
    ports = {
        port: {
            "direction": "input" if member.flow == wiring.In else "output",
            "width": Shape.cast(member.shape).width,
            "signed": Shape.cast(member.shape).signed,
        }
        for port, member in (implied | dict(top.signature.members)).items()
    }
    return {
        "format": "softsyn-manifest",
        "version": MANIFEST_VERSION,
        "generator": f"softsyn {metadata.version('softsyn')}",
        "module": name,
        "interface": interface,
        **describe(design),
        "ports": ports,
        **({"axi": _axi(top)} if isinstance(top, AxiCore) else {}),
        "formats": architecture.describe()["formats"],
        "operating_point": architecture.describe_point(task)
        | {"parameters": architecture.parameter_values(task.plan)},
    }


def _axi(top: AxiCore) -> dict[str, Any]:
    return {
        "version": register_map.VERSION,
        "width": top.width,
        "beat_bytes": top.beat_bytes,
        "result_bytes": top.result_bytes,
        "result_fields": {
            name: {"offset": field.offset, "width": field.width} for name, field in top.result_layout
        },
        "registers": {
            name: {
                "address": register.address,
                "width": register.shape.width,
                "signed": register.shape.signed,
                "writable": register.writable,
                "reset": register.reset,
            }
            for name, register in top.registers.items()
        },
    }
