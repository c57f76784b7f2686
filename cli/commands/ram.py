"""`softsyn ram`: what to write into a core that is already built, when its device has drifted."""

from pathlib import Path
from typing import Annotated, Any

from ...model.support.errors import InputError
from ..options.common import Json, option
from ..options.design import DesignOptions
from ..options.front_end import FrontEndOptions
from ..options.noise import NoiseOptions
from ..output import print_facts, print_json, tell

__all__ = ["ram"]


def ram(
    *,
    hardware: DesignOptions,
    front_end: FrontEndOptions,
    new_circuit: Annotated[
        str | None, option("The same experiment with its present noise.", panel="Drift", metavar="FILE")
    ] = None,
    new_calibration: Annotated[
        Path | None, option("The present calibration, for a core with a front end.", panel="Drift")
    ] = None,
    noise: NoiseOptions,
    output: Annotated[
        Path | None, option("A file for the words, else standard output.", "--output", "-o")
    ] = None,
    json: Json = False,
) -> None:
    """Write a core's RAM words, and tell its run-time parameters, for new noise or a new calibration.

    Give the circuit or code, and the options, that the core was built with. Nothing is built.
    """
    from ...hw.export.ram_file import ram_text
    from ...hw.operating_point import OperatingPoint
    from ...model.files.atomic import atomic_output

    design, task = hardware.design(noise, front_end)
    circuit = None if new_circuit is None else _circuit(hardware, new_circuit, task.subject)
    if new_calibration and not front_end.calibration:
        raise InputError("--new-calibration is for a front end; give its --calibration too")
    point = OperatingPoint(design, circuit=circuit, calibration=new_calibration, **task.conditions._asdict())
    if output and not point.ram_words:
        raise InputError(f"{design} has no RAM to write; leave out --output, and set its parameters")

    described = design.architecture.describe_point(task.at(task.conditions, circuit))
    facts = {"step": f"{described['step']:.5g}", **point.parameters}
    if output:
        with atomic_output(output) as stream:
            stream.write(ram_text(point.ram_words))
    if json:
        words = {"ram": output} if output else {"words": [*map(list, point.ram_words.items())]}
        print_json(described | {"parameters": point.parameters} | words)
    elif output:
        print_facts({"ram": output, "words": f"{len(point.ram_words):,}"} | facts)
    elif point.ram_words:
        tell(", ".join(f"{name} {value}" for name, value in facts.items()))
        print(ram_text(point.ram_words), end="")
    else:
        print_facts(facts)


def _circuit(hardware: DesignOptions, path: str, subject: str) -> Any:
    """Return the circuit of a file, whose own noise no option changes."""
    from ...model.circuits.load import load_circuit
    from ...model.files.circuits import is_circuit_file

    if subject != "a circuit":
        raise InputError("--new-circuit is for the core of a circuit; for a code, give --p or --error-rate")
    if not is_circuit_file(path):
        raise InputError(f"--new-circuit takes a .stim or .dem file, and {path} is none")
    return load_circuit(path, flips_as_readout=hardware.circuit.flips_as_readout).source
