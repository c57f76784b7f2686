"""Circuits made from other circuits, with the same measurements, detectors and observables."""

import re
from collections.abc import Callable, Iterable, Iterator

import stim

from .source import Source, unrolled_counts

__all__ = ["has_pauli_observables", "is_herald", "rewritten", "simplified", "without_readout_error"]

# stim's time doubles with each level of loops.
_DEEPEST_LOOP = 2
# Its memory follows the highest number of a qubit. Below this one, gaps cost too little to close.
_FEW_QUBITS = 1024
# In a list of targets, the other numbers stand in brackets: rec[-1], sweep[0].
_QUBIT = re.compile(r"(?<![-\[\d])\d+")

Edit = Callable[[stim.CircuitInstruction], Iterable[stim.CircuitInstruction]]


def rewritten(circuit: stim.Circuit, edit: Edit) -> stim.Circuit:
    """Return the circuit with each instruction replaced by those that `edit` yields for it."""
    result = stim.Circuit()
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            result += rewritten(item.body_copy(), edit) * item.repeat_count
        else:
            for instruction in edit(item):
                result.append(instruction)
    return result


def without_readout_error(circuit: stim.Circuit) -> stim.Circuit:
    """Return the circuit with every M(p) turned into M, and all other noise as it was."""

    def exact(instruction: stim.CircuitInstruction) -> Iterator[stim.CircuitInstruction]:
        if instruction.num_measurements and not is_herald(instruction.name):
            instruction = stim.CircuitInstruction(instruction.name, instruction.targets_copy())
        yield instruction

    return rewritten(circuit, exact)


def is_herald(gate: str) -> bool:
    """Tell whether a gate's record reports on its noise, so that its arguments are no readout error."""
    return gate.startswith("HERALDED")


def has_pauli_observables(circuit: stim.Circuit) -> bool:
    included = (each for each, _ in unrolled_counts(circuit) if each.name == "OBSERVABLE_INCLUDE")
    return any(target.pauli_type != "I" for each in included for target in each.targets_copy())


def simplified(source: Source) -> Source:
    """Return the same experiment in the form that stim works on quickly.

    Deep loops are unrolled, and the qubits are numbered without wide gaps.
    """
    if _depth(source) > _DEEPEST_LOOP:
        source = _with_shallow_loops(source, _DEEPEST_LOOP)
    if isinstance(source, stim.Circuit) and source.num_qubits > _FEW_QUBITS:
        source = _without_gaps(source)
    return source


def _is_loop(item: object) -> bool:
    return isinstance(item, stim.CircuitRepeatBlock | stim.DemRepeatBlock)


def _depth(source: Source) -> int:
    return max((1 + _depth(item.body_copy()) for item in source if _is_loop(item)), default=0)


def _with_shallow_loops(source: Source, levels: int) -> Source:
    """stim's own `flattened` would drop the shifts of coordinates, which the outer loops need."""
    result = type(source)()
    for item in source:
        if not _is_loop(item):
            result.append(item)
        elif levels and item.repeat_count > 1:
            result += _with_shallow_loops(item.body_copy(), levels - 1) * item.repeat_count
        else:
            body = _with_shallow_loops(item.body_copy(), levels)
            for _ in range(item.repeat_count):
                result += body
    return result


def _without_gaps(circuit: stim.Circuit) -> stim.Circuit:
    used = {int(qubit) for each, _ in unrolled_counts(circuit) for qubit in _QUBIT.findall(_qubits(each))}
    if circuit.num_qubits <= 2 * len(used):
        return circuit
    numbers = {str(qubit): str(number) for number, qubit in enumerate(sorted(used))}

    def renumbered(instruction: stim.CircuitInstruction) -> Iterable[stim.CircuitInstruction]:
        if not (targets := _qubits(instruction)):
            return [instruction]
        # stim reads text far faster than it makes targets, but it prints arguments to only six digits.
        arguments = ", ".join(map(repr, instruction.gate_args_copy()))
        gate = f"{instruction.name}({arguments})" if arguments else instruction.name
        return list(stim.Circuit(gate + _QUBIT.sub(lambda qubit: numbers[qubit[0]], targets)))

    return rewritten(circuit, renumbered)


def _qubits(instruction: stim.CircuitInstruction) -> str:
    """Return the text of an instruction's targets, unless they are the bits that MPAD records."""
    if instruction.name == "MPAD":
        return ""
    return re.sub(r"^\w+(\[[^\]]*\])?(\([^)]*\))?", "", str(instruction))
