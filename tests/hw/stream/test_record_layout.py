"""A last round that measures checks and data together."""

import itertools
import json

import numpy as np
import pytest
from circuit_zoo import line_memory

from softsyn.hw import Design, OperatingPoint
from softsyn.model import CircuitDecoder, FixedPoint, InputError
from softsyn.model.circuits.sampling import CircuitSampler
from softsyn.sim import cosimulate, generate
from softsyn.sim.verify.stimulus import Stimulus

OPTIONS = {"window": (4, 2), "max_iter": 20}
AROUND_THE_DATA = 1, 0, 2, 4, 3


def test_the_checks_keep_their_lanes_and_the_data_make_the_last_beat(tmp_path):
    design = Design(line_memory(4, last=AROUND_THE_DATA), queue=8, **OPTIONS)
    assert design.architecture.lane_columns(11).tolist() == [
        [0, 1, -1],
        [2, 3, -1],
        [4, 5, -1],
        [6, 10, -1],
        [7, 8, 9],
    ]
    formats = json.loads(generate(design, tmp_path).manifest.read_text())["formats"]
    assert formats["measurements"] == {"first": 2, "middle": 2, "last": 3}
    assert formats["last_two_beats"] == [[0, 4], [1, 2, 3]]


def test_a_record_that_folds_in_its_own_order_keeps_it():
    architecture = Design(line_memory(last=(0, 1, 2, 3, 4))).architecture
    columns, formats = architecture.lane_columns(23), architecture.describe()["formats"]
    assert columns[columns >= 0].tolist() == list(range(23)) and "last_two_beats" not in formats
    assert formats["measurements"] == {"first": 4, "middle": 2, "last": 1}


def test_every_order_of_the_last_round_folds():
    for last in list(itertools.permutations(range(5)))[::11]:
        design = Design(line_memory(last=last))
        columns = design.architecture.lane_columns(23)
        assert sorted(columns[columns >= 0]) == list(range(23))
        assert OperatingPoint(design, circuit=line_memory(13, last=last)).parameters["prior_0"] > 0


def test_a_core_refuses_a_circuit_that_ends_in_another_order():
    with pytest.raises(InputError, match="other detectors"):
        OperatingPoint(Design(line_memory(last=AROUND_THE_DATA)), circuit=line_memory())


@pytest.mark.parametrize("last", [AROUND_THE_DATA, (0, 1, 2, 3, 4), (3, 1, 0, 2, 4)])
def test_a_front_end_reads_each_qubit_with_its_own_numbers(chip, last):
    calibration, read = chip(5)
    circuit = line_memory(last=last)
    point = OperatingPoint(Design(circuit, calibration=calibration))
    shots = read(np.zeros((100, 23), int), [1, 3] * 9 + list(last))
    assert np.mean((point.llrs(shots) < 0) != (calibration.llr(shots, circuit=circuit) < 0)) < 0.002


@pytest.mark.long
def test_the_core_gives_the_flips_of_circuit_decoder():
    circuit = line_memory(last=AROUND_THE_DATA, p=0.05)
    design = Design(circuit, queue=8, **OPTIONS)
    assert cosimulate(design, 30).differences == []

    source = Stimulus(design, 1).source
    stim_seed = int(np.random.default_rng(0).integers(2**63))
    values = CircuitSampler(circuit).sample(30, stim_seed).values
    model = CircuitDecoder(circuit, arithmetic=FixedPoint(), **OPTIONS).decode_batch(values, kind="analog")
    flips = source.expected(source.channel(30, 0))[:, -1, design.result_layout["observables"].offset]
    assert flips.any() and flips.tolist() == model.observables[:, 0].tolist()


@pytest.mark.long
def test_it_equals_the_model_behind_a_front_end(chip):
    design = Design(line_memory(last=(0, 1, 2, 3, 4)), queue=8, calibration=chip(5)[0], **OPTIONS)
    assert cosimulate(design, 20).differences == []
