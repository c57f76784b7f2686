"""Error rates: float against an independent implementation, and the default format against float."""

import functools
import math

import ldpc
import numpy as np
import pytest

from softsyn.model import FixedPoint, failed
from softsyn.model.tasks.choose import make_task
from softsyn.sim.rates.compare import paired
from softsyn.sim.rates.point import Point
from softsyn.sim.rates.statistics import rate

# These rates were measured before softsyn was written, by a separate floating-point implementation of the
# flooding decoder of arXiv:2205.02341. They are not the paper's own figures. That program is not in this
# repository, so the rows cannot be made again here: never replace one with softsyn's own result. The test
# against `ldpc` below is a comparison that anyone can repeat.
# A row is code, p, σ, rule, shots, failed shots, and the mean iterations of a frame.
INDEPENDENT = [
    ("lp118-544", 0.05, 0, "hard", 30000, 940, 7.15),
    ("lp118-544", 0.05, 0.3, "soft", 30000, 951, 7.34),
    ("lp118-544", 0.05, 0.4, "soft", 10000, 476, 9.39),
    ("lp118-544", 0.05, 0.3, "hard", 4000, 416, 16.19),
    ("lp-tanner", 0.05, 0, "hard", 30000, 175, 6.67),
    ("lp-tanner", 0.05, 0.3, "soft", 30000, 217, 7.03),
    ("lp-tanner", 0.05, 0.4, "soft", 10000, 255, 10.16),
    ("lp-tanner", 0.05, 0.3, "hard", 4000, 425, 23.00),
    ("lp118-544", 0.05, 0.25, "hard", 6000, 203, 7.63),
    ("lp118-544", 0.05, 0.5, "soft", 1500, 316, 31.44),
    ("lp118-544", 0.02, 0.3, "hard", 3000, 197, 11.38),
    ("lp118-544", 0.08, 0.3, "soft", 2000, 750, 32.67),
    ("lp118-1428", 0.05, 0.25, "hard", 6000, 53, 8.66),
    ("lp118-1428", 0.05, 0.5, "soft", 1500, 562, 56.90),
    ("lp118-1428", 0.02, 0.3, "hard", 3000, 621, 25.08),
    ("lp118-1428", 0.08, 0.3, "soft", 2000, 194, 21.60),
    ("lp118-1428", 0.05, 0.4, "soft", 5000, 128, 11.27),
    ("lp118-1428", 0.05, 0.35, "hard", 1000, 499, 75.40),
    ("lp118-544", 0.05, 0.35, "hard", 2000, 654, 44.33),
]
STANDARD_ERRORS = 3


def point(code, p, sigma, **settings):
    return Point(make_task(code, p=p, sigma=sigma, **settings))


@functools.cache
def ours(row, effort):
    code, p, sigma, rule, shots, *_ = row
    return point(code, p, sigma, rule=rule).run(0, effort * shots)


EFFORTS = [1, pytest.param(10, marks=pytest.mark.long)]


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("rule", ["soft", "hard"])
def test_float_agrees_with_an_independent_decoder(rule, effort):
    """Each row agrees within its own sampling error, and all of a rule's together within 7%."""
    rows = [row for row in INDEPENDENT if row[3] == rule]
    for row in rows:
        (*_, shots, failures, iterations), stats = row, ours(row, effort)
        per_shot = math.sqrt(1 / shots + 1 / stats.shots)

        pooled = (failures + stats.errors) / (shots + stats.shots)
        margin = STANDARD_ERRORS * math.sqrt(pooled * (1 - pooled)) * per_shot
        assert stats.errors / stats.shots == pytest.approx(failures / shots, abs=margin), row

        counts = stats.custom_counts
        mean = counts["iterations"] / counts["frames"]
        deviation = math.sqrt(counts["iterations_squared"] / counts["frames"] - mean**2)
        assert mean == pytest.approx(iterations, abs=STANDARD_ERRORS * deviation * per_shot), row

    total = sum(ours(row, effort).errors for row in rows) / effort
    assert total == pytest.approx(sum(failures for *_, failures, _ in rows), rel=0.07)


@pytest.mark.parametrize("shots", [6000, pytest.param(40_000, marks=pytest.mark.long)])
def test_the_row_with_the_fewest_failures_agrees_with_ldpc_on_the_same_shots(shots):
    """Its 53 failures leave the test above a wide margin, which the same shots do not need."""
    at = point("lp118-1428", 0.05, 0.25, rule="hard")
    options = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.75, "max_iter": 100}
    peers = [ldpc.BpDecoder(at.task.code.checks(sector), error_rate=0.1 / 3, **options) for sector in "zx"]
    theirs = 0
    for sample in at.trials.samples(0, shots):
        sectors = zip("zx", peers, np.hsplit(sample.error, 2), np.hsplit(sample.readout < 0, 2), strict=True)
        theirs += np.logical_or(
            *(
                failed(
                    at.task.code,
                    sector,
                    error,
                    np.array([peer.decode(frame).copy() for frame in bits.astype(np.uint8)]),
                )
                for sector, peer, error, bits in sectors
            )
        ).sum()
    assert theirs > 40 and at.run(0, shots).errors == pytest.approx(theirs, rel=0.15)


def assert_near_float(code, p, sigma):
    """The whole 95% interval lies under what docs/error-rates.md claims, so too few shots fail the test."""
    at = point(code, p, sigma, arithmetic=FixedPoint())
    claimed = 1.25 if sigma else 1.75
    shots = 2000 * {0.03: 128, 0.05: 32, 0.07: 8}[p]
    if not sigma and (p == 0.03 or (code, p) == ("lp118-1428", 0.05)):  # where failures are rare
        shots *= 4
    ratio = paired({"fixed": at, "float": at.with_settings(arithmetic=None)}, shots).ratio("fixed", "float")
    print(code, p, sigma, ratio)
    assert ratio.high <= claimed


@pytest.mark.parametrize(
    ("code", "p", "sigma"),
    [("lp-tanner", 0.05, 0.3), ("lp118-544", 0.03, 0.4), ("lp118-714", 0.05, 0), ("lp118-1020", 0.07, 0.4)],
)
def test_the_default_format_fails_little_more_than_float(code, p, sigma):
    assert_near_float(code, p, sigma)


@pytest.mark.long
@pytest.mark.parametrize("sigma", [0, 0.3, 0.4])
@pytest.mark.parametrize("p", [0.03, 0.05, 0.07])
@pytest.mark.parametrize("code", ["lp-tanner", "lp118-544", "lp118-714", "lp118-1020", "lp118-1428"])
def test_fixed_point_stays_near_float_over_the_whole_range(code, p, sigma):
    assert_near_float(code, p, sigma)


def test_joint_decoding_gives_a_tenth_of_the_failures():
    separate = point("lp118-544", 0.05, 0.3).run(0, 20_000)
    joint = point("lp118-544", 0.05, 0.3, joint=True, arithmetic=FixedPoint()).run(0, 100_000)
    assert 10 * rate(joint.errors, joint.shots).high < rate(separate.errors, separate.shots).low


@pytest.mark.long
@pytest.mark.parametrize(
    ("code", "target", "shots"), [("lp118-544", 2e-3, 500_000), ("lp-tanner", 5e-4, 2_000_000)]
)
def test_joint_decoding_keeps_its_failure_rate(code, target, shots):
    joint = point(code, 0.05, 0.3, joint=True, arithmetic=FixedPoint()).run(0, shots)
    assert joint.errors >= 200
    assert rate(joint.errors, joint.shots).high <= target
