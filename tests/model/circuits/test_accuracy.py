"""Hints, heralds, the range and the fallback, held to stim's flips, to PyMatching and to brute force."""

import itertools
from pathlib import Path

import numpy as np
import pymatching
import pytest
import sinter
import stim
from circuit_zoo import ZOO, stims_own

from softsyn.model import CircuitDecoder, FixedPoint, InputError, load_code, memory_circuit
from softsyn.model.circuits.loops import FoldedFaults
from softsyn.model.circuits.problem import Problem
from softsyn.model.circuits.sampling import CircuitSampler
from softsyn.model.circuits.settings import CircuitSettings
from softsyn.sim import compare, sinter_decoders, sweep

CIRCUITS = Path(__file__).parents[2] / "circuits"
BOTH = pytest.mark.parametrize("arithmetic", [None, FixedPoint()], ids=["float", "fixed"])


def stored(name):
    return stim.Circuit.from_file(CIRCUITS / f"{name}.stim")


def sample(circuit, shots):
    return circuit.compile_detector_sampler(seed=5).sample(shots, separate_observables=True)


def failures(circuit, shots, **options):
    detectors, flips = shots
    decoder = CircuitDecoder(circuit, **{"arithmetic": FixedPoint(), "max_iter": 300} | options)
    return (decoder.decode_batch(detectors).observables != flips).any(axis=1).sum()


def matching_failures(circuit, shots):
    matching = pymatching.Matching.from_detector_error_model(
        circuit.detector_error_model(decompose_errors=True)
    )
    return (matching.decode_batch(shots[0]) != shots[1]).any(axis=1).sum()


def best_failures(circuit, shots):
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    flips = sinter.predict_observables(
        dem=model, dets=shots[0], decoder="softsyn-best", custom_decoders=sinter_decoders()
    )
    return (flips != shots[1]).any(axis=1).sum()


@BOTH
@pytest.mark.parametrize("window", [None, (6, 3)])
def test_hints_beat_matching_on_a_surface_code(arithmetic, window):
    """The ratio is about 0.8 at this noise, and one basis alone has 1.3."""
    circuit = stims_own("surface_code:rotated_memory_x", distance=5, p=0.004)
    shots = sample(circuit, 20_000)
    joint = failures(circuit, shots, joint=True, arithmetic=arithmetic, window=window)
    assert joint < 0.95 * matching_failures(circuit, shots)


def test_hints_and_analog_values_each_lower_a_bicycle_codes_failures():
    circuit = memory_circuit(load_code("bb-72"), rounds=4, p=0.004, readout_error=0.03)
    alone, joint = (compare(circuit, shots=4000, max_iter=300, joint=each) for each in (False, True))
    assert joint.fixed.failures < 0.7 * alone.fixed.failures
    assert joint.analog.failures < 0.7 * min(joint.fixed.failures, alone.analog.failures)
    assert "in two bases" in joint.description


def test_joint_decoding_answers_for_the_observables_of_both_bases():
    circuit = memory_circuit(load_code("bb-72"), rounds=3, p=0.002, basis="both")
    detectors, flips = sample(circuit, 2000)
    for source in circuit, circuit.detector_error_model():
        predicted = CircuitDecoder(source, joint=True).decode_batch(detectors).observables
        assert (predicted != flips).any(axis=1).sum() < 15
    assert (flips.sum(axis=0) > 100).all()


@pytest.mark.parametrize("task", ["repetition_code:memory", "color_code:memory_xyz"])
def test_a_circuit_with_no_two_bases_is_told_so(task):
    with pytest.raises(InputError, match="do not fall into two bases"):
        CircuitDecoder(stims_own(task), joint=True)


def test_the_page_gives_the_priors_and_the_hints():
    """An X fault on D0, a Z fault on D1, and a Y fault on both."""
    model = stim.DetectorErrorModel(
        "error(0.01) D0 L0\nerror(0.02) D1\nerror(0.005) D0 D1 L0\nerror(0.01) D0 D2\nerror(0.01) D2"
    )
    problem = Problem.of(model, CircuitSettings(joint=True))
    names = [tuple(problem.rounds.detectors[column.indices]) for column in problem.faults.detectors.T]
    x, z = names.index((0,)), names.index((1,))
    p_x, p_z = (p + 0.005 - 2 * p * 0.005 for p in (0.01, 0.02))
    assert problem.faults.probabilities[[x, z]] == pytest.approx([p_x - 0.9 * 0.005, p_z - 0.9 * 0.005])
    hints = problem.hints
    chances = dict(
        zip(zip(hints.sources, hints.variables, strict=True), 1 / (1 + np.exp(hints.priors)), strict=True)
    )
    assert chances == pytest.approx({(x, z): 0.6 * 0.005 / p_x, (z, x): 0.6 * 0.005 / p_z})


def line(length):
    faults = ["error(0.05) D0 L0", *(f"error(0.05) D{i} D{i + 1}" for i in range(length - 2))]
    return stim.DetectorErrorModel("\n".join([*faults, f"error(0.05) D{length - 2}"]))


@BOTH
def test_every_string_of_up_to_six_faults_is_decoded(arithmetic):
    errors = np.array(
        [[first <= i < first + size for i in range(25)] for size in range(1, 7) for first in range(25)]
    )
    result = CircuitDecoder(line(25), arithmetic=arithmetic).decode_batch(errors[:, 1:] ^ errors[:, :-1])
    assert result.converged.all()
    assert (result.observables[:, 0] == errors[:, 0]).all()


def test_a_stated_format_is_taken_as_it_is():
    three_faults = np.arange(24) == 2
    results = [
        CircuitDecoder(line(25), arithmetic=each).decode(three_faults)
        for each in (FixedPoint(), FixedPoint(6))
    ]
    assert [result.converged for result in results] == [True, False]


DISTANCE_3 = {name: each.make for name, each in ZOO.items() if name not in ("colour", "mostly_misread")}
DISTANCE_3 |= {
    name: lambda name=name: stored(name) for name in ("single_faults", "device3", "surgery", "rep3_49rounds")
}
DISTANCE_3["bicycle"] = lambda: memory_circuit(load_code("bb-72"), rounds=2, p=0.003)


@BOTH
@pytest.mark.parametrize("name", DISTANCE_3)
def test_every_single_fault_is_decoded(name, arithmetic):
    circuit = DISTANCE_3[name]()
    faults = FoldedFaults.of(circuit.detector_error_model(approximate_disjoint_errors=True)).unrolled()
    shots = faults.detectors.T.toarray(), faults.observables.T.toarray()
    assert failures(circuit, shots, arithmetic=arithmetic) == 0


def colour_code(distance):
    """Return the colour code on a triangle of hexagons."""
    width = distance + (distance - 1) // 2
    places = {complex(x + y / 2, y): (x + 2 * y) % 3 == 2 for y in range(width) for x in range(width - y)}
    faces, data = ([place for place in places if places[place] == each] for each in (True, False))
    checks = np.array([[0 < abs(face - qubit) < 1.2 for qubit in data] for face in faces], np.uint8)
    return load_code(checks, hz=checks)


def test_a_colour_code_keeps_the_detectors_of_both_bases():
    circuit = memory_circuit(colour_code(5), rounds=5, p=0.002)
    assert len(CircuitDecoder(circuit).detectors) == circuit.num_detectors
    shots = sample(circuit, 20_000)
    assert failures(circuit, shots) < 0.8 * failures(circuit, shots, detectors="basis")


def erased_memory(p=0.12):
    """A bicycle code whose data may be erased before the first round."""
    circuit = memory_circuit(load_code("bb-72"), rounds=3, p=0.001)
    data = [each.value for each in next(step for step in circuit[::-1] if step.name == "M").targets_copy()]
    erasure = stim.Circuit()
    erasure.append("HERALDED_ERASE", data, p)
    for age in range(len(data)):
        erasure.append("DETECTOR", [stim.target_rec(-1 - age)])
    start = next(at for at, step in enumerate(circuit) if step.name == "CX")
    return circuit[:start] + erasure + circuit[start:]


@pytest.mark.parametrize("options", [{}, {"arithmetic": None}, {"window": (3, 1)}, {"joint": True}])
def test_heralds_are_never_dropped(options):
    circuit = erased_memory()
    shots = sample(circuit, 500)
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    assert max(failures(source, shots, **options) for source in (circuit, model)) <= 8
    assert "with 72 heralds" in CircuitDecoder(model, **options).description

    record = circuit.compile_sampler(seed=1).sample(300)
    _, flips = circuit.compile_m2d_converter().convert(measurements=record, separate_observables=True)
    soft = CircuitDecoder(circuit, **options).decode_batch(np.where(record, -7.0, 7.0), kind="llr")
    assert (soft.observables != flips).any(axis=1).sum() <= 8


def test_a_stated_format_says_that_it_leaves_heralds_out():
    circuit = erased_memory()
    with pytest.warns(UserWarning, match="heralds are left out"):
        assert failures(circuit, sample(circuit, 500), arithmetic=FixedPoint(6)) > 50


def test_the_end_of_a_line_is_no_herald():
    assert "herald" not in CircuitDecoder(line(5)).description
    for faults in itertools.combinations(range(5), 2):
        error = np.isin(np.arange(5), faults)
        assert CircuitDecoder(line(5)).decode(error[1:] ^ error[:-1]).observables[0] == error[0]


@pytest.mark.parametrize("fallback", ["osd", "lsd"])
@pytest.mark.parametrize(
    "options", [{}, {"window": (4, 2)}, {"joint": True}, {"joint": True, "window": (4, 2)}]
)
def test_the_fallback_finishes_just_what_did_not_converge(fallback, options):
    circuit = stims_own("surface_code:rotated_memory_z", 6, distance=5, p=0.004)
    detectors, flips = sample(circuit, 600)
    plain, finished = (
        CircuitDecoder(circuit, max_iter=3, fallback=each, **options).decode_batch(detectors)
        for each in (None, fallback)
    )
    assert plain.finished is None
    assert (finished.finished == ~finished.converged).all()
    assert (finished.observables == plain.observables)[plain.converged].all()
    assert (finished.observables != flips).sum() < 0.6 * (plain.observables != flips).sum()


def test_a_syndrome_that_no_faults_give_is_not_finished():
    model = stim.DetectorErrorModel("error(0.1) D0 D1 L0\nerror(0.2) D1 D2\nerror(0.3) D0 D2")
    result = CircuitDecoder(model, max_iter=10, fallback="osd").decode([1, 0, 0])
    assert (result.converged, result.finished) == (False, False)


def test_erasures_with_the_fallback_come_near_their_best():
    """BP+OSD that knows the erasures fails on 0.7% of these shots, and heralds as plain checks on 2.6%."""
    circuit = stored("erasure_bb72")
    assert failures(circuit, sample(circuit, 10_000), fallback="osd") < 100


@pytest.mark.parametrize(
    ("name", "shots"), [("rep3_49rounds", 20_000), ("surgery", 30_000), ("device3", 10_000)]
)
def test_the_best_decoder_keeps_up_with_matching(name, shots):
    circuit = stored(name)
    drawn = sample(circuit, shots)
    assert best_failures(circuit, drawn) <= 1.2 * matching_failures(circuit, drawn)


@pytest.mark.parametrize(
    "make", [ZOO["colour"].make, DISTANCE_3["bicycle"], erased_memory, lambda: stored("rep25")]
)
def test_the_best_decoder_takes_any_model(make):
    circuit = make()
    drawn = sample(circuit, 200)
    assert best_failures(circuit, drawn) < 0.5 * drawn[1].any(axis=1).sum()


def test_sinter_takes_a_format_and_hints():
    circuit = stims_own("surface_code:rotated_memory_z", 3, p=0.01)
    model, (detectors, _) = circuit.detector_error_model(), sample(circuit, 500)
    decoders = sinter_decoders(arithmetic=FixedPoint(4), max_iter=20)
    for name, joint in ("softsyn", False), ("softsyn-joint", True):
        found = sinter.predict_observables(dem=model, dets=detectors, decoder=name, custom_decoders=decoders)
        for arithmetic, is_same in (FixedPoint(4), True), (FixedPoint(), False):
            own = CircuitDecoder(model, arithmetic=arithmetic, max_iter=20, joint=joint).decode_batch(
                detectors
            )
            assert (found == own.observables).all() == is_same


def test_a_sweep_tells_apart_decoders_whose_bits_differ(tmp_path):
    circuit, output = stims_own("surface_code:rotated_memory_z", 3), tmp_path / "rates.csv"
    points = sweep(
        [circuit], output, arithmetic=[FixedPoint(), FixedPoint(6)], fallback=[None, "lsd"], max_shots=50
    ).points
    points += sweep([circuit], output, joint=True, max_shots=50).points
    assert len(sinter.read_stats_from_csv_files(output)) == len(points) == 5
    assert [point.get("headroom") for point in points] == [3, None, 3, None, 3]


def test_the_commands_take_hints_and_the_fallback(softsyn):
    circuit = stims_own("surface_code:rotated_memory_z", 4, p=0.01)
    circuit.to_file("memory.stim")
    detectors = CircuitSampler(circuit).sample(200, seed=1).detectors
    np.save("shots.npy", detectors)
    options = "--joint", "--fallback", "lsd", "--max-iter", 2
    run = softsyn("decode", "memory.stim", "shots.npy", *options, "-o", "flips.npy")
    decoder = CircuitDecoder(circuit, arithmetic=FixedPoint(), joint=True, fallback="lsd", max_iter=2)
    expected = decoder.decode_batch(detectors)
    assert (np.load("flips.npy") == expected.observables).all()
    assert f"the fallback finished {expected.finished.sum()};" in run.messages
    assert b"frames finished" in softsyn("compare", "memory.stim", *options, "--shots", 100).output
