"""A front end before streaming cores whose rounds repeat in threes, or not at all."""

from pathlib import Path

import pytest
import stim

from softsyn.hw import Design
from softsyn.sim import cosimulate

NOISE = {"after_clifford_depolarization": 0.003, "before_measure_flip_probability": 0.01}
COLOUR = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=12, **NOISE)
SURGERY = stim.Circuit.from_file(Path(__file__).parents[2] / "circuits" / "surgery.stim")


def design_of(circuit, chip):
    return Design(circuit, window=(5, 3), max_iter=20, queue=16, calibration=chip(circuit.num_qubits)[0])


def test_the_manifest_has_the_slot_of_each_beat_and_the_pace(chip):
    design = design_of(SURGERY, chip)
    described, core = design.architecture.describe(), design.architecture.core.describe()
    front = described["formats"]["front_end"]
    assert front["slots"] == {"head": [0] * 12 + [1] * 12 + [0] * 12, "loop": []}
    assert (front["multipliers"], front["cycles"]) == (2, 6 + 10)
    assert described["timing"]["cycles_per_beat"] == max(17, core["timing"]["cycles_per_beat"])
    assert "slots" not in design_of(COLOUR, chip).architecture.describe()["formats"]["front_end"]


@pytest.mark.long
@pytest.mark.parametrize("circuit", [COLOUR, SURGERY], ids=["colour", "surgery"])
def test_it_equals_the_model(chip, circuit):
    assert cosimulate(design_of(circuit, chip), 10).differences == []
