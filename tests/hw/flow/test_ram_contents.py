"""A ROM whose words do not fill an iCE40's block RAM keeps every bit through synthesis."""

import json

import numpy as np
import pytest
from amaranth import Module
from amaranth.back import rtlil
from amaranth.lib import memory

from softsyn.hw import HardwareError
from softsyn.hw.flow.yosys import NETLIST, synthesize_netlist
from softsyn.hw.targets.families import FAMILIES
from softsyn.hw.targets.families.ram_contents import restore_ram_contents


def test_a_narrow_rom_keeps_its_bits_and_another_layout_is_refused(tmp_path):
    words = np.random.default_rng(0).integers(1 << 11, size=256).tolist()
    m = Module()
    m.submodules.rom = rom = memory.Memory(shape=11, depth=256, init=words, attrs={"rom_style": "block"})
    read = rom.read_port()
    ports = {"address": (read.addr, None), "word": (read.data, None)}
    synthesize_netlist(rtlil.convert(m, ports=ports), "top", FAMILIES["ice40"], tmp_path)

    module = json.loads((tmp_path / NETLIST).read_text())["modules"]["top"]
    (ram,) = (cell for cell in module["cells"].values() if cell["type"] == "SB_RAM40_4K")
    bits = "".join(ram["parameters"][f"INIT_{line:X}"][::-1] for line in range(16))
    columns = {bits[pin::16] for pin in range(16)}
    assert columns >= {"".join(str(word >> bit & 1) for word in words) for bit in range(11)}

    ram["parameters"]["INIT_0"] = ram["parameters"]["INIT_1"]
    with pytest.raises(HardwareError, match="in an unknown way"):
        restore_ram_contents(module, tmp_path)
