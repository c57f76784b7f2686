"""A budget of work, against an account that is kept from the words of docs/algorithm.md."""

import numpy as np
import pytest
from circuit_zoo import stims_own

from softsyn.model import CircuitDecoder, FixedPoint, InputError
from softsyn.model.circuits import sliding
from softsyn.model.circuits.plan import CircuitPlan
from softsyn.model.circuits.settings import CircuitSettings
from softsyn.model.decoding import relay as reference
from softsyn.model.decoding.budget import Budget
from softsyn.model.kernels import relay as kernel

CIRCUIT = stims_own("surface_code:rotated_memory_z", 17, p=0.012)
DETECTORS = CIRCUIT.compile_detector_sampler(seed=1).sample(150)
WINDOW, COMMIT = 6, 4
OPTIONS = {"arithmetic": FixedPoint(), "window": (WINDOW, COMMIT), "max_iter": 200}
BUDGETS = [Budget(5, 20), Budget(12, 70, 2), Budget(6, 40, 0)]


def windows(budget, joint, decode=kernel.decode_window):
    plan = CircuitPlan(CIRCUIT, CircuitSettings(budget=budget, joint=joint, **OPTIONS))
    return plan, list(sliding.slide(plan, DETECTORS, "bits", decode))


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("budget", BUDGETS)
def test_the_kernel_equals_the_reference(budget, joint):
    (_, found), (_, expected) = (windows(budget, joint, each.decode_window) for each in (kernel, reference))
    for name, values in expected[-1]._asdict().items():
        np.testing.assert_array_equal(getattr(found[-1], name), values, err_msg=name)
    assert not found[-1].converged.all()


@pytest.mark.parametrize("budget", BUDGETS)
def test_no_window_overdraws_and_none_gives_up_with_savings_left(budget):
    plan, outcomes = windows(budget, joint=True)
    savings, spent, converged = np.full(len(DETECTORS), budget.most), 0, np.ones(len(DETECTORS), bool)
    for position, outcome in zip(plan.hard_positions[:-1], outcomes, strict=False):
        savings = np.minimum(savings + COMMIT * budget.earned, budget.most)
        work = outcome.passes + budget.overhead * outcome.iterations
        savings -= position.window.rounds + budget.overhead + work - spent
        assert savings.min() >= 0
        assert (savings[converged & ~outcome.converged] < WINDOW + budget.overhead).all()
        spent, converged = work, outcome.converged
    assert not converged.all()


def test_a_budget_that_never_runs_out_changes_nothing():
    free, rich = (CircuitDecoder(CIRCUIT, budget=each, **OPTIONS) for each in (None, (1000, 100_000)))
    assert (free.decode_batch(DETECTORS).iterations == rich.decode_batch(DETECTORS).iterations).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 12}, "budget must be"),
        ({"budget": (4, 100)}, "a round earns must be .* from 5"),
        ({"budget": (5, 19)}, "most savings of work must be .* from 20"),
        ({"budget": (5, 20), "window": None}, "give `window`"),
        ({"budget": (5, 20), "solutions": 2}, "pays for one search"),
    ],
)
def test_a_budget_that_cannot_be_kept_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        CircuitDecoder(CIRCUIT, **OPTIONS | options)
