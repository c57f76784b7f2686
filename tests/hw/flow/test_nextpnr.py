"""Reading nextpnr's verdict, from a stand-in that writes its log and its report."""

import json

import pytest

from softsyn.hw import HardwareError
from softsyn.hw.flow import nextpnr
from softsyn.hw.targets.boards import BOARDS

PASSED = "Info: Max frequency for clock 'clk': 90.00 MHz (PASS at 60.00 MHz)\n"
# A LUT RAM is read by two registers: through a gate, and by a wire whose delay is to be filled in.
DELAYS = """
(INTERCONNECT ram/F gate/A (1:2:300) (1:2:300))
(INTERCONNECT gate/F near/DI (1:2:100) (1:2:100))
(INTERCONNECT ram/F far/M (1:2:{0}) (1:2:{0}))
(INTERCONNECT near/Q ram/A (1:2:9000) (1:2:9000))
(INSTANCE ram)
(IOPATH A F (1:2:200) (1:2:200))
(SETUPHOLD (posedge WD) (posedge WCK) (0:0:0) (1:2:3))
(INSTANCE gate)
(IOPATH A F (1:2:200) (1:2:200))
(INSTANCE near)
(IOPATH CLK Q (1:2:500) (1:2:500))
(SETUPHOLD (posedge DI) (posedge CLK) (1:2:71) (0:0:0))
(INSTANCE far)
(SETUPHOLD (posedge M) (posedge CLK) (0:0:0) (1:2:3))
"""


@pytest.fixture
def route(tmp_path, monkeypatch):
    def run(said, luts=1000, far=10):
        def stand_in(command, *, folder, log, time_limit, watch):
            log.write_text(said)
            (folder / nextpnr.DELAYS).write_text(DELAYS.format(far))
            used = {"TRELLIS_COMB": {"used": luts}, "DP16KD": {"used": 2}}
            report = {"fmax": {"clk": {"achieved": 90.0, "constraint": 60.0}}, "utilization": used}
            (folder / "timing.json").write_text(json.dumps(report))

        monkeypatch.setattr(nextpnr, "run_tool", stand_in)
        return nextpnr.place_and_route(BOARDS["ulx3s-12f"], tmp_path, "", clock_mhz=60, seed=1, time_limit=9)

    return run


def test_a_clean_run_passes(route):
    assert route(PASSED) == nextpnr.Routed(90.0, 1000, 2, lut_ram_path_ns=1.6)


def test_the_path_from_a_lut_rams_write_counts_like_any_other(route):
    assert route(PASSED, far=11_571).fmax_mhz == 80
    with pytest.raises(HardwareError, match=r"misses timing: it routes at 50\.0 MHz"):
        route(PASSED, far=19_071)


def test_a_hold_violation_is_an_error_though_the_clock_is_met(route):
    with pytest.raises(HardwareError, match=r"hold violation.*`seed`"):
        route(f"Warning: Hold/min time violation for clock 'posedge clk':\n{PASSED}")


def test_a_12f_holds_no_more_than_its_maker_guarantees(route):
    with pytest.raises(HardwareError, match="does not fit ulx3s-12f: it needs 13,000"):
        route(PASSED, luts=13_000)
