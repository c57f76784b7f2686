"""Redraw the results of Raveendran et al. (arXiv:2205.02341), and measure what that paper leaves open.

Run `make paper`. It prints the tables of docs/error-rates.md, and resumes if it was interrupted.
"""

import itertools

from study import (
    FIXED,
    LP118,
    Rows,
    Study,
    grid,
    in_words,
    named_curves,
    only,
    print_markdown,
    study_from_arguments,
    threshold,
)

from softsyn.model import FixedPoint
from softsyn.sim.lab.curves import curves, select
from softsyn.sim.lab.statistics import frame_share, mean_iterations, rate, rate_ratio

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


def word_lengths(study: Study) -> None:
    widths = [FixedPoint(bits) for bits in range(4, 9)]
    variants = [FixedPoint(rounding="truncate"), *(FixedPoint(step=step) for step in (0.5, 1, 1.5))]
    ps = [0.005, 0.01, 0.02, 0.03, 0.05, 0.07]
    points = grid(["lp-tanner"], ps, [0.3], arithmetic=[None, *widths, *variants])
    rows = study.sweep("word-lengths", points, share=0.2, rarest=1e-4)
    panels = {
        "lp-tanner, σ = 0.3: widths": curves(select(rows, step=None, rounding=["nearest", None]), "p"),
        "steps and rounding": curves(select(rows, bits=[6, None]), "p"),
    }
    study.figure("word-lengths", "p", panels)
    print_markdown(
        "Failures (and their count) on lp-tanner at σ = 0.3",
        ["Format", *(f"p = {p}" for p in ps)],
        (
            [curve.label, *(f"{at.errors / at.shots:.1e} ({at.errors})" for at in curve.points.values())]
            for curve in curves(rows, "p")
        ),
    )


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
