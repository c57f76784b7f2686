"""From whatever names an experiment to its circuit: a file, stim's object, or a code and its rounds."""

import hashlib
import os
import re
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import stim

from ..codes import Code, load_code
from ..files.circuits import is_circuit_file, read_circuit
from ..files.source import Location, display_name, errors_in, plain_name
from ..frames.noise import DEFAULT_CIRCUIT_P
from ..support.errors import InputError, unknown_name, warn
from ..support.validation import truth_value
from .limits import check_size
from .memory import check_probability, memory_circuit
from .noise import MODELS, commonest_noise, gate_noise, is_noisy, scaled, with_model, with_readout_error
from .readout_flips import with_flips_as_readout
from .rewrite import has_pauli_observables, is_herald
from .source import Source, unrolled_counts
from .surface import surface_circuit, surface_distance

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
    """Known only for a built-in experiment."""
    readout_error: float | None = None
    """Known only where the user has set it."""
    file: Location | None = field(default=None, compare=False)
    noise: str | None = None
    """The model that was put on it, or "scaled"."""
    flips_as_readout: bool = False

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
    noise: str | None = None,
    flips_as_readout: bool = False,
) -> NamedCircuit:
    """Return the circuit that `source` stands for, with the noise that is asked for.

    `rounds` and `basis` make a code's memory experiment. `noise` names a model to put on a noiseless circuit,
    and without it `p` scales a circuit's own.
    """
    if noise is not None and noise not in MODELS:
        raise unknown_name("noise", noise, MODELS)
    p = None if p is None else check_probability("p", p)
    readout_error = None if readout_error is None else check_probability("the readout error", readout_error)
    flips_as_readout = truth_value("flips_as_readout", flips_as_readout)
    if flips_as_readout and (noise or not is_circuit(source)):
        raise InputError("this noise has its readout error as M(p) already; leave out `flips_as_readout`")

    if is_circuit(source):
        for name in (name for name, value in {"rounds": rounds, "basis": basis}.items() if value is not None):
            raise InputError(
                f"`{name}` is for a code's memory experiment, and a circuit has its own; leave it out"
            )
        named = _load_given(source)
    elif noise is None:
        return _load_memory(source, rounds, p, basis, readout_error)
    elif basis == "both":
        raise InputError('`basis="both"` needs noiseless measurements at its ends; leave out `noise`')
    else:
        named = _load_memory(source, rounds, 0, basis, None)
    with named.in_errors():
        return _with_noise(named, noise, p, readout_error, flips_as_readout)


def _load_memory(
    source: Any, rounds: int | None, p: float | None, basis: str | None, readout_error: float | None
) -> NamedCircuit:
    if distance := surface_distance(source):
        name, write = source, partial(surface_circuit, distance)
    else:
        code = load_code(source)
        name, write = code.name, partial(memory_circuit, code)
    if rounds is None:
        raise InputError(f"{name} is a code, and not a circuit; give `rounds` for its memory experiment")
    p, basis = DEFAULT_CIRCUIT_P if p is None else p, basis or "z"
    circuit = write(rounds=rounds, p=p, basis=basis, readout_error=readout_error)
    check_size(circuit)
    return NamedCircuit(circuit, name, float(p), basis, readout_error)


def _load_given(source: CircuitLike) -> NamedCircuit:
    if isinstance(source, NamedCircuit):
        return source
    if isinstance(source, str | os.PathLike):
        return _load_file(source)
    check_size(source)
    return NamedCircuit(source, "circuit", commonest_noise(source))


def _with_noise(
    named: NamedCircuit, model: str | None, p: float | None, readout_error: float | None, flips: bool
) -> NamedCircuit:
    circuit = named.source
    if model is None and p is None and readout_error is None and not flips:
        return named
    if not isinstance(circuit, stim.Circuit):
        raise InputError("an error model has no gates whose noise could be changed; give the circuit")
    if model:
        if is_noisy(circuit):
            raise InputError(
                "`noise` is for a noiseless circuit, and this one has its own; `p` alone scales that"
            )
        p = DEFAULT_CIRCUIT_P if p is None else p
        circuit = with_model(circuit, model, p)
        check_size(circuit)
    elif p is not None:
        circuit, model = scaled(circuit, p / _strength(named)), "scaled"
    if flips:
        circuit = with_flips_as_readout(circuit)
    if readout_error is not None:
        circuit = with_readout_error(circuit, readout_error)
    changed = {"p": p, "readout_error": readout_error, "noise": model, "flips_as_readout": flips or None}
    given: dict[str, Any] = {name: value for name, value in changed.items() if value is not None}
    return replace(named, source=circuit, **given)


def _strength(named: NamedCircuit) -> float:
    """Return the p that a circuit has before it is scaled."""
    if not is_noisy(named.source) or not named.p:
        raise InputError(
            'the circuit has no noise for `p` to scale; add `noise="uniform"` or `noise="si1000"`'
        )
    stated = named.basis or named.noise or (named.file and _P_IN_NAME.search(_stem(named.file)))
    # The commonest probability would not do: in SI1000 it is that of an idle qubit.
    strength = named.p if stated else gate_noise(named.source) or named.p
    if strength != named.p:
        warn(f"{named.name} is scaled from p = {strength:g}, the mean noise of its two-qubit gates")
    return strength


def _stem(location: Location) -> str:
    return display_name(plain_name(location).stem)


def _load_file(location: Location) -> NamedCircuit:
    """Take p out of the name, so that files which differ only in it make one curve."""
    source, stem = read_circuit(location), _stem(location)
    with errors_in(location):
        check_size(source)
    if found := _P_IN_NAME.search(stem):
        name = (stem[: found.start()] + stem[found.end() :]).strip(",_- ")
        return NamedCircuit(source, name or "circuit", float(found[1]), file=location)
    return NamedCircuit(source, stem, commonest_noise(source), file=location)


def _was_drawn_wrongly(source: Source) -> bool:
    """Tell whether there is a readout error over ½, or any beside an observable with Pauli targets."""
    readout_error = 0.0
    for instruction, _ in unrolled_counts(source) if isinstance(source, stim.Circuit) else ():
        if instruction.num_measurements and not is_herald(instruction.name):
            readout_error = max([readout_error, *instruction.gate_args_copy()])
    return readout_error > 0.5 or (readout_error > 0 and has_pauli_observables(source))
