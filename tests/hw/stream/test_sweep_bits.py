"""Records with sweep bits, and raw bits, on their way into a streaming core."""

from contextlib import closing

import numpy as np
import pytest
from circuit_zoo import line_memory, swept_shots

from softsyn.hw import Design, OperatingPoint
from softsyn.model import CircuitDecoder, FixedPoint, InputError
from softsyn.sim import generate
from softsyn.sim.board import simulated_board
from softsyn.sim.board.connection import Connection
from softsyn.sim.board.decoder import decode_on_board

OPTIONS = {"window": (4, 2), "max_iter": 20}
SWEPT = line_memory(6, sweep=True)
# Sweep bit 0 flips the first data qubit, and with it the first check in each of the six rounds.
FIRST_BIT, FLIPPED = [1, 0, 0], np.array([1, 0] * 6 + [1, 0, 0])


@pytest.fixture(scope="module")
def design():
    return Design(SWEPT, queue=8, **OPTIONS)


@pytest.mark.parametrize(
    ("kind", "zero", "one"),
    [("measurements", 0, 1), ("analog", 0.9, -0.9), ("llr", 3, -3), ("probability", 0.25, 0.75)],
)
def test_the_beats_are_those_of_the_same_shot_with_no_sweep_bit_set(design, kind, zero, one):
    point, misread = OperatingPoint(design), np.arange(15) == 5
    plain, swept = (np.where(bits, one, zero) for bits in (misread, misread ^ FLIPPED))
    beats = point.beats(plain, kind=kind, sweep_bits=[0, 0, 0])
    assert point.beats(swept, kind=kind, sweep_bits=FIRST_BIT) == beats
    assert point.beats(swept, kind=kind, sweep_bits=[0, 0, 0]) != beats
    with pytest.raises(InputError, match="depend on its 3 sweep bits"):
        point.beats(swept, kind=kind)


def test_a_front_end_without_their_ports_takes_only_sweep_bits_that_are_zero(chip):
    calibration, read = chip(5)
    (shot,) = read(np.zeros((1, 15), int), [1, 3] * 6 + [0, 2, 4])
    swept, plain = (Design(each, calibration=calibration, **OPTIONS) for each in (SWEPT, line_memory(6)))
    for point in OperatingPoint(swept), OperatingPoint(plain, circuit=SWEPT):
        assert point.beats(shot, sweep_bits=[0, 0, 0]) == OperatingPoint(plain).beats(shot)
        for sweep_bits in None, FIRST_BIT:
            with pytest.raises(InputError, match="a core with a front end takes them all as 0"):
                point.beats(shot, sweep_bits=sweep_bits)


def test_generate_says_that_a_front_end_cannot_allow_for_them(chip, tmp_path):
    with pytest.warns(UserWarning, match="takes them all as 0; its front end cannot"):
        generate(Design(SWEPT, calibration=chip(5)[0], queue=8, **OPTIONS), tmp_path)


@pytest.mark.parametrize("calibrated", [False, True])
def test_a_code_has_no_sweep_bits(small_code, chip, calibrated):
    point = OperatingPoint(Design(small_code, calibration=chip(1)[0] if calibrated else None))
    with pytest.raises(InputError, match="only a circuit has sweep bits"):
        point.beats(np.ones(10), sweep_bits=[0])


@pytest.mark.long
def test_a_board_decodes_raw_bits_with_their_sweep_bits(design):
    record, sweep_bits = swept_shots(SWEPT, 400)
    converter = SWEPT.compile_m2d_converter()
    detectors, flips = converter.convert(
        measurements=record, sweep_bits=sweep_bits, separate_observables=True
    )
    with simulated_board(design) as port, closing(Connection(design, port, 60)) as connection:
        result = decode_on_board(connection, design.setup, record, "measurements", sweep_bits)
        with pytest.raises(InputError, match="depend on its 3 sweep bits"):
            decode_on_board(connection, design.setup, record, "measurements")

    model = CircuitDecoder(SWEPT, arithmetic=FixedPoint(), **OPTIONS).decode_batch(detectors)
    assert result.observables.tolist() == model.observables.tolist()
    assert (result.observables != flips).sum() < flips.sum() / 2
