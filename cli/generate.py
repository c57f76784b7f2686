"""`softsyn generate`."""

import json as json_format
from pathlib import Path
from typing import Annotated

from ..hw.manifest import manifest
from ..hw.plain import PlainCore
from ..hw.verilog import module_name, to_verilog
from ..model.files.atomic import atomic_output
from .design_options import DesignOptions
from .options import Json, NoiseOptions, option
from .output import print_facts, print_json

__all__ = ["generate"]


def generate(
    *,
    hardware: DesignOptions,
    output: Annotated[Path, option("Folder for the files.", "--output", "-o")] = Path("build"),
    name: Annotated[str | None, option("Name of the Verilog module. By default it follows the code.")] = None,
    noise: NoiseOptions,
    json: Json = False,
) -> None:
    """Write stand-alone Verilog, and a JSON manifest of its ports, formats and timing."""
    design = hardware.build()
    name, top = module_name(design, name), PlainCore(design)
    described = manifest(design, top, name, interface="plain", p=noise.pauli, sigma=noise.sigma)
    cost = hardware.announce(design)
    output.mkdir(parents=True, exist_ok=True)
    files = {"verilog": output.resolve() / f"{name}.v", "manifest": output.resolve() / f"{name}.json"}
    for path, text in zip(
        files.values(), (to_verilog(top, name), json_format.dumps(described, indent=2)), strict=True
    ):
        with atomic_output(path) as stream:
            stream.write(text)
    facts = {"module": name} | {key: str(path) for key, path in files.items()}
    if json:
        print_json(facts | {"parallel": design.parallel, "estimate": cost})
    else:
        print_facts(facts | {"latency": described["timing"]["latency_formula"] + " cycles"})
