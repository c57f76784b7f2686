"""Reading nextpnr's verdict, from a stand-in that writes its log and its report."""

import json

import pytest

from softsyn.hw import HardwareError
from softsyn.hw.flow import nextpnr
from softsyn.hw.targets.boards import BOARDS

PASSED = "Info: Max frequency for clock 'clk': 90.00 MHz (PASS at 60.00 MHz)\n"


@pytest.fixture
def route(tmp_path, monkeypatch):
    def run(said, luts=1000):
        def stand_in(command, *, folder, log, time_limit, watch):
            log.write_text(said)
            used = {"TRELLIS_COMB": {"used": luts}, "DP16KD": {"used": 2}}
            report = {"fmax": {"clk": {"achieved": 90.0, "constraint": 60.0}}, "utilization": used}
            (folder / "timing.json").write_text(json.dumps(report))

        monkeypatch.setattr(nextpnr, "run_tool", stand_in)
        return nextpnr.place_and_route(BOARDS["ulx3s-12f"], tmp_path, "", clock_mhz=60, seed=1, time_limit=9)

    return run


def test_a_clean_run_passes(route):
    assert route(PASSED) == nextpnr.Routed(90.0, 1000, 2)


def test_a_hold_violation_is_an_error_though_the_clock_is_met(route):
    with pytest.raises(HardwareError, match=r"hold violation.*`seed`"):
        route(f"Warning: Hold/min time violation for clock 'posedge clk':\n{PASSED}")


def test_a_12f_holds_no_more_than_its_maker_guarantees(route):
    with pytest.raises(HardwareError, match="does not fit ulx3s-12f: it needs 13,000"):
        route(PASSED, luts=13_000)
