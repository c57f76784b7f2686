"""`softsyn compare`: fixed point against floating point, on the same shots."""

from pathlib import Path
from typing import Annotated, Any

from ... import sim
from ...model.support.reports import Report
from ..options.circuit import SolutionOptions
from ..options.code import CodeName, CodeOptions
from ..options.common import Json, Seed, count, option
from ..options.decoder import DecoderOptions
from ..options.noise import ErrorRateOptions
from ..options.preset import PresetOption
from ..output import print_facts, print_json, print_table, with_interval
from ..progress import progress_bar

__all__ = ["compare"]


def compare(
    code: CodeName = None,
    *,
    source: CodeOptions,
    named: PresetOption,
    noise: ErrorRateOptions,
    calibration: Annotated[
        Path | None, option("Draw the readouts as this file of `calibrate` says.", panel="Noise")
    ] = None,
    decay: Annotated[
        float | None, option("The chance that a 1 decays while it is read.", panel="Noise")
    ] = None,
    decoder: DecoderOptions,
    circuit: SolutionOptions,
    shots: Annotated[int, count("How many shots to decode.")] = 100_000,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Decode the same shots in the hardware's fixed point and in floating point.

    For a circuit, those decode hard bits. If it has a readout error, analog values are decoded beside them.
    For one round, --calibration or --decay adds the same decoder on the signs alone.
    """
    from ...sim.rates.metadata import decoder_name

    code = named.code(code)
    readout: dict[str, Any] = {"sigma": circuit.value("sigma"), "calibration": calibration, "decay": decay}
    if circuit.asks_for_circuit(code):
        with progress_bar() as progress:
            comparison = sim.compare(
                circuit.load(code, source),
                **readout,
                shots=shots,
                seed=seed,
                progress=progress,
                **vars(circuit.settings(decoder)),
            )
        (print_json if json else _print_for_circuit)(comparison)
        return

    settings, loaded = decoder.settings(base=named.settings), source.load(code)
    with progress_bar() as progress:
        comparison = sim.compare(
            loaded,
            p=noise.pauli,
            error_rate=noise.error_rates(loaded.n),
            **readout,
            shots=shots,
            seed=seed,
            progress=progress,
            **vars(settings),
        )
    if json:
        print_json(comparison)
        return
    errors = f"p = {noise.p:g}" if noise.error_rate is None else f"error rate {noise.error_rate}"
    device = f"calibration {calibration}" if calibration else f"σ = {noise.sigma:g}"
    device += "" if decay is None else f", decay {decay:g}"
    print(f"{loaded.name}, {decoder_name(comparison)}, {errors}, {device}, {shots:,} shots")
    if loaded.hz is None:
        print("A single matrix: a shot fails when its estimate does not give the true syndrome.")
    print_table(
        ("", "failures", "rate (95% interval)", "mean iterations", "true syndrome recovered"),
        (_row(name, comparison[name]) for name in ("fixed", "float", "hard") if name in comparison),
    )
    gain = {"analog / hard": _ratio(comparison.analog_ratio)} if "hard" in comparison else {}
    print_facts({"failed in both": comparison.both_failed, "fixed / float": _ratio(comparison.ratio)} | gain)


def _print_for_circuit(comparison: Report) -> None:
    print(f"{comparison.code}, {comparison.shots:,} shots: {comparison.description}")
    labels = {"fixed": "hard, fixed", "float": "hard, float", "analog": "analog, fixed"}
    print_table(
        ("", "failures", "a shot (95% interval)", "a round", "mean iterations", "unconverged"),
        (_circuit_row(label, comparison[name]) for name, label in labels.items() if comparison[name]),
    )
    analog = _ratio(comparison.analog_ratio) if comparison.analog else "needs a circuit with M(p)"
    print_facts({"fixed / float": _ratio(comparison.ratio), "analog / hard": analog})


def _circuit_row(label: str, summary: Report) -> tuple[object, ...]:
    rates = with_interval(summary.rate), with_interval(summary.rate_per_round)
    return label, summary.failures, *rates, f"{summary.mean_iterations:.2f}", summary.unconverged


def _ratio(fit: Report | None) -> str:
    return with_interval(fit) if fit else "needs failures of both; raise --shots"


def _row(name: str, summary: dict[str, Any]) -> tuple[object, ...]:
    iterations, recovered = summary["mean_iterations"], summary["syndrome_recovered"]
    return name, summary["failures"], with_interval(summary["rate"]), f"{iterations:.2f}", f"{recovered:.2%}"
