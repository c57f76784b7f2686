import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

KINDS = ("verilog", "manifest", "waivers", "bench", "vectors")


@pytest.fixture
def generate(softsyn):
    Path("toric.toml").write_text('family = "generalized-bicycle"\nlift = 5\na = [0, 1]\nb = [0, 2]\n')
    return lambda *options: softsyn("generate", "toric.toml", "-o", "my cores", "--json", *options)


@pytest.mark.parametrize("interface", ["plain", "axis"])
def test_every_file_is_the_same_on_every_run(generate, interface):
    facts = json.loads(generate("--interface", interface, "--joint").output)
    assert json.loads(Path(facts["manifest"]).read_text())["interface"] == interface
    command = ["generate", "toric.toml", "-o", "again", "--interface", interface, "--joint"]
    subprocess.run(
        [sys.executable, "-m", "softsyn.cli", *command], env=os.environ | {"PYTHONHASHSEED": "7"}, check=True
    )
    for kind in KINDS:
        path = Path(facts[kind])
        assert path.read_bytes() == Path("again", path.name).read_bytes()
        assert str(Path.cwd()) not in path.read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--interface", "axi"], "axis"),
        (["--name", "module"], "cannot name a module"),
        (["--name", "std"], "cannot name a module"),
        (["--name", "TOP"], "cannot name a module"),
        (["--name", "randomize"], "cannot name a module"),
        (["--name", "clk"], "the name of a port"),
        (["--name", "in_llr"], "the name of a port"),
        (["--name", "a;b"], "cannot name a module"),
        (["--name", "../a"], "cannot name a module"),
        (["--sigma", "-1"], "sigma"),
    ],
)
def test_bad_input_writes_nothing(generate, options, message):
    run = generate(*options)
    assert run.status == 2
    assert message in run.messages and run.messages.count("\n") == 1
    assert not Path("my cores").exists()
