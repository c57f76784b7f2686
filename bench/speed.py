"""The speed of the kernels beside ldpc's, alone and in a sweep's worker. All is CPU time on one core.

Run `make bench-speed`. It prints the tables of docs/speed.md. With AVX-512, it also compiles for AVX2.
"""

import multiprocessing
import os
import platform
import statistics
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from itertools import product
from multiprocessing.pool import Pool
from unittest import mock

import ldpc
import llvmlite.binding
import numpy as np
from peers import soft_info
from study import FIXED, print_markdown

from softsyn.model import (
    CircuitDecoder,
    Decoder,
    FixedPoint,
    JointDecoder,
    load_code,
    memory_circuit,
    sample_shots,
)
from softsyn.sim.rates.grid import grid

CODE, P, SIGMA = "lp-tanner", 0.05, 0.3
FRAMES, PEER_FRAMES = 20_000, 600
CIRCUIT_CODE, CIRCUIT_SHOTS = "bb-144", 8000
ROUNDS = 9
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt"}
PEER = f"ldpc {ldpc.__version__} SoftInfoBpDecoder"

# How many frames it decodes, and the call.
Job = tuple[int, Callable[[], object]]


def cpu_seconds(job: Callable[[], object]) -> float:
    began = time.process_time()
    job()
    return time.process_time() - began


def decoders() -> dict[str, Job]:
    code = load_code(CODE)
    shots = sample_shots(code, FRAMES, p=P, sigma=SIGMA, seed=0)
    peer = soft_info(code.hz, 2 * P / 3, SIGMA)
    peer_readouts = iter(np.split(shots.hz_readout[: (ROUNDS + 1) * PEER_FRAMES], ROUNDS + 1))

    def ours(**options: object) -> Job:
        decoder = Decoder(code.hz, error_rate=2 * P / 3, sigma=SIGMA, **options)
        return FRAMES, partial(decoder.decode_batch, shots.hz_readout)

    joint = JointDecoder(code, p=P, sigma=SIGMA, arithmetic=FIXED)
    parts = list(zip(*(np.split(each, FRAMES // 4000) for each in shots[2:]), strict=True))
    return {
        "6 bits": ours(arithmetic=FIXED),
        "6 bits, layered": ours(arithmetic=FIXED, schedule="layered"),
        "6 bits, rolling": ours(arithmetic=FIXED, schedule="rolling"),
        "8 bits": ours(arithmetic=FixedPoint(8)),
        "float": ours(),
        "joint, 6 bits, 20,000 shots a call": (
            2 * FRAMES,
            partial(joint.decode_batch, shots.hx_readout, shots.hz_readout),
        ),
        "joint, 6 bits, 4,000 shots a call": (
            2 * FRAMES,
            lambda: [joint.decode_batch(*part) for part in parts],
        ),
        PEER: (PEER_FRAMES, lambda: [peer(frame) for frame in next(peer_readouts)]),
    }


def workers() -> dict[str, Job]:
    def worker(**options: object) -> Job:
        return 2 * FRAMES, partial(grid([CODE], [P], [SIGMA], **options)[0].run, 0, FRAMES)

    return {
        "sweep, 6 bits": worker(arithmetic=FIXED),
        "sweep, float": worker(),
        "sweep, joint, 6 bits": worker(joint=True, arithmetic=FIXED),
    }


def circuits() -> dict[str, Job]:
    circuit = memory_circuit(load_code(CIRCUIT_CODE), rounds=12, p=0.002)
    shots = circuit.compile_detector_sampler(seed=0).sample(CIRCUIT_SHOTS)
    return {
        name: (CIRCUIT_SHOTS, partial(CircuitDecoder(circuit, arithmetic=arithmetic).decode_batch, shots))
        for name, arithmetic in (("circuit, 6 bits", FIXED), ("circuit, float", None))
    }


@cache
def jobs() -> dict[str, Job]:
    return decoders() | workers() | circuits()


def job_names() -> list[str]:
    return list(jobs())


def speed_of(name: str) -> float:
    count, job = jobs()[name]
    return count / cpu_seconds(job)


def targets() -> dict[str, dict[str, str]]:
    """Return what this processor can run, with the variables that make Numba compile for it."""
    features = llvmlite.binding.get_host_cpu_features()
    if features.get("avx512bw"):
        return {"AVX-512": {}, "AVX2": AVX2}
    return {"AVX2" if features.get("avx2") else platform.machine(): {}}


def process_with(variables: dict[str, str]) -> Pool:
    """Start a process for a target. Numba reads its variables once, as it is imported."""
    with mock.patch.dict(os.environ, variables):
        return multiprocessing.get_context("spawn").Pool(1)


def measure() -> dict[str, dict[str, float]]:
    """Return the speed of each job, for each target."""
    with ExitStack() as stack:
        pools = {target: stack.enter_context(process_with(each)) for target, each in targets().items()}
        runs = {
            name: {target: [] for target in pools} for name in next(iter(pools.values())).apply(job_names)
        }
        # They take turns, so that a change in the machine's load falls on all alike.
        for _, name, target in product(range(ROUNDS + 1), runs, pools):
            runs[name][target].append(pools[target].apply(speed_of, [name]))
    # The first turn compiles.
    return {name: {target: statistics.median(runs[name][target][1:]) for target in pools} for name in runs}


def main() -> None:
    speeds = measure()
    peer, columns = statistics.mean(speeds.pop(PEER).values()), list(targets())
    print_markdown(
        f"{CODE}, p = {P}, σ = {SIGMA}, 6 bits, where {PEER} decodes {peer:,.0f} frames a second",
        ["Compiled for", "Frames a second", "Times ldpc"],
        ([target, f"{speed:,.0f}", f"{speed / peer:.0f}"] for target, speed in speeds.pop("6 bits").items()),
    )
    print_markdown(
        f"Frames a second, or shots of {CIRCUIT_CODE}'s circuit",
        ["Decoder", *columns, "First over last"],
        (
            [
                name,
                *(f"{row[target]:,.0f}" for target in columns),
                f"{row[columns[0]] / row[columns[-1]]:.2f}",
            ]
            for name, row in speeds.items()
        ),
    )


if __name__ == "__main__":
    main()
