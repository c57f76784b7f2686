import numpy as np
import pytest

from softsyn.hw import Design
from softsyn.hw.lib.packing import bits_to_int
from softsyn.model import InputError, load_code
from softsyn.model.decoding.plan import Llrs, Plan


def test_a_check_travels_where_the_manual_says():
    design, rng = Design(load_code("lp04-175"), parallel=3), np.random.default_rng(0)
    llrs = Llrs(rng.random((1, 84)) < 0.5, rng.integers(32, size=(1, 84)))
    beats = [bits_to_int(beat) for beat in design.architecture.beat_bits(llrs)[0]]
    for check in range(84):
        block, row = divmod(check, 7)
        word = beats[row // 3] >> 6 * (block * 3 + row % 3) & 63
        assert word == 32 * llrs.negative[0, check] + llrs.magnitude[0, check]


def test_the_hardware_takes_a_sigma_for_each_check_but_one_prior():
    design = Design(load_code("bb-72"))
    uneven = Plan.separate(design.graph, design.settings, 0.03, np.linspace(0.2, 0.4, 36))
    assert design.architecture.parameter_values(uneven) == {"max_iter": 100, "cutoff": 6, "prior": 4}
    with pytest.raises(InputError, match="one prior for all columns"):
        design.architecture.parameter_values(
            Plan.separate(design.graph, design.settings, np.linspace(0.01, 0.1, 72), 0.3)
        )
