"""The examples and tables of docs/integration.md, taken from the page itself."""

import json
import os
import re
import shlex
import subprocess
import sysconfig
from pathlib import Path

import pytest

from softsyn.hw.axi import register_map
from softsyn.sim.verify.cocotb_runner import Simulator

PAGE = (Path(__file__).parents[2] / "docs" / "integration.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def shell(script):
    environment = os.environ | {
        "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
        "MAKEFLAGS": "OPT_FAST=-O0 OPT_GLOBAL=-O0",  # the build takes far longer than the run
    }
    run = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture
def generate(softsyn):
    Path("toric.toml").write_text(blocks("toml")[0])

    def run(block):
        outcome = softsyn(*shlex.split(block)[1:])
        assert outcome.status == 0, outcome.messages

    return run


def test_the_bench_and_the_verilog_example(generate):
    generate(blocks("sh")[0])
    files = set(re.findall(r"(?m)^\| `(decoder\S+)`", PAGE))
    files.remove("decoder_ram.hex")  # this core has no RAM
    assert files == {path.name for path in Path().glob("decoder*")}
    assert "PASS" in shell(blocks("sh")[1])

    (example,) = blocks("verilog")
    Path("example.v").write_text(example)
    assert blocks("text")[0] in shell("verilator-cli --binary example.v decoder.v; obj_dir/Vexample")
    stated = {name: int(value) for name, value in re.findall(r"\.(\w+)\(\d+'d(\d+)\)", example)}
    assert stated == json.loads(Path("decoder.json").read_text())["operating_point"]["parameters"]

    waived = re.findall(
        r"lint_off (?:-rule )?(\w+)", Path("decoder.v").read_text() + Path("decoder.vlt").read_text()
    )
    assert waived == re.findall(r"(?m)^\| `([A-Z]+)`", PAGE)


def test_the_axi_example(generate, monkeypatch, tmp_path):
    generate(blocks("sh")[2])
    # The runner wants an outcome. The example's own assertions decide whether the run passes.
    ending = (
        "    from softsyn.sim.verify.benches.exchange import give_outcome\n    give_outcome('finished')\n"
    )
    Path("axi_example.py").write_text(blocks("python")[0] + ending)
    monkeypatch.syspath_prepend(tmp_path)
    ports = json.loads(Path("axi_decoder.json").read_text())["ports"]
    simulator = Simulator(Path("axi_decoder.v").read_text(), "axi_decoder", ports)
    assert simulator.run("axi_example", None) == "finished"


def test_the_register_map():
    stated = {name: int(address, 16) for address, name in re.findall(r"\| (0x\w\w) \| `(\w+)`", PAGE)}
    for first, name in re.findall(r"\| (0x\w\w) \+ 4n \| `(\w+)_n`", PAGE):
        stated |= {f"{name}_{number}": int(first, 16) + 4 * number for number in range(32)}
    fixed = register_map.IDENTITY | register_map.COUNTERS | register_map.STATUS
    assert stated == fixed | register_map.RAM | register_map.PARAMETERS
    assert f"0x{register_map.MAGIC:08X}" in PAGE


def test_the_amaranth_example(generate, capsysbinary):
    exec(blocks("python")[1], {})
    assert capsysbinary.readouterr().out.decode() == blocks("text")[0]
