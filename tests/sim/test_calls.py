"""Each public call gives what its command prints, and refuses bad input by name."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from softsyn.hw import Design, synthesize
from softsyn.model import FixedPoint, InputError, load_code
from softsyn.sim import compare, cosimulate, generate, sweep

TORIC = 'family = "generalized-bicycle"\nlift = 5\na = [0, 1]\nb = [0, 2]\n'


@pytest.fixture
def design(softsyn):
    Path("toric.toml").write_text(TORIC)
    return Design(load_code("toric.toml"), parallel=2)


@pytest.mark.parametrize(
    ("call", "command"),
    [
        (lambda design: generate(design, "out"), "generate toric.toml --parallel 2 -o out"),
        (lambda design: cosimulate(design, frames=20), "cosim toric.toml --parallel 2 --frames 20"),
        (
            lambda design: compare(design.code, shots=500, rule="hard", arithmetic=FixedPoint(4)),
            "compare toric.toml --shots 500 --rule hard --bits 4",
        ),
        (
            lambda design: sweep(
                design.code,
                "a.csv",
                p=np.array([0.02, 0.04]),
                sigma=0,
                bias=(1, 1, 10),
                arithmetic=[None, FixedPoint(5)],
                max_shots=200,
            ),
            "sweep toric.toml -o a.csv --p 0.02,0.04 --sigma 0 --bias 1:1:10 --float --bits 5 "
            "--max-shots 200",
        ),
    ],
    ids=["generate", "cosimulate", "compare", "sweep"],
)
def test_a_call_equals_its_command(softsyn, design, call, command):
    report = call(design)
    printed = json.loads(softsyn(*command.split(), "--json").output)
    assert json.loads(json.dumps(report, default=os.fspath)) == printed
    assert all(getattr(report, key) is report[key] for key in printed)


def test_keys_are_attributes_at_every_depth(design):
    (point,) = sweep("toric.toml", "a.csv", max_shots=300).points
    assert point.rate.best == point.failures / 300
    with pytest.raises(AttributeError, match=r"no 'failure'; it has .*failures"):
        _ = point.failure


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda design: generate(design.code, "out"), "a Design is needed, not a Code"),
        (lambda design: cosimulate("bb-72"), "a Design is needed, not a str"),
        (lambda design: synthesize(design.code, "out"), "a Design is needed"),
        (lambda design: synthesize(design, "out", board="icebraker"), "did you mean 'icebreaker'"),
        (lambda design: synthesize(design, "out", placer="statik"), "did you mean 'static'"),
        (lambda design: cosimulate(design, waveform="a.vcd"), "say which with replay"),
        (lambda design: cosimulate(design, seed=-1), "the seed must be"),
        (lambda design: compare("bb-72", shots=0), "shots must be"),
        (lambda design: compare("bb-72", sigma=[0.3] * 36), "sigma must be"),
        (lambda design: sweep("bb-72", "a.csv", p=[]), "p is empty"),
        (lambda design: sweep("bb-72", "a.csv", max_shots=0), "max_shots must be"),
        (lambda design: sweep("bb-72", "a.csv", bias=(0, 0, 0)), "weight above 0"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(design, call, message):
    with pytest.raises(InputError, match=message):
        call(design)
    assert [path.name for path in Path().iterdir()] == ["toric.toml"]
