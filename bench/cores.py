"""The wall-clock time and the memory of `softsyn sweep`, with one worker and with two.

Run `make bench-speed` on an idle machine. It prints a table of docs/speed.md.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from study import print_markdown

SHOTS = 6_000_000


def sweep(workers: int, shots: int) -> tuple[float, float]:
    """Return the seconds from start to exit, and the megabytes of the largest process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "softsyn.cli", "sweep", "lp-tanner", "-o", Path(folder, "rates.csv")]
        command += ["--max-shots", str(shots), "--workers", str(workers)]
        began = time.monotonic()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit("the sweep failed")
        return time.monotonic() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    sweep(1, 1)  # compile
    runs = {workers: sweep(workers, SHOTS) for workers in (1, 2)}
    print_markdown(
        f"{SHOTS:,} shots of lp-tanner",
        ["Workers", "Seconds", "Speed-up", "Largest process, MB"],
        (
            [workers, f"{seconds:.1f}", f"{runs[1][0] / seconds:.2f}", f"{megabytes:.0f}"]
            for workers, (seconds, megabytes) in runs.items()
        ),
    )
