import json

import numpy as np
import pytest

from softsyn.model import Code, Decoder, FixedPoint, JointDecoder, failed, load_code
from softsyn.model.tasks.choose import make_task
from softsyn.sim.rates.compare import paired
from softsyn.sim.rates.point import Point

CODE = load_code("bb-72")
P, SIGMA = (0.02, 0.03, 0.04), 0.45
OPTIONS = {"p": P, "sigma": SIGMA, "arithmetic": FixedPoint(), "max_iter": 20}
POINT = Point(make_task(CODE, **OPTIONS))
with_settings = POINT.with_settings


def first_shots(point):
    (shots,) = point.trials.samples(0, 10)
    return shots.readout.tobytes()


def test_the_counts_are_those_of_the_public_decoder_and_failure_test():
    (shots,) = POINT.trials.samples(0, 3000)
    failures, iterations, converged, recovered = [], [], [], []
    for sector, error, syndrome, readout in zip("zx", *(np.hsplit(array, 2) for array in shots), strict=True):
        options = {"sigma": SIGMA, "arithmetic": FixedPoint(), "max_iter": 20}
        result = Decoder(
            CODE.checks(sector), error_rate=POINT.task.conditions.noise.error_rate(sector), **options
        ).decode_batch(readout)
        failures.append(failed(CODE, sector, error, result.error))
        iterations.append(result.iterations)
        converged.append(result.converged)
        recovered.append((result.syndrome == syndrome).all(axis=1))
    failures, iterations, converged, recovered = map(np.array, (failures, iterations, converged, recovered))

    stats = POINT.run(0, 3000)
    assert (stats.shots, stats.errors) == (3000, failures.any(axis=0).sum())
    assert dict(stats.custom_counts) == {
        "frames": 6000,
        "iterations": iterations.sum(),
        "iterations_squared": (iterations**2).sum(),
        "syndrome_recovered": recovered.sum(),
        "unconverged_right": (~failures & ~converged).sum(),
        "failed_unconverged": (failures & ~converged).sum(),
        "failed_wrong_syndrome": (failures & converged & ~recovered).sum(),
        "failed_logical": (failures & converged & recovered).sum(),
    }


def test_a_joint_shot_fails_when_either_sector_does():
    trials = Point(make_task(CODE, p=P, sigma=SIGMA, joint=True)).trials
    (shots,) = trials.samples(0, 2000)
    result = JointDecoder(CODE, p=P, sigma=SIGMA).decode_batch(*np.hsplit(shots.readout, 2))
    z_error, x_error = np.hsplit(shots.error, 2)
    expected = failed(CODE, "z", z_error, result.z_error) | failed(CODE, "x", x_error, result.x_error)
    np.testing.assert_array_equal(trials.score(shots).failed[:, 0], expected)


def test_a_comparison_counts_the_shots_that_a_sweep_does():
    points = {"fixed": POINT, "float": with_settings(arithmetic=None)}
    counts = paired(points, 5000)
    for name, point in points.items():
        assert counts.stats[name].errors == point.run(0, 5000).errors
    # Independent shots would share only a fraction of their failures.
    assert 0.8 * counts.stats["fixed"].errors < counts.like_first["float"] < counts.stats["fixed"].errors


def test_every_setting_gives_a_point_its_own_row_but_the_same_shots():
    formats = (
        None,
        FixedPoint(7),
        FixedPoint(step=1),
        FixedPoint(rounding="truncate"),
        FixedPoint(saturation=20),
    )
    changes = {"joint": True, "rule": "sign-only", "schedule": "layered", "beta": 0.8, "cutoff": np.inf}
    changes |= {"max_iter": 21, "memory": True}
    assert {*changes, "arithmetic"} == set(vars(POINT.task.settings))
    points = [POINT, *(with_settings(**{name: value}) for name, value in changes.items())]
    points += [with_settings(arithmetic=number_format) for number_format in formats]
    assert len({point.strong_id for point in points}) == len(points)
    assert len(set(map(first_shots, points))) == 1
    assert all(json.loads(json.dumps(point.metadata, allow_nan=False)) == point.metadata for point in points)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"sigma": 0.3},
        {"p": 0.09},
        {"source": Code(CODE.hz, CODE.hx, name=CODE.name)},
    ],
)
def test_another_channel_has_its_own_row_and_shots(change):
    options = {"source": CODE, "seed": 0} | OPTIONS | change
    other = Point(seed=options.pop("seed"), task=make_task(**options))
    assert other.strong_id != POINT.strong_id
    assert first_shots(other) != first_shots(POINT)
