import numpy as np
import pytest
import stim


def _line_memory(rounds=10, *, size=3, spread=0.0, early=1.0, last=None, p=0.02):
    """A repetition code, whose data are the even qubits.

    Args:
        spread: each qubit's noise lies up to this many powers of e from `p`.
        early: a factor on the data's noise in the first two rounds.
        last: the order in which the last round measures checks and data together.
    """
    data, checks = range(0, 2 * size, 2), range(1, 2 * size - 1, 2)
    rates = p * np.exp(np.random.default_rng(0).uniform(-spread, spread, 2 * size))
    gates = "CX " + " ".join(f"{check + side} {check}" for side in (-1, 1) for check in checks)
    record = []

    def reading(qubit, back=0):
        ages = [age for age, each in enumerate(reversed(record), 1) if each == qubit]
        return "".join(f" rec[-{age}]" for age in ages[back : back + 1])

    def measure(gate, qubits):
        record.extend(qubits)
        return [f"{gate}({p}) {' '.join(map(str, qubits))}"]

    def one_round(factor=1.0, qubits=checks):
        noise = [f"X_ERROR({rates[qubit] * factor}) {qubit}" for qubit in range(2 * size - 1)]
        lines = [*noise, gates, *measure("MR", qubits)]
        lines += [f"DETECTOR({check}, 0){reading(check)}{reading(check, 1)}" for check in checks]
        return [*lines, "SHIFT_COORDS(0, 1)"]

    lines = [*one_round(early), *one_round(early)]
    lines += [f"REPEAT {rounds - 2 - bool(last)} {{", *one_round(), "}"]
    lines += one_round(qubits=last) if last else measure("M", data)
    lines += [f"DETECTOR({q}, 0){reading(q - 1)}{reading(q)}{reading(q + 1)}" for q in checks]
    return stim.Circuit("\n".join([*lines, f"OBSERVABLE_INCLUDE(0){reading(0)}"]))


@pytest.fixture(scope="session")
def line_memory():
    return _line_memory
