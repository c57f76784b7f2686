from fractions import Fraction

import pytest

from softsyn.hw.targets.families.ecp5 import Ecp5Pll
from softsyn.hw.targets.families.ice40 import Ice40Pll


@pytest.mark.parametrize(
    ("kind", "reference", "oscillator"),
    [(Ecp5Pll, 100, (450, 750)), (Ecp5Pll, 25, (450, 750)), (Ice40Pll, 12, (539, 1056))],
)
def test_the_clock_is_just_below_the_wanted_one_and_the_dividers_are_legal(kind, reference, oscillator):
    for wanted in range(20, 200, 7):
        pll = kind.nearest(Fraction(reference), wanted)
        assert 0.97 * wanted <= pll.mhz <= wanted
        assert oscillator[0] <= pll.mhz * pll.after <= oscillator[1]
        assert reference / pll.before >= 10


@pytest.mark.parametrize("reference", [25, 100])
@pytest.mark.parametrize("wanted", [60, 75, 100, 120])
def test_a_round_clock_is_exact_and_has_the_vco_in_the_middle(reference, wanted):
    pll = Ecp5Pll.nearest(Fraction(reference), wanted)
    assert (pll.mhz, pll.vco_mhz) == (wanted, 600)
