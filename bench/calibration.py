# amaranth: UnusedElaboratable=no
"""A calibration's log loss, what the front end's integers add to it, and the front end's size.

Run `make bench-calibration`. It prints the tables of docs/calibration.md.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np
from amaranth import Module, Value
from amaranth.back import rtlil
from amaranth.lib import wiring
from study import print_markdown

from softsyn.hw import Design, OperatingPoint
from softsyn.hw.cores.interface import core_ports
from softsyn.hw.flow.yosys import synthesize_netlist
from softsyn.hw.targets.families import FAMILIES
from softsyn.model import Calibration, load_code, memory_circuit
from softsyn.model.calibration.decay import decay_response

CODE = load_code("bb-72")
CHECKS = 36
FITTED, SCORED, FITS = 8000, 36 * 20_000, 10
RNG = np.random.default_rng(7)


def simulate(sigma: float, decay: float, shots: int) -> np.ndarray:
    """Return complex shots of prepared 0, prepared 1 and a leaked state."""
    lifetimes = np.minimum(1, RNG.exponential(-1 / np.log1p(-decay), shots))
    means = np.array([np.ones(shots), 1 - 2 * lifetimes, np.full(shots, 3j)])
    return means + sigma * RNG.normal(size=(3, shots, 2)) @ [1, 1j]


def log_loss(of_zeros: np.ndarray, of_ones: np.ndarray) -> float:
    return float(np.logaddexp(0, -of_zeros).mean() + np.logaddexp(0, of_ones).mean()) / 2 / np.log(2)


def losses(fitted: np.ndarray, scored: np.ndarray) -> tuple[float, float]:
    """Return the log loss of a calibration, and of its front end."""
    calibration = Calibration.fit(*fitted[:2])
    point = OperatingPoint(Design(CODE, calibration=calibration))
    frames = [each[: len(each) // CHECKS * CHECKS].reshape(-1, CHECKS) for each in scored[:2]]
    return log_loss(*map(calibration.llr, frames)), log_loss(*map(point.llrs, frames))


def simulated() -> None:
    def row(sigma: float, decay: float) -> list[object]:
        scored = simulate(sigma, decay, SCORED)
        exact = log_loss(*map(decay_response(sigma, decay).llr, scored[:2]))
        fitted, quantized = np.array([losses(simulate(sigma, decay, FITTED), scored) for _ in range(FITS)]).T
        return [
            sigma,
            decay,
            f"{exact:.4f}",
            f"{fitted.max() / exact - 1:.1%}",
            f"{max(quantized / fitted) - 1:.1%}",
        ]

    print_markdown(
        f"Simulated decay: the worst of {FITS} fits on {FITTED:,} shots of each state",
        ["σ", "Decay", "Exact LLR, bits", "The fit adds", "The front end adds"],
        (row(*device) for device in ((0.2, 0.02), (0.3, 0.01), (0.3, 0.05), (0.4, 0.1), (0.6, 0.02))),
    )


def measured(path: Path) -> None:
    shots = np.load(path) @ [1, 1j]
    halves = np.array_split(shots, 2, axis=1)
    fitted, quantized = losses(*halves)
    print(f"\n{path.name}: {fitted:.4f} bits, and the front end adds {quantized / fitted - 1:.1%}")


class Hollow(wiring.Component):
    """A core's ports with nothing behind them."""

    def elaborate(self, platform: object) -> Module:
        return Module()


def front_end_cells(design: Design) -> list[int]:
    """Synthesize the front end alone, with the ports of the core behind it as ports of the top."""
    front = design.architecture
    hollow = Hollow(core_ports(front.core))
    with mock.patch.object(type(front.core), "component", return_value=hollow):
        top = front.component()
        ports = [Value.cast(port) for each in (top, hollow) for *_, port in each.signature.flatten(each)]
        text = rtlil.convert(top, name="top", ports=ports)
    with tempfile.TemporaryDirectory() as folder:
        found = Counter(synthesize_netlist(text, "top", FAMILIES["ecp5"].with_multipliers(), Path(folder)))
    # As nextpnr counts them: a carry cell is two, and a RAM of look-up tables six.
    cells = found["LUT4"] + 2 * found["CCU2C"] + 6 * found["TRELLIS_DPR16X4"]
    return [cells, found["TRELLIS_FF"], found["MULT18X18D"], found["DP16KD"]]


def size() -> None:
    states = simulate(0.3, 0.05, FITTED)
    plain, leaky = Calibration.fit(*states[:2]), Calibration.fit(*states)
    small, gross = (memory_circuit(load_code(name), rounds=12, p=0.002) for name in ("bb-72", "bb-144"))
    rows = []
    for name, code, calibrations in (
        ("`bb-72`", CODE, (plain, leaky)),
        ("`lp118-544`", load_code("lp118-544"), (plain,)),
        ("`bb-72 --rounds 12`", small, (plain,)),
        ("`bb-144 --rounds 12`", gross, (plain, leaky)),
    ):
        for calibration in calibrations:
            design = Design(code, calibration=calibration)
            front, leak = design.architecture, ", with a leaked state" * (calibration is leaky)
            counts = front.places.lanes, front.delay_cycles, *front_end_cells(design)
            rows.append([name + leak, *(f"{count:,}" for count in counts)])
    headings = [
        "Core",
        "Lanes",
        "Cycles",
        "Logic cells",
        "Flip-flops",
        "Multipliers",
        "Block RAMs",
    ]
    print_markdown("The front end on an ECP5, after Yosys", headings, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=Path, help="a .npy of (2, shots, I and Q), to fit on half and score")
    arguments = parser.parse_args()
    if arguments.shots:
        measured(arguments.shots)
    simulated()
    size()


if __name__ == "__main__":
    main()
