"""Our decoders and those of the ldpc package, on the same shots.

Run `make bench-joint`. It prints a table of docs/joint.md, and resumes if it was interrupted.
"""

import time
from collections.abc import Callable

import ldpc
import numpy as np
import sinter
from scipy import sparse
from study import FIXED, Study, in_words, named_curves, only, print_markdown, study_from_arguments

from softsyn.cli.output import tell
from softsyn.model import failed
from softsyn.sim.rates.grid import grid
from softsyn.sim.rates.point import Point
from softsyn.sim.rates.results import ResultFile
from softsyn.sim.rates.runner import Limits, run_sweep
from softsyn.sim.rates.statistics import rate_ratio

SIGMA = 0.3
SHOTS = {
    "lp118-544": {0.04: 8000, 0.05: 12_000, 0.06: 1500, 0.07: 500, 0.08: 300},
    "lp-tanner": {0.05: 60_000, 0.07: 600, 0.08: 200},
}
SAVE_EVERY = 500
MIN_SUM = {"max_iter": 100, "bp_method": "minimum_sum", "ms_scaling_factor": 0.75}

# From the readout of one sector to its error estimate.
Decode = Callable[[np.ndarray], np.ndarray]


def soft_info(matrix: sparse.csr_matrix, error_rate: float, sigma: float) -> Decode:
    decoder = ldpc.SoftInfoBpDecoder(matrix, error_rate=error_rate, cutoff=5.0, sigma=sigma, **MIN_SUM)
    return lambda readout: decoder.decode(readout.astype(np.float64))


def bp_osd(matrix: sparse.csr_matrix, error_rate: float, sigma: float) -> Decode:
    """Return BP+OSD-CS of order 7 on [H | I], where each check's own column has the prior of its readout."""
    checks, variables = matrix.shape
    extended = sparse.hstack([matrix, sparse.identity(checks, np.uint8)], format="csr")
    decoder = ldpc.BpOsdDecoder(extended, error_rate=error_rate, osd_method="OSD_CS", osd_order=7, **MIN_SUM)

    def decode(readout: np.ndarray) -> np.ndarray:
        flips = 1 / (1 + np.exp(2 * np.abs(readout.astype(np.float64)) / sigma**2))
        decoder.update_channel_probs(np.concatenate([np.full(variables, error_rate), flips]))
        return decoder.decode((readout < 0).astype(np.uint8))[:variables]

    return decode


PEERS = {"ldpc SoftInfoBpDecoder": soft_info, "ldpc BP+OSD": bp_osd}


def run_peer(name: str, point: Point, start: int, stop: int) -> sinter.AnonTaskStats:
    code, noise = point.task.code, point.task.conditions.noise
    (shots,) = point.trials.samples(start, stop)
    errors, readouts = np.hsplit(shots.error, 2), np.hsplit(shots.readout, [code.hx.shape[0]])
    failures = np.zeros(stop - start, bool)
    for sector, error, readout in zip("zx", errors, readouts, strict=True):
        decode = PEERS[name](code.checks(sector), noise.error_rate(sector), noise.sigma)
        failures |= failed(code, sector, error, np.array([decode(frame).copy() for frame in readout]))
    return sinter.AnonTaskStats(shots=stop - start, errors=int(failures.sum()))


def measure_peer(file: ResultFile, name: str, point: Point, shots: int) -> sinter.TaskStats:
    """Bring a peer's row up to `shots`. It has the metadata of the paper's decoder, under another rule."""
    blank = sinter.TaskStats(f"{point.strong_id}:{name}", name, point.metadata | {"rule": name})
    row = file.row(blank)
    while row.shots < shots:
        began = time.process_time()
        counts = run_peer(name, point, row.shots, min(shots, row.shots + SAVE_EVERY))
        total = row + counts + sinter.AnonTaskStats(seconds=time.process_time() - began)
        row = row.with_edits(**vars(total))
        file.save([row])
    return row


def main(study: Study) -> None:
    rows, file = [], ResultFile(study.data("peers"))
    for code, curve in SHOTS.items():
        for p, shots in curve.items():
            tell(f"{code} at p = {p}")
            paper, joint = grid([code], [p], [SIGMA]) + grid(
                [code], [p], [SIGMA], joint=True, arithmetic=FIXED
            )
            rows += run_sweep([paper, joint], Limits(shots=shots), study.data("peers"), study.workers)
            rows += [measure_peer(file, name, paper, shots) for name in PEERS]

    decoders = {"the paper's decoder": {"rule": "soft"}} | {name: {"rule": name} for name in PEERS}
    decoders["joint, 6 bits"] = {"joint": True}
    panels = {f"{code}, σ = {SIGMA}": named_curves(rows, "p", decoders, code=code) for code in SHOTS}
    study.figure("peers", "p", panels)

    def cell(code: str, wanted: dict) -> str:
        row, paper = (only(rows, code=code, p=0.05, **which) for which in (wanted, {"rule": "soft"}))
        return f"{in_words(rate_ratio(row, paper), '.2g')}, from {row.errors}"

    print_markdown(
        f"Failures over the paper's decoder's at p = 0.05, with ldpc {ldpc.__version__}",
        ["Decoder", *(f"{code}, {curve[0.05]:,} shots" for code, curve in SHOTS.items())],
        ([name, *(cell(code, wanted) for code in SHOTS)] for name, wanted in [*decoders.items()][1:]),
    )


if __name__ == "__main__":
    with study_from_arguments(__doc__) as chosen:
        main(chosen)
