"""A front end at the operating point of a circuit that numbers its qubits in another way."""

import numpy as np
import pytest
import stim

from softsyn.hw import Design, OperatingPoint
from softsyn.model import InputError

USUAL, REVERSED = (0, 1, 2, 3, 4), (4, 3, 2, 1, 0)


def memory(qubits, rounds=6, *, inverted=False, first=None):
    """Return a repetition code on a line of qubits, and the qubit of each of its measurements.

    `first` are the checks' qubits in the first round. An inverted check records the same bits.
    """
    a, left, b, right, c = qubits

    def one_round(left, right):
        flip, mark = (f"X {left}", "!") if inverted else ("", "")
        return f"""X_ERROR(0.01) {a} {b} {c}
            CX {a} {left} {b} {right} {b} {left} {c} {right}
            {flip}
            MR(0.02) {mark}{left} {right}
        """

    circuit = stim.Circuit(
        one_round(*first or (left, right)) + "DETECTOR(0, 0) rec[-2]\nDETECTOR(1, 0) rec[-1]"
    )
    circuit += stim.Circuit(
        f"""{one_round(left, right)} SHIFT_COORDS(0, 1)
        DETECTOR(0, 0) rec[-2] rec[-4]
        DETECTOR(1, 0) rec[-1] rec[-3]"""
    ) * (rounds - 1)
    circuit += stim.Circuit(
        f"""M(0.02) {a} {b} {c}
        DETECTOR(0, 1) rec[-3] rec[-2] rec[-5]
        DETECTOR(1, 1) rec[-2] rec[-1] rec[-4]
        OBSERVABLE_INCLUDE(0) rec[-1]"""
    )
    return circuit, [*(first or (left, right)), *[left, right] * (rounds - 1), a, b, c]


@pytest.fixture(scope="module")
def design(chip):
    return Design(memory(USUAL)[0], window=(4, 2), queue=16, calibration=chip(5)[0])


@pytest.mark.parametrize("drifted", [False, True])
@pytest.mark.parametrize("changes", [{}, {"rounds": 1}, {"rounds": 13}, {"inverted": True}])
def test_each_measurement_is_read_as_the_calibration_reads_it(design, chip, changes, drifted):
    calibration, read = chip(5, turn=2.0 * drifted)
    circuit, qubits = memory(REVERSED, **changes)
    point = OperatingPoint(design, circuit=circuit, calibration=calibration if drifted else None)
    shots = read(np.zeros((200, len(qubits)), int), qubits)
    assert np.mean((point.llrs(shots) < 0) != (calibration.llr(shots, circuit=circuit) < 0)) < 0.002


def test_the_words_are_those_of_a_core_built_for_that_circuit(design, chip):
    circuit, calibration = memory((6, 5, 0, 2, 7), inverted=True)[0], chip(8)[0]
    point = OperatingPoint(design, circuit=circuit, calibration=calibration)
    built = Design(circuit, window=(4, 2), queue=16, calibration=calibration)
    assert point.ram_words == OperatingPoint(built).ram_words != OperatingPoint(design).ram_words
    assert point.design.architecture.describe()["formats"]["front_end"]["qubits"] == [[5, 6], [2, 0], [-1, 7]]


def test_a_slot_cannot_serve_two_qubits(design):
    with pytest.raises(InputError, match="measurements 0 and 10 differ in their qubit"):
        OperatingPoint(design, circuit=memory(USUAL, first=(3, 1))[0])


def test_a_calibration_that_does_not_cover_the_circuit_is_refused(design):
    with pytest.raises(InputError, match="has 5 qubits, and the circuit measures 7"):
        OperatingPoint(design, circuit=memory(USUAL, first=(5, 6))[0])
