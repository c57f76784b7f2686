"""`softsyn circuit`: write a code's memory experiment."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...model.frames.noise import DEFAULT_CIRCUIT_P
from ...model.support.errors import InputError
from ..options.circuit import Basis, NoiseModel, ReadoutError
from ..options.code import CodeOptions
from ..options.common import count, option
from ..output import tell

__all__ = ["circuit"]


def circuit(
    code: Annotated[str, typer.Argument(metavar="CODE", help="A built-in code, or a file.")],
    *,
    source: CodeOptions,
    rounds: Annotated[int, count("How often the checks are measured.", panel="Circuit")],
    p: Annotated[float, option("Noise of each gate, idle step and preparation.", "--p", panel="Circuit")] = (
        DEFAULT_CIRCUIT_P
    ),
    basis: Basis = None,
    readout_error: ReadoutError = None,
    noise: NoiseModel = None,
    output: Annotated[Path | None, option("A .stim file, else standard output.", "--output", "-o")] = None,
) -> None:
    """Write the memory experiment of a CSS code as a stim circuit, and tell a bound on its distance."""
    from ...model import memory_circuit
    from ...model.circuits.load import load_circuit
    from ...model.circuits.memory import distance_bound
    from ...model.circuits.surface import surface_distance
    from ...model.files.atomic import atomic_output

    if output and output.suffix.lower() == ".dem":
        raise InputError(
            f"{output}: this writes a circuit; name it .stim, and let `stim analyze_errors` model it"
        )
    basis = basis or "z"
    options: dict[str, Any] = {"rounds": rounds, "p": p, "basis": basis, "readout_error": readout_error}
    if bound := surface_distance(code):
        made = load_circuit(source.load_any(code), noise=noise, **options).source
    else:
        loaded = source.load(code)
        # Only a circuit that is to be decoded, or given other noise, has a limit on its rounds.
        made = (
            load_circuit(loaded, noise=noise, **options).source
            if noise
            else memory_circuit(loaded, **options)
        )
        bound = distance_bound(loaded, rounds=rounds, basis=basis)
    if output is None:
        print(made, flush=True)
    else:
        with atomic_output(output) as stream:
            print(made, file=stream)
        print(output)
    tell(f"{made.num_qubits:,} qubits; the circuit's distance is at most {bound}")
