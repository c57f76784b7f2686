"""A board that was built for one state of a device, and the commands that decode and test it at another."""

import json

import numpy as np
import pytest
from circuit_zoo import line_memory, swept_shots

from softsyn.hw import Design, OperatingPoint
from softsyn.model import CircuitDecoder, FixedPoint, InputError
from softsyn.sim.board import simulated_board

BUILT, DRIFTED = line_memory(8, spread=0.5, sweep=True), line_memory(9, spread=1.5, p=0.04, sweep=True)
QUBITS = [1, 3] * 9 + [0, 2, 4]
MODEL = {"window": (4, 2), "max_iter": 20}
CORE = MODEL | {"queue": 8, "priors": "ram"}
FLAGS = "drifted.stim", "--window", "4:2", "--max-iter", 20, "--queue", 8, "--priors", "ram"
DECODE = "board", "decode", FLAGS[0], "shots.npy", *FLAGS[1:], "--calibration", "new.json", "--json"
SWEPT = "--sweep-bits", "sweep.npy"


@pytest.fixture(scope="module")
def raw_design(chip):
    return Design(BUILT, calibration=chip(5)[0], iq_bits=12, **CORE)


@pytest.fixture(scope="module")
def raw_board(raw_design):
    with simulated_board(raw_design) as port:
        yield "--port", port, "--timeout", 60


@pytest.fixture(scope="module")
def llr_board():
    with simulated_board(Design(BUILT, **CORE)) as port:
        yield "--port", port, "--timeout", 60


@pytest.fixture
def today(softsyn, chip):
    """Write the drifted device's files. Return its calibration, its raw shots and their sweep bits."""
    (calibration, read), (record, sweep_bits) = chip(5, turn=2.0), swept_shots(DRIFTED, 100)
    shots = read(record.astype(int), QUBITS)
    DRIFTED.to_file("drifted.stim")
    calibration.save("new.json")
    np.save("shots", shots)
    np.save("sweep", sweep_bits)
    return calibration, shots, sweep_bits


def assert_equals_the_model(run, llrs, sweep_bits):
    assert run.status == 0, run.messages
    model = CircuitDecoder(DRIFTED, arithmetic=FixedPoint(), **MODEL)
    expected = model.decode_batch(llrs, kind="llr", sweep_bits=sweep_bits)
    frames = [json.loads(line) for line in run.output.splitlines()]
    assert [frame["iterations"] for frame in frames] == expected.iterations.tolist()
    assert [frame["observables"] for frame in frames] == expected.observables.astype(int).tolist()
    assert expected.observables.any()


def test_raw_shots_go_to_a_front_end_with_their_sweep_bits(softsyn, today, raw_design, raw_board):
    calibration, shots, sweep_bits = today
    llrs = OperatingPoint(raw_design, circuit=DRIFTED, calibration=calibration).llrs(shots)
    assert_equals_the_model(softsyn(*DECODE, *SWEPT, *raw_board), llrs, sweep_bits)

    run = softsyn(*DECODE, *raw_board)
    assert run.status == 2 and "give --sweep-bits" in run.messages
    run = softsyn(*DECODE, *SWEPT, "--iq-bits", 16, *raw_board)
    assert run.status == 1 and "iq_bits is 12, not 16" in run.messages


@pytest.mark.long
def test_without_a_front_end_they_become_llrs_on_the_host(softsyn, today, llr_board):
    calibration, shots, sweep_bits = today
    run = softsyn(*DECODE, *SWEPT, *llr_board)
    assert_equals_the_model(run, calibration.llr(shots, circuit=DRIFTED), sweep_bits)

    run = softsyn(*DECODE, *SWEPT, "--iq-bits", 12, *llr_board)
    assert run.status == 1 and "it has no front end" in run.messages


@pytest.mark.usefixtures("today")
@pytest.mark.long
def test_either_board_passes_the_test_of_the_drifted_circuit(softsyn, raw_board, llr_board):
    for board in (*raw_board, "--calibration", "new.json", "--iq-bits", 12), llr_board:
        run = softsyn("board", "test", *FLAGS, *board, "--frames", 10, "--json")
        assert run.status == 0, run.messages
        assert json.loads(run.output).items() >= {"frames": 10, "mismatches": 0, "retries": 0}.items()


def test_a_shots_parameters_hold_its_sweep_bits_where_no_sign_can_be_flipped(raw_design):
    raw, flipping = OperatingPoint(raw_design), OperatingPoint(Design(BUILT, **CORE))
    shot = np.full(19, 0.006 - 0.003j)
    assert raw.parameters_for([1, 1, 0]) == raw.parameters | {"sweep_0": 3}
    assert raw.beats(shot, sweep_bits=[1, 1, 0]) == raw.beats(shot, sweep_bits=[0, 0, 0])
    assert flipping.parameters_for([1, 1, 0]) == flipping.parameters
    for point in raw, flipping:
        with pytest.raises(InputError, match="must have shape"):
            point.parameters_for([1, 0])
    with pytest.raises(InputError, match="depend on its 3 sweep bits"):
        raw.beats(shot)
