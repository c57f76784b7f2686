"""A flip of a qubit just before its measurement, rewritten as that measurement's M(p).

The two differ in the state that they leave behind. So a flip is moved only where the qubit is then reset or
never used again, and the error model stays what it was.
"""

from itertools import groupby
from typing import TypeAlias

import stim

from ..support.errors import warn
from .moments import qubits_of

__all__ = ["with_flips_as_readout"]

_BASES = {"M": "Z", "MR": "Z", "MX": "X", "MRX": "X", "MY": "Y", "MRY": "Y"}
_FLIPS = {"X_ERROR": "X", "Y_ERROR": "Y", "Z_ERROR": "Z"}
_Instruction: TypeAlias = stim.CircuitInstruction


def with_flips_as_readout(circuit: stim.Circuit) -> stim.Circuit:
    result, _ = _rewritten(circuit, frozenset())
    if result == circuit:
        warn(
            "`flips_as_readout` changes nothing: the circuit has no X_ERROR just before a measurement "
            "whose qubit is then reset or left alone"
        )
    return result


def _rewritten(circuit: stim.Circuit, needed_later: frozenset[int]) -> tuple[stim.Circuit, frozenset[int]]:
    """Work backwards, from the qubits whose state matters at the end to those whose does at the start."""
    needed = set(needed_later)
    # For each qubit whose measurement is next and can take a flip: its instruction, and its place there.
    waiting: dict[int, tuple[int, int]] = {}
    items = list(circuit)
    misread: dict[int, list[float]] = {}
    for at, item in reversed(list(enumerate(items))):
        if isinstance(item, stim.CircuitRepeatBlock):
            # The body is followed by itself, or by what comes after the loop.
            _, at_start = _rewritten(item.body_copy(), frozenset(needed))
            body, at_start = _rewritten(item.body_copy(), at_start | needed)
            items[at] = stim.CircuitRepeatBlock(item.repeat_count, body, tag=item.tag)
            needed, waiting = set(at_start), {}
            continue
        gate, targets = stim.gate_data(item.name), item.targets_copy()
        if item.name in _BASES:
            misread[at] = [sum(item.gate_args_copy())] * len(targets)
            for place, qubit in reversed(list(enumerate(qubits_of(item)))):
                waiting.pop(qubit, None)
                if gate.is_reset or qubit not in needed:
                    waiting[qubit] = at, place
                needed.add(qubit)
        elif item.name in _FLIPS:
            (p,), kept = item.gate_args_copy(), []
            for qubit in reversed(qubits_of(item)):
                if qubit in waiting and _BASES[items[waiting[qubit][0]].name] != _FLIPS[item.name]:
                    measurement, place = waiting.pop(qubit)
                    misread[measurement][place] += p * (1 - 2 * misread[measurement][place])
                else:
                    kept.append(qubit)
            items[at] = _Instruction(item.name, kept[::-1], [p], tag=item.tag) if kept else None
        elif gate.is_unitary or gate.is_reset or gate.produces_measurements or "OBSERVABLE" in item.name:
            qubits = [] if item.name == "MPAD" else [target.qubit_value for target in targets]
            for qubit in (qubit for qubit in qubits if qubit is not None):
                waiting.pop(qubit, None)
                (needed.discard if gate.is_reset else needed.add)(qubit)

    result = stim.Circuit()
    for at, item in enumerate(items):
        if at in misread:
            for p, run in groupby(zip(misread[at], item.targets_copy(), strict=True), lambda pair: pair[0]):
                result.append(_Instruction(item.name, [each for _, each in run], [p] * (p > 0), tag=item.tag))
        elif item is not None:
            result.append(item)
    return result, frozenset(needed)
