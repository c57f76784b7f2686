"""The driver, over a pseudo-terminal, against the bridge under Verilator."""

import numpy as np
import pytest

from softsyn.hw import Design, HardwareError
from softsyn.model import Decoder, FixedPoint, InputError, JointDecoder, ReadoutWarning, load_code
from softsyn.sim.board import BoardDecoder, JointBoardDecoder, simulated_board

NOISE = {"error_rate": 0.08, "sigma": 0.5}
PATIENT = {"timeout": 60}


def readouts(frames, seed=0):
    rng = np.random.default_rng(seed)
    return rng.choice([1, -1], (frames, 7), p=[0.7, 0.3]) + 0.5 * rng.standard_normal((frames, 7))


def assert_equal(result, expected):
    for field, values in vars(expected).items():
        np.testing.assert_array_equal(getattr(result, field), values, err_msg=field, strict=True)


@pytest.mark.parametrize(
    ("noise", "run_time"),
    [(NOISE, {}), ({"error_rate": 0.01, "sigma": np.linspace(0.3, 1, 7)}, {"max_iter": 3, "cutoff": 2})],
)
def test_one_bitstream_equals_the_model_for_any_run_time_values(design, board, noise, run_time):
    model = Decoder(design.code.hz, arithmetic=FixedPoint(), **noise, **run_time)
    frames = readouts(60)
    with BoardDecoder(Design(design.code, parallel=2, **run_time), board, **noise, **PATIENT) as decoder:
        result = decoder.decode_batch(frames)
        assert_equal(
            decoder.decode_batch(frames < 0, kind="bits"), model.decode_batch(frames < 0, kind="bits")
        )
        assert_equal(decoder.decode_batch(frames[:0]), model.decode_batch(frames[:0]))
        assert_equal(decoder.decode(frames[0]), model.decode(frames[0]))
        with pytest.warns(ReadoutWarning, match="volts"):
            decoder.decode(frames[0] / 1000)
        assert decoder.retries == 0
    assert_equal(result, model.decode_batch(frames))
    np.testing.assert_array_equal(result.cycles, design.latency_cycles(result.iterations))
    assert set(result.converged) == {False, True}


def test_a_fallback_follows_the_board_and_is_no_part_of_its_design(design, board):
    model, frames = Decoder(design.code.hz, arithmetic=FixedPoint(), **NOISE, fallback="lsd"), readouts(30)
    with BoardDecoder(design, board, **NOISE, **PATIENT, fallback="lsd") as decoder:
        result = decoder.decode_batch(frames)
    assert_equal(result, model.decode_batch(frames))
    assert result.finished.any()
    with pytest.raises(InputError, match="runs on the host"):
        Design(design.code, fallback="lsd")


def test_a_joint_board_equals_the_model(joint_design):
    noise, frames = {"p": (0.02, 0.02, 0.1), "sigma": 0.5}, (readouts(40, seed=1), readouts(40, seed=2))
    model = JointDecoder(joint_design.code, arithmetic=FixedPoint(), **noise)
    with simulated_board(joint_design) as port:
        with JointBoardDecoder(joint_design, port, **noise, **PATIENT) as decoder:
            result, one = decoder.decode_batch(*frames), decoder.decode(frames[0][0], frames[1][0])
        with JointBoardDecoder(joint_design, port, **noise, **PATIENT, fallback="osd") as decoder:
            finished = decoder.decode_batch(*frames)
    assert_equal(result, model.decode_batch(*frames))
    model = JointDecoder(joint_design.code, arithmetic=FixedPoint(), **noise, fallback="osd")
    assert_equal(finished, model.decode_batch(*frames))
    assert finished.finished.any() and (finished.cycles == result.cycles).all()
    assert one.cycles == result.cycles[0] == joint_design.latency_cycles(one.iterations)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"parallel": 3}, "parallel is 2, not 3"),
        ({"sector": "z"}, 'sector is "x", not "z"'),
        ({"rule": "sign-only"}, 'rule is "soft", not "sign-only"'),
        ({"beta": 0.5}, "beta is 0.75, not 0.5"),
        ({"arithmetic": FixedPoint(5)}, "bits is 6, not 5"),
        ({"arithmetic": FixedPoint(rounding="truncate")}, 'rounding is "nearest", not "truncate"'),
        ({"arithmetic": FixedPoint(saturation=20)}, "saturation is null, not 20"),
        ({"memory": True}, "memory is false, not true"),
    ],
)
def test_a_bitstream_with_other_options_is_refused(design, board, other, message):
    with pytest.raises(HardwareError, match=f"holds another design .*{message}"):
        BoardDecoder(Design(design.code, **{"parallel": 2} | other), board, **NOISE, **PATIENT)


def test_a_code_is_known_by_its_matrix_and_not_by_its_name(design, board):
    code = design.code
    namesake, renamed = type(code)(code.hz, code.hx, name=code.name), type(code)(code.hx, code.hz, name="new")
    with pytest.raises(HardwareError, match="its matrix or its version of softsyn differs"):
        BoardDecoder(Design(namesake, parallel=2), board, **NOISE, **PATIENT)
    BoardDecoder(Design(renamed, parallel=2), board, **NOISE, **PATIENT).close()


def test_an_iteration_limit_beyond_the_boards_counter_is_refused(design, board):
    with BoardDecoder(Design(design.code, parallel=2, max_iter=5000), board, **NOISE, **PATIENT) as decoder:
        with pytest.raises(InputError, match=r"max_iter is 5000 .* 10 bits"):
            decoder.decode_batch(readouts(1))


def test_bad_arguments_are_refused_before_the_port_is_opened(design, joint_design, tmp_path):
    port = tmp_path / "absent"
    with pytest.raises(InputError, match="needs a JointBoardDecoder"):
        BoardDecoder(joint_design, port, **NOISE)
    with pytest.raises(InputError, match="needs a BoardDecoder"):
        JointBoardDecoder(design, port, p=0.05, sigma=0.3)
    with pytest.raises(InputError, match="a Design is needed, not a Code"):
        BoardDecoder(load_code("bb-72"), port, **NOISE)
    with pytest.raises(InputError, match="one prior for all columns"):
        BoardDecoder(design, port, error_rate=np.linspace(0.001, 0.3, 14), sigma=0.3)
    with pytest.raises(InputError, match="timeout must be"):
        BoardDecoder(design, port, **NOISE, timeout=0)


def test_a_port_serves_one_decoder_at_a_time(design, board):
    with BoardDecoder(design, board, **NOISE, **PATIENT) as first:
        with pytest.raises(HardwareError, match="another program is using it"):
            BoardDecoder(design, board, **NOISE)
    with pytest.raises(InputError, match="is closed"):
        first.decode_batch(readouts(1))
