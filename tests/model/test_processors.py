"""The kernels keep their bits and their vectors on processors without AVX-512."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm
import pytest

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt"}
KERNELS = "decode_frames", "_decode_shots", "_decode_alone"
LANE_BITS = {6: 8, 8: 16}
# Reducing or narrowing a vector moves a few lanes. Taking a mask apart moves all of a register's.
MOST_LANE_MOVES = 7


class Target(NamedTuple):
    triple: str
    processor: str
    lane_move: str
    """An instruction that moves one lane into a vector, or out of it."""
    minimum: dict[int, str]
    """For each width of lane, the minimum of whole registers."""


TARGETS = {
    "avx2": Target(
        "x86_64-unknown-linux-gnu",
        "haswell",
        r"\bvp(insr|extr)[bw]\b",
        {8: r"vpminsb.*ymm", 16: r"vpminsw.*ymm"},
    ),
    "aarch64": Target(
        "aarch64-unknown-linux-gnu",
        "generic",
        r"\b(mov|[us]mov|ld1|st1)\s.*\.[bh]( })?\[\d+\]",
        {8: r"smin\s.*\.16b", 16: r"smin\s.*\.8h"},
    ),
}
each_target = pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)


def assembly(ir, target):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(target.triple).create_target_machine(cpu=target.processor, opt=3)
    # Numba's reference counting is already rewritten for the host.
    module = llvm.parse_assembly(
        re.sub(r"(?ms)^define [^\n]*@NRT_decref.*?^}", "declare void @NRT_decref(ptr)", ir)
    )
    module.triple, module.data_layout = target.triple, str(machine.target_data)
    return machine.emit_assembly(module)


def lane_moves(code, target):
    """Return the most that lie between two labels."""
    return max(len(re.findall(target.lane_move, block)) for block in re.split(r"(?m)^\S+:", code))


@pytest.fixture(scope="module", params=LANE_BITS, ids="{} bits".format)
def compiled(request, tmp_path_factory):
    """The lanes' width and the folder of IR, from a run that found the bits equal to the reference's."""
    folder = tmp_path_factory.mktemp("kernels")
    variables = AVX2 if llvm.get_host_cpu_features().get("avx2") else {}
    subprocess.run(
        [sys.executable, Path(__file__).with_name("compile_kernels.py"), folder, str(request.param)],
        env=os.environ | variables | {"NUMBA_CACHE_DIR": str(folder)},
        check=True,
    )
    return LANE_BITS[request.param], folder


@pytest.mark.long
@each_target
@pytest.mark.parametrize("kernel", KERNELS)
def test_a_kernel_keeps_its_bits_and_its_vectors(compiled, kernel, target):
    width, folder = compiled
    code = assembly((folder / f"{kernel}.ll").read_text(), target)
    assert re.search(target.minimum[width], code)
    assert lane_moves(code, target) <= MOST_LANE_MOVES


@each_target
def test_a_mask_that_goes_round_a_loop_would_be_caught(target):
    ir = """
        define void @parity(ptr %rows, i64 %count) {
        start:
          br label %loop
        loop:
          %row = phi i64 [0, %start], [%next, %loop]
          %before = phi <64 x i1> [zeroinitializer, %start], [%after, %loop]
          %address = getelementptr <64 x i8>, ptr %rows, i64 %row
          %values = load <64 x i8>, ptr %address
          %negative = icmp slt <64 x i8> %values, zeroinitializer
          %after = xor <64 x i1> %before, %negative
          %kept = select <64 x i1> %after, <64 x i8> %values, <64 x i8> zeroinitializer
          store <64 x i8> %kept, ptr %address
          %next = add i64 %row, 1
          %more = icmp ult i64 %next, %count
          br i1 %more, label %loop, label %end
        end:
          ret void
        }
    """
    assert lane_moves(assembly(ir, target), target) > MOST_LANE_MOVES
