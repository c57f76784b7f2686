"""From whatever names an experiment to its circuit: a file, stim's object, or a code and its rounds."""

import hashlib
import os
import re
from collections import Counter
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import stim

from ..codes import Code, load_code
from ..files.circuits import is_circuit_file, read_circuit
from ..files.source import Location, display_name, errors_in, plain_name
from ..frames.noise import DEFAULT_CIRCUIT_P
from ..support.errors import InputError
from .limits import check_size
from .memory import memory_circuit
from .rewrite import is_herald
from .source import Source, unrolled_counts

__all__ = ["CircuitLike", "NamedCircuit", "is_circuit", "load_circuit"]

# As in d=5,p=0.001.stim, which is sinter's convention, or in gross_p1e-3.stim.
_P_IN_NAME = re.compile(r"(?:^|[,_ -])p[=_]?(0?\.\d+(?:e-\d+)?|\d(?:\.\d+)?e-\d+)(?=$|[,_ -])")


@dataclass(frozen=True)
class NamedCircuit:
    """A circuit or an error model, with what labels it in a plot."""

    source: Source = field(hash=False)
    name: str
    p: float | None
    basis: str | None = None
    """Known only for a built-in experiment, as is its readout error where that is not p."""
    readout_error: float | None = None
    file: Location | None = field(default=None, compare=False)

    def in_errors(self) -> AbstractContextManager[None]:
        """Put the name of its file, if it has one, in front of any InputError."""
        return errors_in(*filter(None, [self.file]))

    @cached_property
    def digest(self) -> str:
        """What names the circuit in a sweep's rows."""
        # Release 12e098b drew some circuits wrongly. Its rows of those must not be resumed or pooled.
        mark = "#" if _was_drawn_wrongly(self.source) else ""
        return hashlib.sha256(f"{self.source}{mark}".encode()).hexdigest()[:16]


CircuitLike: TypeAlias = Source | NamedCircuit | Code | Location


def is_circuit(source: object) -> bool:
    """Tell a circuit or an error model, or a file of one, from a code."""
    if isinstance(source, str | os.PathLike):
        return is_circuit_file(source)
    return isinstance(source, Source | NamedCircuit)


def load_circuit(
    source: CircuitLike,
    *,
    rounds: int | None = None,
    p: float | None = None,
    basis: str | None = None,
    readout_error: float | None = None,
) -> NamedCircuit:
    """Return the circuit that `source` stands for. The keywords are for a code's memory experiment."""
    if not is_circuit(source):
        code = load_code(source)
        if rounds is None:
            raise InputError(
                f"{code.name} is a code, and not a circuit; give `rounds` for its memory experiment"
            )
        p, basis = DEFAULT_CIRCUIT_P if p is None else p, basis or "z"
        circuit = memory_circuit(code, rounds=rounds, p=p, basis=basis, readout_error=readout_error)
        check_size(circuit)
        readout_error = None if readout_error is None else float(readout_error)
        return NamedCircuit(circuit, code.name, float(p), basis, readout_error)

    stated = {"rounds": rounds, "p": p, "basis": basis, "readout_error": readout_error}
    for name in (name for name, value in stated.items() if value is not None):
        raise InputError(
            f"`{name}` is for a code's memory experiment, and a circuit has its own; leave it out"
        )
    if isinstance(source, NamedCircuit):
        return source
    if isinstance(source, str | os.PathLike):
        return _load_file(source)
    check_size(source)
    return NamedCircuit(source, "circuit", _commonest_noise(source))


def _load_file(location: Location) -> NamedCircuit:
    """Take p out of the name, so that files which differ only in it make one curve."""
    source, stem = read_circuit(location), display_name(plain_name(location).stem)
    with errors_in(location):
        check_size(source)
    if found := _P_IN_NAME.search(stem):
        name = (stem[: found.start()] + stem[found.end() :]).strip(",_- ")
        return NamedCircuit(source, name or "circuit", float(found[1]), file=location)
    return NamedCircuit(source, stem, _commonest_noise(source), file=location)


def _was_drawn_wrongly(source: Source) -> bool:
    """Tell whether there is a readout error over ½, or any beside an observable with Pauli targets."""
    readout_error, has_paulis = 0.0, False
    for instruction, _ in unrolled_counts(source) if isinstance(source, stim.Circuit) else ():
        if instruction.name == "OBSERVABLE_INCLUDE":
            has_paulis |= any(target.pauli_type != "I" for target in instruction.targets_copy())
        elif instruction.num_measurements and not is_herald(instruction.name):
            readout_error = max([readout_error, *instruction.gate_args_copy()])
    return readout_error > 0.5 or (has_paulis and readout_error > 0)


def _commonest_noise(source: Source) -> float | None:
    """Return the probability that the most noise channels have, which stands for p."""
    uses: Counter[float] = Counter()
    for instruction, times in unrolled_counts(source) if isinstance(source, stim.Circuit) else ():
        if stim.gate_data(instruction.name).is_noisy_gate and (p := sum(instruction.gate_args_copy())):
            uses[p] += len(instruction.targets_copy()) * times
    return max(uses, key=uses.__getitem__, default=None)
