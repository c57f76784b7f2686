"""`softsyn compare`: fixed point against floating point, on the same shots."""

from pathlib import Path
from typing import Annotated, Any

from ...model.support.reports import Report
from ..options.circuit import SolutionOptions
from ..options.code import CodeName
from ..options.common import Json, Peers, Seed, count, option, peer_names
from ..options.decoder import Fallback
from ..options.noise import NoiseOptions
from ..options.real_time import DeadlineOptions
from ..options.task import TaskOptions
from ..output import print_facts, print_json, print_table, with_interval
from ..progress import progress_bar

__all__ = ["compare"]


def compare(
    code: CodeName = None,
    *,
    chosen: TaskOptions,
    noise: NoiseOptions,
    calibration: Annotated[
        Path | None, option("Draw the readouts as this file of `calibrate` says.", panel="Noise")
    ] = None,
    decay: Annotated[
        float | None, option("The chance that a 1 decays while it is read.", panel="Noise")
    ] = None,
    fallback: Fallback = None,
    circuit: SolutionOptions,
    real_time: DeadlineOptions,
    peers: Peers = None,
    shots: Annotated[int, count("How many shots to decode.")] = 100_000,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Decode the same shots in the hardware's fixed point and in floating point.

    For a circuit, those decode hard bits. If it has a readout error, analog values are decoded beside them.
    For one round, --calibration or --decay adds the same decoder on the signs alone.
    """
    from ...model.calibration.device import devices
    from ...sim.rates.compare import compare_point
    from ...sim.rates.point import Point

    task, (device,) = chosen.task(code, circuit, noise, fallback=fallback), devices([calibration], [decay])
    point = Point(task, seed=seed, device=device).kept_by(real_time.build(chosen.named.chosen))
    with progress_bar() as progress:
        comparison = compare_point(point, shots, progress, peer_names(peers))
    if json:
        print_json(comparison)
    elif "description" in comparison:
        _print_for_circuit(comparison)
    else:
        errors = f"p = {noise.p:g}" if noise.error_rate is None else f"error rate {noise.error_rate}"
        readout = f"calibration {calibration}" if calibration else f"σ = {noise.sigma:g}"
        readout += "" if decay is None else f", decay {decay:g}"
        _print_for_round(comparison, f"{errors}, {readout}", point.trials.remark)
    if peers and not json:
        _print_peers(comparison.peers)


def _print_peers(peers: Report) -> None:
    print_table(
        ("peer, on hard bits", "failures", "a shot (95% interval)", "failed in both", "fixed / peer"),
        (
            (name, each.failures, with_interval(each.rate), each.both_failed, _ratio(each.ratio))
            for name, each in peers.items()
        ),
    )


def _print_for_round(comparison: Report, noise: str, remark: str | None) -> None:
    from ...sim.rates.metadata import decoder_name

    print(f"{comparison.code}, {decoder_name(comparison)}, {noise}, {comparison.shots:,} shots")
    if remark:
        print(remark)
    print_table(
        ("", "failures", "rate (95% interval)", "mean iterations", "true syndrome recovered"),
        (_row(name, comparison[name]) for name in ("fixed", "float", "hard") if name in comparison),
    )
    gain = {"analog / hard": _ratio(comparison.analog_ratio)} if "hard" in comparison else {}
    print_facts(
        {"failed in both": comparison.both_failed, "fixed / float": _ratio(comparison.ratio)}
        | gain
        | _finished(comparison)
    )


def _print_for_circuit(comparison: Report) -> None:
    print(f"{comparison.code}, {comparison.shots:,} shots: {comparison.description}")
    if "deadline" in comparison:
        earned, most, _ = comparison.budget
        print(
            f"A round every {comparison.round_time:g} µs and an answer within {comparison.deadline:g} µs, at "
            f"{comparison.clock:g} MHz: a round earns {earned} passes, and at most {most:,} are saved"
        )
    labels = {"fixed": "hard, fixed", "float": "hard, float", "analog": "analog, fixed"}
    print_table(
        ("", "failures", "a shot (95% interval)", "a round", "mean iterations", "unconverged"),
        (_circuit_row(label, comparison[name]) for name, label in labels.items() if comparison[name]),
    )
    analog = (
        _ratio(comparison.analog_ratio)
        if comparison.analog
        else "needs a circuit with M(p); try --flips-as-readout"
    )
    print_facts({"fixed / float": _ratio(comparison.ratio), "analog / hard": analog} | _finished(comparison))


def _finished(comparison: Report) -> dict[str, str]:
    if "fallback" not in comparison:
        return {}
    names = (name for name in ("fixed", "float", "hard", "analog") if comparison.get(name))
    return {"frames finished": ", ".join(f"{name} {comparison[name].finished:,}" for name in names)}


def _circuit_row(label: str, summary: Report) -> tuple[object, ...]:
    rates = with_interval(summary.rate), with_interval(summary.rate_per_round)
    return label, summary.failures, *rates, f"{summary.mean_iterations:.2f}", summary.unconverged


def _ratio(fit: Report | None) -> str:
    return with_interval(fit) if fit else "needs failures of both; raise --shots"


def _row(name: str, summary: dict[str, Any]) -> tuple[object, ...]:
    iterations, recovered = summary["mean_iterations"], summary["syndrome_recovered"]
    return name, summary["failures"], with_interval(summary["rate"]), f"{iterations:.2f}", f"{recovered:.2%}"
