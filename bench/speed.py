"""The speed of the kernels beside ldpc's, alone and in a sweep's worker. All is CPU time on one core.

Run `make bench-speed`. It prints the tables of docs/speed.md.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial

import ldpc
import numpy as np
from peers import soft_info
from study import FIXED, print_markdown

from softsyn.model import Decoder, FixedPoint, JointDecoder, load_code, sample_shots
from softsyn.sim.rates.grid import grid

CODE, P, SIGMA = "lp-tanner", 0.05, 0.3
FRAMES, PEER_FRAMES = 20_000, 600
ROUNDS = 9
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
        "joint, 6 bits": (2 * FRAMES, partial(joint.decode_batch, shots.hx_readout, shots.hz_readout)),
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


def main() -> None:
    jobs = decoders() | workers()
    # They take turns, so that a change in the machine's load falls on all alike. The first turn compiles.
    _, *rounds = (
        {name: frames / cpu_seconds(job) for name, (frames, job) in jobs.items()} for _ in range(ROUNDS + 1)
    )
    speeds = {name: statistics.median(speeds[name] for speeds in rounds) for name in jobs}
    print_markdown(
        f"{CODE}, p = {P}, σ = {SIGMA}",
        ["Decoder", "Frames a second", "Times ldpc"],
        ([name, f"{speed:,.0f}", f"{speed / speeds[PEER]:.0f}"] for name, speed in speeds.items()),
    )


if __name__ == "__main__":
    main()
