"""Compile every fixed-point kernel, compare its bits with the reference's, and write its IR into a folder.

test_processors.py runs this in a new process, since Numba reads its target as it is imported.
"""

import sys
from pathlib import Path

import numpy as np
from numba.core.codegen import CPUCodeLibrary

from softsyn.model import FixedPoint, kernels, load_code, memory_circuit, sample_shots
from softsyn.model.circuits import sliding
from softsyn.model.circuits.plan import CircuitPlan
from softsyn.model.circuits.settings import CircuitSettings
from softsyn.model.decoding import reference
from softsyn.model.decoding import relay as relay_reference
from softsyn.model.decoding.schedules import SCHEDULES
from softsyn.model.decoding.settings import Settings
from softsyn.model.frames.noise import Conditions
from softsyn.model.kernels import relay
from softsyn.model.tasks.round import RoundTask


def keep_ir(folder):
    """Catch the IR just before it becomes machine code, which rewrites it for one processor."""
    finalize = CPUCodeLibrary._finalize_final_module

    def write_and_finalize(library):
        if library.name.isidentifier():
            (folder / f"{library.name}.ll").write_text(str(library._final_module))
        finalize(library)

    CPUCodeLibrary._finalize_final_module = write_and_finalize


def compare_min_sum(arithmetic):
    code = load_code("lp04-175")
    readout = sample_shots(code, 100, p=0.06, sigma=0.4, seed=1).hz_readout
    for schedule in SCHEDULES:
        settings = Settings(schedule=schedule, max_iter=30, arithmetic=arithmetic)
        plan = RoundTask(code, settings, None, Conditions(0.06, 0.4)).plan
        expected = reference.decode(plan, plan.quantize(readout))
        np.testing.assert_equal(vars(kernels.decode(plan, readout)), vars(expected))


def compare_relay(arithmetic):
    circuit = memory_circuit(load_code("bb-72"), rounds=4, p=0.005)
    plan = CircuitPlan(circuit, CircuitSettings(arithmetic=arithmetic, max_iter=60))
    shots = circuit.compile_detector_sampler(seed=1).sample(100)
    relay.turns_in_a_call = lambda edges: 5  # so that the slowest shots finish alone
    found, expected = (
        sliding.decode(plan, shots, "bits", each.decode_window) for each in (relay, relay_reference)
    )
    np.testing.assert_equal(found._asdict(), expected._asdict())


if __name__ == "__main__":
    keep_ir(Path(sys.argv[1]))
    compare_min_sum(FixedPoint(int(sys.argv[2])))
    compare_relay(FixedPoint(int(sys.argv[2])))
