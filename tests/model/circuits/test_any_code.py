"""The memory experiments of codes that have no published circuit."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from softsyn.hw import Design
from softsyn.model import CircuitDecoder, Code, load_code, memory_circuit
from softsyn.model.circuits import colouring
from softsyn.model.circuits.memory import distance_bound
from softsyn.model.codes import gf2
from softsyn.model.codes.distance import light_errors

HAMMING = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
SHOR = np.kron([[1, 1, 0], [0, 1, 1]], [1, 1, 1]), np.kron(np.eye(3, dtype=int), [[1, 1, 0], [0, 1, 1]])
# An empty check, a repeated one, and a qubit that is in none.
UNTIDY = [[1, 1, 1, 1, 0], [0, 0, 0, 0, 0]], [[1, 1, 1, 1, 0], [1, 1, 0, 0, 0], [1, 1, 0, 0, 0]]


def rotated_surface(distance):
    """Its qubits are shuffled, so that their numbers say nothing about a good order."""
    checks = [], []
    for row, column in itertools.product(range(-1, distance), repeat=2):
        square = np.zeros((distance, distance), int)
        square[max(row, 0) : row + 2, max(column, 0) : column + 2] = 1
        kind = (row + column) % 2
        if square.sum() == 4 or (square.sum() == 2 and kind == (row in (-1, distance - 1))):
            checks[kind].append(square.ravel())
    order = np.random.default_rng(distance).permutation(distance**2)
    return Code(*(np.array(each)[:, order] for each in checks))


@pytest.mark.parametrize(
    "code", [Code(HAMMING, HAMMING), Code(*SHOR), Code(*UNTIDY), load_code("lp04-175"), load_code("bb-72")]
)
@pytest.mark.parametrize(("basis", "rounds"), [("z", 1), ("x", 3), ("both", 1), ("both", 3)])
def test_stim_finds_it_deterministic_with_independent_observables(code, basis, rounds):
    circuit = memory_circuit(code, rounds=rounds, p=0.1, basis=basis)
    assert circuit.num_observables == code.k * (2 if basis == "both" else 1)
    _, flips, _ = circuit.detector_error_model().compile_sampler(seed=0).sample(200)
    assert gf2.rank(sparse.csr_matrix(flips)) == circuit.num_observables


@pytest.mark.parametrize("code", [Code(*SHOR), load_code("gb-126")])
def test_no_qubit_is_in_two_gates_of_a_layer_and_no_layer_is_spare(code):
    layers = [each.targets_copy() for each in memory_circuit(code, rounds=1, p=0) if each.name == "CX"]
    assert all(len({target.value for target in layer}) == len(layer) for layer in layers)
    assert sum(map(len, layers)) == 2 * (code.hx.nnz + code.hz.nnz)
    assert len(layers) == sum(max(each.getnnz(0).max(), each.getnnz(1).max()) for each in (code.hx, code.hz))


@pytest.mark.parametrize("distance", [3, 5, 7])
def test_a_surface_code_keeps_its_distance(distance):
    code = rotated_surface(distance)
    for basis in "z", "x", "both":
        assert len(memory_circuit(code, rounds=3, p=0.01, basis=basis).shortest_graphlike_error()) == distance
    assert distance_bound(code, rounds=3, basis="both") == distance


def test_the_bound_shows_a_bad_order(monkeypatch):
    monkeypatch.setattr(colouring, "_improve", lambda *_: None)
    code = rotated_surface(7)
    for basis in "zx":
        exact = len(memory_circuit(code, rounds=3, p=0.01, basis=basis).shortest_graphlike_error())
        assert distance_bound(code, rounds=3, basis=basis) == exact < 7


@pytest.mark.parametrize(("name", "published"), [("bb-72", 6), ("bb-144", 10)])
def test_the_bound_for_a_bicycle_code_is_the_published_one(name, published):
    assert distance_bound(load_code(name), rounds=12) == published


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_what_brute_force_does(seed):
    checks, observables = np.vsplit(np.random.default_rng(seed).integers(2, size=(10, 14)), [8])
    errors = np.array(list(itertools.product([0, 1], repeat=14)))
    logical = errors[~(errors @ checks.T % 2).any(axis=1) & (errors @ observables.T % 2).any(axis=1)]
    found = light_errors(sparse.csr_matrix(checks), sparse.csr_matrix(observables), 24)
    assert {frozenset(each) for each in found} <= {frozenset(np.flatnonzero(each)) for each in logical}
    assert len(found[0]) == logical.sum(axis=1).min()


def test_the_streaming_core_folds_over_the_circulants():
    design = Design(memory_circuit(load_code("lp04-175"), rounds=6, p=0.001))
    assert (design.parallel, design.architecture.schedule.steps) == (12, 7)


def test_both_bases_are_decoded():
    circuit = memory_circuit(rotated_surface(5), rounds=3, p=0.004, basis="both")
    detectors, flips = circuit.compile_detector_sampler(seed=0).sample(500, separate_observables=True)
    wrong = CircuitDecoder(circuit).decode_batch(detectors).observables != flips
    assert (4 * wrong.sum(axis=0) < flips.sum(axis=0)).all()
