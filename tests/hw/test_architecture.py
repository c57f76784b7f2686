"""A second kind of core gets every port, link and test by filling in the interface alone."""

import json
import subprocess

import numpy as np
import pytest
from amaranth import Cat, Module
from amaranth.lib import data, wiring

from softsyn.hw import Design
from softsyn.hw.cores.circulant.architecture import CirculantArchitecture
from softsyn.hw.cores.interface import Architecture, core_ports
from softsyn.hw.cores.table import CORES
from softsyn.model import Code, Decoder, FixedPoint
from softsyn.model.codes import Protograph
from softsyn.sim import cosimulate, generate
from softsyn.sim.board import BoardDecoder, simulated_board
from softsyn.sim.verify.verilator import build_program

CODE = Code(Protograph(7, 2, (((0, 0), (0, 1), (0, 3), (1, 0), (1, 2)),)).expand())


class Mirrored:
    """A core whose beats are wider and in reverse order. It has the interface's members and no others."""

    def __init__(self, task, parallel, options):
        self._inner = CirculantArchitecture(task, parallel, options)
        self.beat_layout = data.StructLayout({"spare": 3, "mirrored": self._inner.beat_layout.size})
        self.framing = self._inner.framing._replace(value_bits=self.beat_layout.size)
        self.fingerprint = self._inner.fingerprint ^ 1
        self.parallelisms = [1, 2]
        self.formats = self._inner.formats  # the corner cases of one round are made to fit them

    def __getattr__(self, name):
        if name.startswith("_") or name not in vars(Architecture):
            raise AttributeError(name)
        return getattr(self._inner, name)

    refusal = CirculantArchitecture.refusal

    def with_parallel(self, parallel):
        return Mirrored(self.task, parallel, self.options)

    def beat_bits(self, llrs):
        return np.pad(self._inner.beat_bits(llrs)[..., ::-1], ((0, 0), (0, 0), (3, 0)))

    def describe(self):
        return self._inner.describe() | {"design": {"mirrored": True}}

    def component(self):
        return MirroredCore(core_ports(self), self._inner)


class MirroredCore(wiring.Component):
    def __init__(self, ports, inner):
        self._inner = inner
        super().__init__(ports)

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = core = self._inner.component()
        wiring.connect(m, core.result, wiring.flipped(self.result))
        m.d.comb += [
            core.parameters.eq(self.parameters),
            core.llr.payload.eq(Cat(reversed(list(self.llr.payload.mirrored)))),
            core.llr.valid.eq(self.llr.valid),
            self.llr.ready.eq(core.llr.ready),
        ]
        return m


@pytest.fixture
def design(monkeypatch):
    monkeypatch.setitem(CORES, "circulant", Mirrored)
    return Design(CODE, max_iter=20)


def test_the_plain_ports_and_co_simulation(design):
    assert cosimulate(design, 30, p=0.2).differences == []


def test_axi_the_manifest_and_the_test_bench(design, tmp_path):
    files = generate(design, tmp_path, interface="axis")
    assert json.loads(files.manifest.read_text())["design"]["mirrored"]
    sources = {path.name: path.read_text() for path in (files.bench, files.verilog)}
    arguments = ["--main", "--timing", "-CFLAGS", "-std=c++20"]
    program = build_program(sources, f"{files.module}_tb", arguments=arguments, optimize="-O0")
    assert "PASS" in subprocess.run([program], cwd=tmp_path, capture_output=True, text=True).stdout


def test_the_uart(design):
    readout, noise = np.random.default_rng(0).normal(0.5, 1, (20, 7)), {"error_rate": 0.1, "sigma": 0.4}
    expected = Decoder(CODE.hx, **noise, arithmetic=FixedPoint(), max_iter=20).decode_batch(readout)
    with simulated_board(design) as port, BoardDecoder(design, port, **noise, timeout=60) as board:
        assert (board.decode_batch(readout).error == expected.error).all() and expected.error.any()


def test_the_choice_of_parallelism(design):
    assert Design(CODE, parallel="auto", architecture="circulant", board="ulx3s-85f").parallel == 2
