"""The layers of the package, and that it works once installed."""

import json
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["model", "hw", "sim", "cli"]


def run(*command, cwd=ROOT):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_model_loads_no_hardware_library():
    loaded = run(sys.executable, "-c", "import sys; from softsyn.model import *; print(*sys.modules)").split()
    assert "softsyn.model.decoders.round" in loaded and not {"amaranth", "cocotb"} & set(loaded)


@pytest.mark.parametrize("command", ["", "sweep", "board test"])
def test_help_loads_no_heavy_library(command):
    script = (
        "import atexit, sys, softsyn.cli; atexit.register(lambda: print(*sys.modules)); softsyn.cli.main()"
    )
    words = run(sys.executable, "-c", script, *command.split(), "--help").split()
    assert "softsyn.cli.app" in words and not {"amaranth", "numba", "scipy", "sinter"} & set(words)


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        init.parent.relative_to(ROOT) for layer in LAYERS for init in (ROOT / layer).rglob("__init__.py")
    ]
    assert sorted(listed) == sorted(".".join(("softsyn", *folder.parts)) for folder in found)


@pytest.mark.long
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_does_the_main_job(route, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "a cache"))
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        run("git", "clone", ROOT, tmp_path / "clone")
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, cwd=tmp_path / "clone")
        (source,) = tmp_path.glob("*.whl")
        tops = {name.split("/")[0] for name in zipfile.ZipFile(source).namelist()}
        assert {top for top in tops if not top.endswith(".dist-info")} == {"softsyn"}
    scripts = tmp_path / "an environment" / "bin"
    run(sys.executable, "-m", "venv", scripts.parent)
    run(scripts / "pip", "install", "--constraint", ROOT / "constraints.txt", source)

    def softsyn(*arguments):
        return json.loads(run(scripts / "softsyn", *arguments, "--json", cwd=tmp_path))

    assert Path(softsyn("generate", "bb-72")["verilog"]).stat().st_size > 0
    assert softsyn("cosim", "bb-72", "--frames", 20)["mismatches"] == 0
    assert Path(softsyn("synth", "bb-72", "--board", "ulx3s-85f")["bitstream"]).stat().st_size > 0
