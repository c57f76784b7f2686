"""How time and memory grow with a code's size: lp-tanner's base matrix, lifted by 31 and by ten times that.

Run `python bench/scaling.py`. It prints the table in docs/codes.md.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from softsyn.hw.cores.folded.assignment import deal_checks
from softsyn.hw.cores.folded.network import Network
from softsyn.hw.cores.folded.schedule import find_schedule
from softsyn.model import Code, Decoder, FixedPoint, load_code, sample_shots
from softsyn.model.codes.export import export_code

BASE = [[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]]
LIFTS = (31, 310)
FRAMES = 256
LANES = 32
ITERATIONS = 10
REPEATS = 3


def jobs(lift: int, folder: Path) -> dict[str, Callable[[], object]]:
    definition = folder / f"{lift}.toml"
    definition.write_text(f'family = "lifted-product"\nlift = {lift}\nbase = {BASE}\n')
    code = load_code(definition)
    named: dict[str, Callable[[], object]] = {"build from TOML": partial(load_code, definition)}
    for suffix in (".npz", ".mtx", ".alist"):
        named[f"read {suffix}"] = partial(load_code, *export_code(code, definition.with_suffix(suffix)))

    # So much noise that no frame halts: both sizes then run the same number of iterations.
    readout = sample_shots(code, FRAMES, p=0.3, sigma=0.3, seed=0).hz_readout

    def decode() -> object:
        decoder = Decoder(code.hz, error_rate=0.03, sigma=0.3, arithmetic=FixedPoint(), max_iter=ITERATIONS)
        return decoder.decode_batch(readout)

    rng = np.random.default_rng(0)
    shuffled = code.hz[rng.permutation(code.hz.shape[0])][:, rng.permutation(code.n)]

    def fold() -> object:
        return Network(LANES).settings(find_schedule(shuffled, deal_checks(shuffled, LANES)).sources)

    return named | {
        "find the circulant size": lambda: Code(code.hx, code.hz).lift,
        f"decode {FRAMES} frames, {ITERATIONS} iterations": decode,
        f"schedule and route the shuffled Hz on {LANES} lanes": fold,
        "k": lambda: Code(code.hx, code.hz).k,
        "logical operators": lambda: Code(code.hx, code.hz).logicals("x"),
    }


def measure(job: Callable[[], object]) -> tuple[float, float]:
    """Return the least processor time in ms, and the peak of traced memory in MB."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times) * 1e3, peak / 1e6


def main() -> None:
    print("| Job | ms, 1,054 qubits | ms, 10,540 | Ratio | MB, 1,054 | MB, 10,540 | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        small, large = (jobs(lift, Path(folder)) for lift in LIFTS)
        for name in small:
            pairs = zip(measure(small[name]), measure(large[name]), strict=True)
            cells = " | ".join(f"{low:.1f} | {high:.1f} | {high / low:.0f}" for low, high in pairs)
            print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
