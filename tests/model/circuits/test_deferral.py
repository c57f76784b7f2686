"""Deferring what a stopped window leaves, against an account that is kept from stim's coordinates."""

import numpy as np
import pytest
import stim
from circuit_zoo import stims_own

from softsyn.model import CircuitDecoder, FixedPoint, InputError
from softsyn.model.circuits import sliding
from softsyn.model.circuits.plan import CircuitPlan
from softsyn.model.circuits.settings import CircuitSettings
from softsyn.model.decoding.window import WindowResult

CIRCUIT = stims_own("surface_code:rotated_memory_z", 17, p=0.004)
DETECTORS, FLIPS = CIRCUIT.compile_detector_sampler(seed=1).sample(4000, separate_observables=True)
OPTIONS = {"arithmetic": FixedPoint(), "window": (6, 4)}


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("window", [(6, 4), (3, 1), (5, 4)])
def test_a_check_that_is_left_unsatisfied_reaches_the_next_window_at_its_own_place(window, joint):
    plan = CircuitPlan(CIRCUIT, CircuitSettings(**OPTIONS | {"window": window}, joint=joint, defer=True))
    rng, detectors, seen = np.random.default_rng(0), DETECTORS[:50], []

    def guess(window, arithmetic, syndromes, *_):
        estimate = rng.random((len(syndromes), len(window.priors))) < 0.02
        seen.append((syndromes.copy(), estimate))
        flips = (estimate.astype(int) @ window.effects.T % 2).astype(np.uint8)
        return WindowResult.blank(len(syndromes), 0)._replace(flips=flips)

    list(sliding.slide(plan, detectors, "bits", guess))

    places = {number: tuple(at) for number, at in CIRCUIT.get_detector_coordinates().items()}
    numbers, left = {at: number for number, at in places.items()}, detectors.astype(int)
    for position, (syndromes, estimate) in zip(plan.hard_positions, seen, strict=True):
        checks = position.first + position.reads
        np.testing.assert_array_equal(syndromes, left[:, checks])
        if position is plan.hard_positions[-1]:
            break
        committed = position.window.variable_starts[window[1] * position.window.bases]
        left[:, checks] ^= estimate[:, :committed].astype(int) @ position.window.matrix[:, :committed].T % 2
        for check in checks[: position.committed_checks]:
            x, y, time = places[check]
            left[:, numbers[x, y, time + 1]] ^= left[:, check]
    assert len(seen) > 3


def test_it_saves_shots_whose_windows_were_stopped_and_changes_no_other():
    dropped, deferred = (
        CircuitDecoder(CIRCUIT, budget=(7, 30), defer=defer, **OPTIONS).decode_batch(DETECTORS)
        for defer in (False, True)
    )
    solved = dropped.converged
    np.testing.assert_array_equal(deferred.converged, solved)
    np.testing.assert_array_equal(deferred.observables[solved], dropped.observables[solved])
    np.testing.assert_array_equal(deferred.iterations[solved], dropped.iterations[solved])
    before, after = ((each.observables != FLIPS).any(axis=1) for each in (dropped, deferred))
    assert before.sum() - after.sum() > 4 * np.sqrt((before != after).sum())  # standard deviations


def test_a_check_that_no_later_round_repeats_is_refused():
    model = "\n".join(f"error(0.1) D{at} L0\ndetector(0, {at}) D{at}" for at in range(9))
    with pytest.raises(InputError, match="no fault joins detector 0 to just one"):
        CircuitDecoder(stim.DetectorErrorModel(model), window=(3, 2), defer=True)
