"""The benchmarks still load, and none takes a stale figure for a fresh one."""

import importlib
from pathlib import Path

import pytest

from softsyn.hw.cores.circulant import halting
from softsyn.hw.presets import PRESETS

BENCH = Path(__file__).parents[1] / "bench"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(BENCH)
    return importlib.import_module


@pytest.mark.parametrize("script", sorted(path.stem for path in BENCH.glob("*.py")))
def test_a_benchmark_loads(load, script):
    assert Path(load(script).__file__).parent == BENCH


def test_a_report_is_reused_only_for_the_same_logic(load, monkeypatch):
    def folder():
        return load("hardware").folder_of("tiny", PRESETS["tiny"])

    first, in_groups = folder(), halting.any_in_groups
    assert folder() == first
    monkeypatch.setattr(halting, "any_in_groups", lambda bits, size: in_groups(bits, size + 1))
    assert folder() != first
