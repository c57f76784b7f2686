"""A circuit's TICKs, put where a noise model that works layer by layer needs them."""

from collections.abc import Iterator
from itertools import groupby

import stim

__all__ = ["in_moments", "qubits_of"]

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK", "MPAD")
_PAULIS = ("I", "X", "Y", "Z")
# stimflow gives no noise to an instruction with this tag.
_VIRTUAL = "noiseless-virtual"


def qubits_of(instruction: stim.CircuitInstruction) -> list[int]:
    """Return the qubits that an instruction acts on."""
    targets = [] if instruction.name in _ANNOTATIONS else instruction.targets_copy()
    return [target.qubit_value for target in targets if target.qubit_value is not None]


def in_moments(circuit: stim.Circuit) -> stim.Circuit:
    """Return the same gates, with a TICK wherever a qubit would be used twice without one.

    The ends of a loop part moments by themselves, so a TICK beside one would make an empty moment, in which
    every qubit idles. It is left out. Gates that a classical bit controls are marked as noiseless.
    """
    result = stim.Circuit()
    used: set[int] = set()
    begun, ticks = False, 0
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            result.append(stim.CircuitRepeatBlock(item.repeat_count, in_moments(item.body_copy())))
            used, begun, ticks = set(), False, 0
        elif item.name == "TICK":
            ticks += begun
        elif item.name in _ANNOTATIONS or item.tag == _VIRTUAL:
            result.append(item)
        else:
            for part in _parts(item):
                if part.tag != _VIRTUAL:
                    # A Pauli gate joins whatever else its qubit does in that moment.
                    qubits = set() if part.name in _PAULIS else set(qubits_of(part))
                    if ticks or used & qubits:
                        result += stim.Circuit("TICK\n" * max(ticks, 1))
                        used = set()
                    used, begun, ticks = used | qubits, True, 0
                result.append(part)
    return result


def _parts(instruction: stim.CircuitInstruction) -> Iterator[stim.CircuitInstruction]:
    """Cut an instruction where a qubit comes again, and between its classical and its quantum gates."""

    def part(groups: list[list[stim.GateTarget]], tag: str) -> stim.CircuitInstruction:
        if stim.gate_data(instruction.name).takes_pauli_targets:
            groups = [stim.target_combined_paulis(group) for group in groups]
        return stim.CircuitInstruction(instruction.name, [t for group in groups for t in group], tag=tag)

    def is_classical(group: list[stim.GateTarget]) -> bool:
        return any(target.qubit_value is None for target in group)

    for classical, run in groupby(instruction.target_groups(), is_classical):
        if classical:
            yield part(list(run), _VIRTUAL)
            continue
        groups: list[list[stim.GateTarget]] = []
        used: set[int] = set()
        for group in run:
            if used & (qubits := {target.qubit_value for target in group}):
                yield part(groups, instruction.tag)
                groups, used = [], set()
            groups.append(group)
            used |= qubits
        yield part(groups, instruction.tag)
