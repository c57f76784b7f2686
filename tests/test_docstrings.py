"""The examples in the docstrings of public names run, with only the imports that they show."""

import doctest
import importlib

import pytest

MODULES = [
    importlib.import_module(f"softsyn.{name}")
    for name in ("model", "hw", "hw.axi", "hw.link", "sim", "sim.board")
]
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}
MAIN_CALLS = {
    *("Decoder", "JointDecoder", "CircuitDecoder", "load_code", "memory_circuit", "Calibration"),
    *("Design", "OperatingPoint", "synthesize"),
    *("compare", "sweep", "generate", "cosimulate", "sinter_decoders"),
}


def examples(name):
    found = doctest.DocTestFinder().find(PUBLIC[name], name, globs={name: PUBLIC[name]})
    return [each for each in found if each.examples]


@pytest.mark.parametrize("name", sorted(MAIN_CALLS | set(filter(examples, PUBLIC))))
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS), []
    for example in examples(name):
        runner.run(example, out=report.append)
    assert runner.tries, f"{name} needs an example"
    assert not runner.failures, "".join(report)
