import json
from dataclasses import replace

import numpy as np
import pytest

from softsyn.model import Code, Decoder, FixedPoint, JointDecoder, failed, load_code
from softsyn.model.decoding.settings import Settings
from softsyn.model.frames.noise import PauliNoise
from softsyn.model.tasks.round_trials import Experiment
from softsyn.sim.rates.compare import compare_with_float
from softsyn.sim.rates.point import Point

CODE = load_code("bb-72")
P, SIGMA = (0.02, 0.03, 0.04), 0.45
POINT = Point(CODE, PauliNoise.of(P), SIGMA, Settings(arithmetic=FixedPoint(), max_iter=20))


def with_settings(**changes):
    return replace(POINT, settings=replace(POINT.settings, **changes))


def test_the_counts_are_those_of_the_public_decoder_and_failure_test():
    experiment = Experiment(POINT)
    (shots,) = experiment.samples(0, 3000)
    failures, iterations, converged, recovered = [], [], [], []
    for sector, error, syndrome, readout in zip("zx", *(np.hsplit(array, 2) for array in shots), strict=True):
        options = {"sigma": SIGMA, "arithmetic": FixedPoint(), "max_iter": 20}
        result = Decoder(CODE.checks(sector), error_rate=POINT.noise.rate(sector), **options).decode_batch(
            readout
        )
        failures.append(failed(CODE, sector, error, result.error))
        iterations.append(result.iterations)
        converged.append(result.converged)
        recovered.append((result.syndrome == syndrome).all(axis=1))
    failures, iterations, converged, recovered = map(np.array, (failures, iterations, converged, recovered))

    stats = experiment.run(0, 3000)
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
    experiment = Experiment(replace(POINT, settings=Settings.create(joint=True)))
    (shots,) = experiment.samples(0, 2000)
    result = JointDecoder(CODE, p=P, sigma=SIGMA).decode_batch(*np.hsplit(shots.readout, 2))
    z_error, x_error = np.hsplit(shots.error, 2)
    expected = failed(CODE, "z", z_error, result.z_error) | failed(CODE, "x", x_error, result.x_error)
    np.testing.assert_array_equal(experiment.score(shots, experiment.decode(shots)).failed[:, 0], expected)


def test_a_comparison_counts_the_shots_that_a_sweep_does():
    comparison = compare_with_float(POINT, 5000)
    assert comparison.fixed.errors == Experiment(POINT).run(0, 5000).errors
    assert comparison.floating.errors == Experiment(with_settings(arithmetic=None)).run(0, 5000).errors
    # Independent shots would share only a fraction of their failures.
    assert 0.8 * comparison.fixed.errors < comparison.both_failed < comparison.fixed.errors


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
    assert {*changes, "arithmetic"} == set(vars(POINT.settings))
    points = [POINT, *(with_settings(**{name: value}) for name, value in changes.items())]
    points += [with_settings(arithmetic=number_format) for number_format in formats]
    assert len({point.strong_id for point in points}) == len(points)
    assert len({point.sampling_key for point in points}) == 1
    assert all(json.loads(json.dumps(point.metadata, allow_nan=False)) == point.metadata for point in points)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"sigma": 0.3},
        {"noise": PauliNoise.of(0.09)},
        {"code": Code(CODE.hz, CODE.hx, name=CODE.name)},
    ],
)
def test_another_channel_has_its_own_row_and_shots(change):
    other = replace(POINT, **change)
    assert other.strong_id != POINT.strong_id
    assert other.sampling_key != POINT.sampling_key
