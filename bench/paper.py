"""Redraw the results of Raveendran et al. (arXiv:2205.02341), and measure what that paper leaves open.

Run `make paper`. It prints the tables of docs/error-rates.md, and resumes if it was interrupted.
"""

import itertools
import math

import numpy as np
from matplotlib.figure import Figure
from study import (
    FIXED,
    LP118,
    Rows,
    Study,
    in_words,
    named_curves,
    only,
    print_markdown,
    study_from_arguments,
    threshold,
)

from softsyn.model import FixedPoint
from softsyn.sim.rates.curves import Curve, curves, select
from softsyn.sim.rates.grid import grid
from softsyn.sim.rates.plot import draw, save_figure
from softsyn.sim.rates.statistics import frame_share, mean_iterations, rate, rate_ratio

BOTH = [None, FIXED]
FORMATS = {"float": None, "6-bit fixed point": FIXED.bits}
PS = [n / 100 for n in range(1, 13)]

PERFECT = {"perfect": {"rule": "hard", "sigma": 0}}
HARD = {"hard": {"rule": "hard", "sigma": 0.3}}
SOFT = {"soft": {"rule": "soft", "cutoff": 5}}
SOFT_10 = {"soft, Γ = 10": {"rule": "soft", "cutoff": 10}}


def in_both_formats(rows: Rows, x: str, decoders: dict, title: str) -> dict:
    return {f"{title}, {name}": named_curves(rows, x, decoders, bits=bits) for name, bits in FORMATS.items()}


def thresholds_in_p(study: Study) -> None:
    rows = study.sweep(
        "thresholds-p",
        grid(LP118, PS, [0, 0.3], rule="hard", arithmetic=BOTH)
        + grid(LP118, PS, [0.3], rule="soft", cutoff=[5, 10], arithmetic=BOTH),
    )
    for name, decoders in {
        "two-thresholds": SOFT_10 | HARD,
        "perfect-and-hard": PERFECT | HARD,
        "soft-and-hard": SOFT | HARD,
    }.items():
        study.figure(name, "p", in_both_formats(rows, "p", decoders, "σ = 0.3"))
    print_markdown(
        "Thresholds in p at σ = 0.3",
        ["Decoder", *(f"{kind}, {name}" for kind in ("Upper", "Lower") for name in FORMATS)],
        (
            [
                name,
                *(
                    threshold(rows, "p", side, bits=bits, **wanted)
                    for side in (1, -1)
                    for bits in FORMATS.values()
                ),
            ]
            for name, wanted in (PERFECT | HARD | SOFT | SOFT_10).items()
        ),
    )


def overview(study: Study, rows: Rows) -> None:
    """Draw the README's picture: what a readout looks like, and what its analog value is worth."""
    figure = Figure(figsize=(11, 3.3))
    readouts, rates = figure.subplots(1, 2, gridspec_kw={"wspace": 0.2})
    value, sigma = np.linspace(-2.3, 2.3, 400), 0.4
    for centre, name in ((-1, "unsatisfied"), (1, "satisfied")):
        readouts.fill_between(
            value, np.exp(-((value - centre) ** 2) / (2 * sigma**2)), alpha=0.3, color="0.3"
        )
        readouts.text(centre, 1.04, name, ha="center")
    arrow = {"arrowstyle": "->"}
    # The label stands above the peaks and their names, since the gap between them is too narrow for it.
    readouts.annotate(
        "in doubt: the decoder may overrule it", (0, 0.06), (0, 1.24), ha="center", arrowprops=arrow
    )
    readouts.set(title=f"A check's readout, at σ = {sigma}", xlabel="analog value", yticks=[], ylim=(0, 1.4))

    decoders = {"its sign alone": {"rule": "hard"}, "its analog value": {"rule": "soft"}}
    drawn = named_curves(rows, "sigma", decoders, code="lp118-1020", bits=FIXED.bits)
    draw(rates, drawn, "sigma", title="A 1020-qubit code at p = 0.05, in 6 bits")
    rates.set_ylabel("failures per shot")
    rates.tick_params(labelleft=True)
    rates.legend(rates.lines[::2], decoders, frameon=False, title="decoding with")
    save_figure(figure, study.folder / "images" / "overview.png")


def thresholds_in_sigma(study: Study) -> None:
    sigmas = [0, 0.1, *(n / 40 for n in range(8, 21))]
    rows = study.sweep(
        "thresholds-sigma", grid(LP118, [0.05], sigmas, rule=["soft", "hard"], arithmetic=BOTH)
    )
    decoders = {"soft": {"rule": "soft"}, "hard": {"rule": "hard"}}
    study.figure("thresholds-sigma", "sigma", in_both_formats(rows, "sigma", decoders, "p = 0.05"))
    print_markdown(
        "Thresholds in σ at p = 0.05",
        ["Decoder", *FORMATS],
        (
            [rule, *(threshold(rows, "sigma", rule=rule, bits=bits) for bits in FORMATS.values())]
            for rule in decoders
        ),
    )
    overview(study, rows)

    def against_perfect(code: str, sigma: float) -> str:
        noisy = only(rows, code=code, bits=None, rule="soft", sigma=sigma)
        return in_words(rate_ratio(noisy, only(rows, code=code, bits=None, **PERFECT["perfect"])), ".2f")

    print_markdown(
        "Failures of soft over those of a perfect syndrome, float, p = 0.05",
        ["σ", *LP118],
        ([sigma, *(against_perfect(code, sigma) for code in LP118)] for sigma in (0.2, 0.25, 0.3)),
    )


def iterations(study: Study) -> None:
    rows = study.sweep(
        "iterations",
        grid(["lp-tanner"], PS[:10], [0, 0.3], rule="hard", arithmetic=BOTH)
        + grid(["lp-tanner"], PS[:10], [0.3], rule="soft", arithmetic=BOTH),
        rarest=0.03,
    )
    decoders = PERFECT | HARD | SOFT
    study.figure("iterations", "p", in_both_formats(rows, "p", decoders, "lp-tanner, σ = 0.3"), "iterations")
    print_markdown(
        "Mean iterations on lp-tanner at p = 0.05",
        ["Decoder", *FORMATS],
        (
            [
                name,
                *(
                    in_words(mean_iterations(only(rows, p=0.05, bits=bits, **wanted)), ".2f")
                    for bits in FORMATS.values()
                ),
            ]
            for name, wanted in decoders.items()
        ),
    )


def cutoffs_and_rules(study: Study) -> None:
    at = ["lp-tanner"], [0.05], [0.3, 0.4]
    cutoffs = [0, 1, 2, 3, 4, 5, 7.5, 10, 15, 20]
    rules = ["soft", "sign-only", "virtual"]
    rows = study.sweep("rules", grid(*at, rule=rules, cutoff=cutoffs, arithmetic=BOTH))
    panels = {
        f"lp-tanner, p = 0.05, σ = {sigma}": curves(select(rows, sigma=sigma), "cutoff") for sigma in at[2]
    }
    study.figure("cutoff", "cutoff", panels)

    def facts(sigma: float, rule: str, name: str) -> list[object]:
        row = only(rows, sigma=sigma, rule=rule, bits=FORMATS[name], cutoff=[5, None])
        tail, recovered = (
            frame_share(row, kind).best for kind in ("unconverged_right", "syndrome_recovered")
        )
        failures = in_words(rate(row.errors, row.shots))
        return [
            sigma,
            rule,
            name,
            failures,
            f"{mean_iterations(row).best:.2f}",
            f"{tail:.3%}",
            f"{recovered:.2%}",
        ]

    print_markdown(
        "The rules on lp-tanner at p = 0.05, Γ = 5",
        ["σ", "Rule", "Numbers", "Failure rate", "Iterations", "Right, yet at the limit", "True syndrome"],
        itertools.starmap(facts, itertools.product(at[2], rules, FORMATS)),
    )


def number_formats(p: float) -> dict[str, FixedPoint | None]:
    prior = math.log(3 / (2 * p) - 1)
    widths = {f"{bits} bits": FixedPoint(bits) for bits in (6, 4, 5, 7, 8)}
    steps = {f"6 bits, λ = {units} steps": FixedPoint(step=prior / units) for units in (2.5, 3.5, 6.5)}
    return {"float": None} | widths | steps | {"6 bits, truncating": FixedPoint(rounding="truncate")}


def format_curves(
    study: Study, name: str, code: str, sigma: float, ps: list[float], formats: list[str]
) -> dict[str, Curve]:
    """Measure and print the curves of some number formats."""
    points = [
        point
        for label in formats
        for p in ps
        for point in grid([code], [p], [sigma], arithmetic=number_formats(p)[label])
    ]
    rows = iter(study.sweep(name, points, share=0.2, rarest=1e-4))
    named = {label: Curve("", label, {p: next(rows) for p in ps}) for label in formats}

    def against_float(label: str, p: float) -> str:
        ratio = rate_ratio(named[label].points[p], named["float"].points[p])
        return f"{ratio.best:.2f} ({named[label].points[p].errors})" if ratio else "too few"

    print_markdown(
        f"Failure rates over float's (and failures counted) on {code} at σ = {sigma}",
        ["Format", *(f"p = {p}" for p in ps)],
        ([label, *(against_float(label, p) for p in ps)] for label in formats if label != "float"),
    )
    return named


def word_lengths(study: Study) -> None:
    ps = [0.003, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07]
    named = format_curves(study, "word-lengths", "lp-tanner", 0.3, ps, list(number_formats(ps[0])))
    widths = [curve for label, curve in named.items() if "," not in label]
    variants = [curve for label, curve in named.items() if label.startswith(("float", "6 bits"))]
    study.figure("word-lengths", "p", {"lp-tanner, σ = 0.3: widths": widths, "steps and rounding": variants})

    # With a perfect syndrome and the longest code, nothing else hides the floor that saturation makes.
    formats = ["float", "6 bits", "5 bits", "7 bits", "6 bits, λ = 2.5 steps"]
    named = format_curves(study, "saturation", "lp118-1428", 0, [0.02, 0.03, 0.04, 0.05, 0.07], formats)
    study.figure("saturation", "p", {"lp118-1428, perfect syndrome": list(named.values())})


def default_format(study: Study) -> None:
    codes, ps, sigmas = ["lp-tanner", *LP118], [0.03, 0.05, 0.07], [0, 0.3, 0.4]
    rows = study.sweep("default-format", grid(codes, ps, sigmas, arithmetic=BOTH), share=0.5, rarest=0.002)

    def ratio(code: str, p: float, sigma: float) -> str:
        floating, fixed = (only(rows, code=code, p=p, sigma=sigma, bits=bits) for bits in FORMATS.values())
        return in_words(rate_ratio(fixed, floating), ".2f")

    print_markdown(
        "Failures of the default format over those of float",
        ["Code", "σ", *(f"p = {p}" for p in ps)],
        ([code, sigma, *(ratio(code, p, sigma) for p in ps)] for code in codes for sigma in sigmas),
    )


if __name__ == "__main__":
    with study_from_arguments(__doc__) as chosen:
        for part in (
            default_format,
            thresholds_in_p,
            thresholds_in_sigma,
            iterations,
            cutoffs_and_rules,
            word_lengths,
        ):
            part(chosen)
