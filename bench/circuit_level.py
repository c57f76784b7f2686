"""The paper's open question: its LP118 codes under circuit-level noise, with hard and with analog readout.

Run `make circuit-level`. It writes the tables and the picture of docs/circuit-level.md, and resumes if it was
interrupted. A later run with more minutes adds to the same counts.
"""

import argparse
import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

import sinter
from study import FIXED, LP118, Rows, Study, in_words, named_curves, print_markdown

from softsyn.cli.output import tell
from softsyn.hw import Design, estimate
from softsyn.model import load_code, memory_circuit
from softsyn.sim import cosimulate
from softsyn.sim.rates.curves import select
from softsyn.sim.rates.grid import grid
from softsyn.sim.rates.point import Point
from softsyn.sim.rates.results import ResultFile
from softsyn.sim.rates.runner import Limits, run_sweep
from softsyn.sim.rates.statistics import crossing, rate_per_round, rate_ratio
from softsyn.sim.rates.workers import local_workers

NAME = "circuit-level"
# The values of p, by the readout error in units of p.
PS = {
    1: (0.003, 0.004, 0.005, 0.0055, 0.006, 0.0065, 0.007),
    10: (0.002, 0.003, 0.0035, 0.004, 0.0045, 0.005, 0.0055),
}
KINDS = {"hard": "bits", "analog": "analog"}
# A curve ends where this share of the shots fails. Beyond that they cost the most, and tell nothing.
SATURATED = 0.9
FEWEST_SHOTS = 32
WARMING_SHOTS = 256

CORE_CODE, CORE_ROUNDS, CORE_P, CORE_MAX_ITER = "lp04-175", 24, 0.002, 200

# By the readout error in units of p.
Results = dict[int, Rows]


def measure(study: Study, arguments: argparse.Namespace) -> Results:
    """Go through the points one by one, since each takes seconds to set up and much memory to keep."""
    codes = [*map(load_code, arguments.codes)]
    # A larger code is slower, and the thresholds come from the smallest and the largest.
    strides = {code: 1 if code in (codes[0], codes[-1]) else 2 for code in codes}
    weight = sum(code.n * len(ps[:: strides[code]]) for code in codes for ps in PS.values())
    seconds_a_qubit = 60 * arguments.minutes / (weight * len(KINDS))
    options = {"rounds": arguments.rounds, "max_iter": arguments.max_iter, "arithmetic": FIXED}

    # The kernels compile at first use, which would take the whole time of the first point.
    for point in grid(codes[0], PS[1][0], kind=list(KINDS.values()), **options):
        point.run(0, WARMING_SHOTS)

    results: Results = {factor: [] for factor in PS}
    for code in codes:
        for factor, ps in PS.items():
            kinds = list(KINDS.values())
            for p in ps[:: strides[code]]:
                if not kinds:
                    break
                for point in grid(code, p, readout_error=round(factor * p, 9), kind=kinds, **options):
                    row = collect(study, point, seconds_a_qubit * code.n)
                    tell(
                        f"{code.name}, p = {p}, readout {factor}p, {point.kind}: {row.errors} of {row.shots}"
                    )
                    results[factor].append(row)
                    if row.errors >= SATURATED * row.shots:
                        kinds.remove(point.kind)
    return results


def collect(study: Study, point: Point, seconds: float) -> sinter.TaskStats:
    """Decode until a point has its failures, or has had its CPU time over all runs."""
    path = study.data(NAME)
    row, is_set_up = ResultFile(path).row(point.blank_row), False
    while not row.shots or row.errors < study.failures:
        more = min(row.shots, int(row.shots * (seconds / row.seconds - 1))) if row.seconds else FEWEST_SHOTS
        if more < FEWEST_SHOTS // 2:
            break
        if not is_set_up:  # that takes seconds, and must not count as the pace of its shots
            point.run(0, 1)
            is_set_up = True
        (row,) = run_sweep([point], Limits(study.failures, row.shots + more), path, study.workers)
    return row


def by_p(rows: Rows, code: str, kind: str) -> dict[float, sinter.TaskStats]:
    return {row.json_metadata["p"]: row for row in select(rows, code=code, kind=kind)}


def print_thresholds(results: Results, codes: list[str]) -> None:
    def threshold(rows: Rows, kind: str) -> str:
        fit = crossing(by_p(rows, codes[0], kind), by_p(rows, codes[-1], kind))
        return in_words(fit, ".4f") if fit else "no crossing on the grid"

    print_markdown(
        f"Thresholds in p, where `{codes[0]}` and `{codes[-1]}` cross (95% interval):",
        ["Readout error", *map(str.capitalize, KINDS)],
        (
            [in_p(factor), *(threshold(rows, kind) for kind in KINDS.values())]
            for factor, rows in results.items()
        ),
    )


def print_rates(rows: Rows, factor: int, arguments: argparse.Namespace) -> None:
    def cell(row: sinter.TaskStats | None) -> str:
        if row is None:
            return "saturated"
        return f"{in_words(rate_per_round(row, arguments.rounds), '.2g')}; {row.errors}/{row.shots:,}"

    def lines() -> Iterator[list[object]]:
        for code in arguments.codes:
            hard, analog = (by_p(rows, code, kind) for kind in KINDS.values())
            for p in sorted(hard.keys() | analog.keys()):
                gain = in_words(rate_ratio(analog[p], hard[p]), ".2f") if p in hard and p in analog else ""
                yield [f"`{code}`", p, cell(hard.get(p)), cell(analog.get(p)), gain]

    print_markdown(
        f"Readout error {in_p(factor)}. Failures a round (95% interval); failed shots of all:",
        ["Code", "p", "Hard", "Analog", "Failed shots, analog over hard"],
        lines(),
    )


def in_p(factor: int) -> str:
    return "p" if factor == 1 else f"{factor}p"


def print_core(study: Study, frames: int) -> None:
    """Co-simulate the streaming core of the smallest lifted-product code, unless that is done already."""
    designs = {
        code: Design(memory_circuit(load_code(code), rounds=CORE_ROUNDS, p=CORE_P), max_iter=CORE_MAX_ITER)
        for code in (CORE_CODE, LP118[0])
    }
    design = designs[CORE_CODE]
    saved = study.folder / "data" / f"{NAME}-cosim-{design.architecture.fingerprint:08x}-{frames}.json"
    if not saved.exists():
        verdict = cosimulate(design, frames, progress=lambda share, remark: None if share else tell(remark))
        if verdict.mismatches:
            raise SystemExit(f"the core differs from the model in {verdict.differences[0]}")
        saved.write_text(json.dumps(verdict))
    verdict = json.loads(saved.read_text())

    def line(code: str) -> list[object]:
        cost = estimate(designs[code])
        cycles = f"{verdict['cycles_per_round']:.0f}" if code == CORE_CODE else "not simulated"
        sizes = (f"{cost[key]:,}" for key in ("parallel", "luts", "ffs", "brams"))
        return [f"`{code}`", *sizes, ", ".join(cost.boards) or "none", cycles]

    print_markdown(
        f"The core of `{CORE_CODE}` equals the model in {verdict['frames']:,} experiments and "
        f"{verdict['stress_frames']:,} corner cases. The sizes are estimates:",
        ["Code", "Checks a cycle", "Logic cells", "Flip-flops", "Block RAMs", "Boards", "Cycles a round"],
        map(line, designs),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, default=Path("build/rates"), help="gets data/ and images/")
    parser.add_argument("--minutes", type=float, default=50, help="of decoding, over this and earlier runs")
    parser.add_argument("--failures", type=int, default=1000, help="at which a point ends before its time")
    parser.add_argument("--codes", nargs="+", default=LP118, help="the smallest first")
    parser.add_argument("--rounds", type=int, default=12)
    parser.add_argument("--max-iter", type=int, default=1000)
    parser.add_argument("--frames", type=int, default=10, help="to co-simulate; 0 leaves the core out")
    arguments = parser.parse_args()
    for part in ("data", "images"):
        (arguments.into / part).mkdir(parents=True, exist_ok=True)

    tables = arguments.into / f"{NAME}.md"
    with local_workers(1) as workers:
        study = Study(arguments.into, arguments.failures, workers)
        results = measure(study, arguments)
    decoders = {name: {"kind": kind} for name, kind in KINDS.items()}
    panels = {}
    for factor, rows in results.items():
        # The readout error moves with p, and must not part a curve.
        rows = [row.with_edits(json_metadata=row.json_metadata | {"readout_error": None}) for row in rows]
        panels[f"Readout error {in_p(factor)}"] = named_curves(rows, "p", decoders)
    study.figure(NAME, "p", panels, "per-round")

    with tables.open("w") as stream, contextlib.redirect_stdout(stream):
        print_thresholds(results, arguments.codes)
        for factor, rows in results.items():
            print_rates(rows, factor, arguments)
        minutes = sum(row.seconds for rows in results.values() for row in rows) / 60
        print(f"\nThe decoding took {minutes:.0f} CPU minutes.")
        if arguments.frames:
            print_core(study, arguments.frames)
    print(tables.read_text())
    tell(f"The tables are in {tables}, and the data and the picture beside it.")


if __name__ == "__main__":
    main()
