"""The streaming core on experiments of many kinds, which this script writes: its size and its cycles.

Run `make bench-stream`. It prints a table of docs/stream.md. Every simulated round is held to the model.
"""

import argparse
from collections.abc import Callable

import numpy as np
import stim
from patches import Noise, memory, surgery, transversal_cnot
from stream import SEED, checked
from study import print_markdown

from softsyn.hw import Design, estimate
from softsyn.model import Code, load_code, memory_circuit
from softsyn.sim.verify.soak import soak
from softsyn.sim.verify.stimulus import Stimulus

UNEVEN = Noise(0.003, spread=0.7)
ERASING = Noise(0.003, spread=0.7, erasure=0.01)


def colour_code() -> stim.Circuit:
    noise = {"after_clifford_depolarization": 0.001, "before_measure_flip_probability": 0.001}
    return stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=30, **noise)


def product_code() -> Code:
    """Return the hypergraph product of a random matrix of 9 checks and 12 bits. It has 225 qubits."""
    rng, matrix = np.random.default_rng(SEED), np.zeros((9, 12), np.uint8)
    for rows in np.split(matrix, 3):  # each third has every bit once
        rows[rng.permutation(12) % 3, np.arange(12)] = 1
    bits, checks = np.eye(12, dtype=np.uint8), np.eye(9, dtype=np.uint8)
    hx = np.hstack([np.kron(matrix, bits), np.kron(checks, matrix.T)])
    return load_code(hx, hz=np.hstack([np.kron(bits, matrix), np.kron(matrix.T, checks)]))


DESIGNS: dict[str, Callable[[], Design]] = {
    "uneven": lambda: Design(memory(5, 30, UNEVEN, swept=True), joint=True, parallel=2),
    "erasures": lambda: Design(memory(3, 30, ERASING), joint=True),
    "twos": lambda: Design(memory(3, 30, UNEVEN, period=2), joint=True),
    "colour": lambda: Design(colour_code()),
    "short": lambda: Design(memory(5, 2, UNEVEN), joint=True, parallel=2),
    "surgery": lambda: Design(surgery(3, 3, UNEVEN), joint=True, parallel=2),
    "cnot": lambda: Design(transversal_cnot(3, 3, UNEVEN), joint=True, parallel=2),
    "model": lambda: Design(memory(5, 30, UNEVEN).detector_error_model(), joint=True, parallel=2),
    "product": lambda: Design(memory_circuit(product_code(), rounds=12, p=0.001), queue=32, max_iter=200),
}


def row(name: str, design: Design, experiments: int) -> list[object]:
    verdict, cost = checked(soak(Stimulus(design, experiments, seed=SEED))), estimate(design)
    cycles = (f"{each:,.0f}" for each in verdict.latency_cycles.values())
    return [name, design.parallel, f"{cost.luts:,}", cost.brams, f"{verdict.cycles_per_round:.1f}", *cycles]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help=f"of {', '.join(DESIGNS)}; by default all")
    parser.add_argument("--experiments", type=int, default=500)
    arguments = parser.parse_args()
    print_markdown(
        f"{arguments.experiments} experiments, input always waiting. The last three are one's cycles.",
        ["Kind", "Parallel", "Estimated cells", "RAMs", "Cycles a round", "Mean", "99%", "Longest"],
        (row(name, DESIGNS[name](), arguments.experiments) for name in arguments.kinds or DESIGNS),
    )


if __name__ == "__main__":
    main()
