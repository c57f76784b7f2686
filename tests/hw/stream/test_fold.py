"""Folding a circuit over time and over its symmetry, and refusing one that does not fold."""

import pytest
import stim
from circuit_zoo import lab_surface
from patches import Noise, memory, surgery

from softsyn.hw import Design, OperatingPoint
from softsyn.hw.cores.stream import symmetry
from softsyn.hw.presets import PRESETS
from softsyn.model import FixedPoint, InputError, load_code, memory_circuit

NOISE = {"after_clifford_depolarization": 0.002, "before_measure_flip_probability": 0.002}


def generated(task, rounds=10):
    return stim.Circuit.generated(task, distance=3, rounds=rounds, **NOISE)


@pytest.fixture(scope="module")
def bicycle():
    return Design(memory_circuit(load_code("bb-72"), rounds=6, p=0.002), parallel=6)


def test_a_bicycle_code_folds_over_every_subgroup_of_its_torus(bicycle):
    schedule = bicycle.architecture.schedule
    assert bicycle.architecture.parallelisms == [1, 2, 3, 4, 6, 9, 12, 18, 36]
    assert (schedule.steps, len(schedule.shapes)) == (6, 60)
    assert [len(edges) for edges in schedule.check_edges] == [35] * 6


def test_one_core_serves_every_p_and_any_number_of_rounds(bicycle):
    other = memory_circuit(load_code("bb-72"), rounds=31, p=0.0005, readout_error=0.02)
    assert Design(other, parallel=6).architecture.fingerprint == bicycle.architecture.fingerprint
    assert bicycle.with_parallel(4).architecture.fingerprint != bicycle.architecture.fingerprint

    fixed_step = Design(bicycle.setup.circuit, parallel=6, arithmetic=FixedPoint(step=0.75))
    usual, rarer = (OperatingPoint(fixed_step, circuit=each).parameters for each in (None, other))
    assert rarer["prior_0"] > usual["prior_0"]


@pytest.mark.long
def test_one_core_serves_every_p_where_hints_would_need_too_many_ports():
    assert len({PRESETS["gross-joint"].design(p).architecture.fingerprint for p in (0.001, 0.003)}) == 1


def test_a_flat_circuit_with_no_coordinates_folds_as_its_loop_does(ring_memory):
    looped, flat = Design(ring_memory()), Design(ring_memory(timed=False).flattened())
    assert flat.architecture.fingerprint == looped.architecture.fingerprint


@pytest.mark.parametrize(("parallel", "steps"), [(1, 8), (2, 4), (3, 3), (5, 2), ("full", 1)])
def test_with_no_symmetry_any_number_of_checks_is_served(parallel, steps):
    design = Design(generated("surface_code:rotated_memory_z"), parallel=parallel)
    assert design.architecture.schedule.steps == steps
    assert design.architecture.parallelisms == [1, 2, 3, 4, 8]


def test_a_number_that_no_symmetry_gives_is_served_by_colouring(bicycle):
    schedule = bicycle.with_parallel(5).architecture.schedule
    assert (len(schedule.check_slots), schedule.steps) == (5, 8)


def test_uneven_noise_costs_a_circuit_neither_its_symmetry_nor_its_core(ring_memory):
    def uneven(scale):
        rates = "".join(f"X_ERROR({scale * (qubit + 1)}) {qubit}\n" for qubit in range(4))
        return stim.Circuit(str(ring_memory()).replace("X_ERROR(0.015) 0 1 2 3", rates))

    design, even = (Design(each, priors="ram") for each in (uneven(0.01), ring_memory()))
    assert design.architecture.schedule.edges == Design(ring_memory()).architecture.schedule.edges
    assert design.architecture.fingerprint == even.architecture.fingerprint
    assert OperatingPoint(even, circuit=uneven(0.01)).ram_words == OperatingPoint(design).ram_words
    assert OperatingPoint(even, circuit=uneven(0.002)).ram_words != OperatingPoint(design).ram_words


@pytest.mark.parametrize(
    ("circuit", "period"),
    [
        (lambda rounds: memory(3, rounds, Noise()), 1),
        (lambda rounds: memory(3, rounds, Noise(), period=2), 2),
        (lambda rounds: generated("color_code:memory_xyz", rounds), 3),
    ],
)
def test_a_loop_serves_every_length_that_is_in_step_with_it(circuit, period):
    design = Design(circuit(20))
    assert design.architecture.framing.period == period
    OperatingPoint(design, circuit=circuit(20 + 7 * period))
    if period == 3:
        with pytest.raises(InputError, match="in steps of 3"):
            OperatingPoint(design, circuit=circuit(21))


def test_the_words_of_the_shortest_experiment_serve_longer_ones():
    short, long = (memory(3, rounds, Noise(0.01, 0.5)) for rounds in (3, 9))
    design = Design(short, priors="ram", arithmetic=FixedPoint(step=0.75))
    words = OperatingPoint(design, circuit=long).ram_words
    assert OperatingPoint(design).ram_words == words
    assert OperatingPoint(design, circuit=short.flattened()).ram_words == words


def test_surgery_has_a_kind_for_each_of_its_rounds():
    assert Design(surgery(3, 3, Noise())).architecture.schedule.fold.loop == (9, 0, 1)


def test_an_error_models_core_takes_detector_bits(ring_memory):
    design = Design(ring_memory().detector_error_model())
    assert design.architecture.input_name == "detectors" and design.beat_layout.size == 4 + 1


def test_a_search_for_symmetries_that_may_have_missed_a_core_says_so(ring_memory):
    with pytest.warns(UserWarning, match="stopped at its limit.*serves 2 or 6 or 9 checks"):
        six_equal_parts = Design(ring_memory(18, (0, 6)))
    assert six_equal_parts.architecture.parallelisms == [1, 3, 18]


def test_a_search_that_runs_out_of_work_says_so(ring_memory, monkeypatch):
    monkeypatch.setattr(symmetry, "_MOST_REFINEMENTS", 3)
    with pytest.warns(UserWarning, match="stopped at its limit.*serves 1 or 2 checks"):
        Design(ring_memory())


@pytest.mark.filterwarnings("error")
def test_a_search_that_missed_no_core_is_silent(ring_memory):
    """The first stops at its limit with every size found, and the second finishes with none."""
    assert Design(ring_memory(12, (0, 3))).architecture.parallelisms == [1, 2, 3, 4, 6, 12]
    assert Design(generated("surface_code:rotated_memory_z")).architecture.parallelisms[-1] == 8


def test_an_ancilla_that_is_not_reset_reaches_two_rounds(ring_memory):
    assert Design(ring_memory(reset=False)).architecture.schedule.fold.reach == 2


def drifting(ring_memory):
    text = str(ring_memory(rounds=300).flattened()).split("MR(0.03)")
    return stim.Circuit(
        "".join(f"{part}X_ERROR({0.0001 * at + 0.001}) 0\nMR(0.03)" for at, part in enumerate(text[:-1]))
        + text[-1]
    )


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (drifting, {}, "cannot be folded.*301 kinds of round, and a core holds 256"),
        (lambda ring: ring(), {"parallel": 5}, "from 1 to 4"),
        (lambda ring: ring(), {"priors": "rom"}, "did you mean 'ram'"),
        (
            lambda _: memory(5, 9, Noise(1e-3, 4)),
            {"priors": "ports", "arithmetic": FixedPoint(10, step=0.1)},
            "than 32",
        ),
        (lambda ring: ring(), {"round_time": 1}, "go together"),
        (lambda _: surgery(3, 3, Noise()), {"window": (4, 2), "defer": True}, "`defer` moves a check on"),
        (lambda _: lab_surface(reset=False), {"window": (5, 3), "defer": True}, "only to its own repeat"),
        (lambda ring: ring(reset=False), {"window": (5, 1)}, "must commit at least 2"),
        (lambda ring: ring(), {"window": (100, 90)}, "from 1 to 64"),
        (lambda ring: ring(), {"queue": 8}, "rounds in the queue must be"),
        (lambda ring: ring(), {"queue": 48.5}, "rounds in the queue must be"),
        (lambda ring: ring(), {"rule": "hard"}, "`rule` is for one round"),
        (lambda ring: ring(), {"architecture": "circulant"}, "decodes a code, and this is a circuit"),
        (lambda ring: ring(), {"architecture": "steam"}, "did you mean 'stream'"),
        (lambda _: load_code("bb-72"), {"window": (12, 9)}, "`window` is for circuits"),
    ],
)
def test_what_cannot_be_built_says_why(ring_memory, circuit, options, message):
    with pytest.raises(InputError, match=message):
        Design(circuit(ring_memory), **options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"size": 5}, "measurements"),
        ({"start": [0]}, "round 0 has other detectors"),
        ({"offsets": (1, 0)}, "other faults"),
    ],
)
def test_a_core_refuses_the_priors_of_another_circuit(ring_memory, changes, message):
    with pytest.raises(InputError, match=f"built for another circuit.*{message}"):
        OperatingPoint(Design(ring_memory()), circuit=ring_memory(**changes))


def test_faults_that_share_a_prior_cannot_be_given_different_ones(ring_memory):
    uneven = stim.Circuit("X_ERROR(0.3) 0") + ring_memory()
    with pytest.raises(InputError, match="share a prior"):
        OperatingPoint(Design(ring_memory()), circuit=uneven)
