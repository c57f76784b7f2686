"""A front end behind the UART, and the LOAD of its RAM. No frame is decoded with a stale or spoilt RAM."""

from contextlib import closing

import numpy as np
import pytest

from softsyn.hw import Design, HardwareError, OperatingPoint
from softsyn.hw.link.protocol import Kind, edition_of, ram_image
from softsyn.model import CircuitDecoder, FixedPoint, InputError
from softsyn.sim.board import BoardDecoder, simulated_board
from softsyn.sim.board.check import check_board
from softsyn.sim.board.connection import Connection
from softsyn.sim.board.decoder import decode_raw_on_board
from softsyn.sim.board.packets import Unframer, frame
from softsyn.sim.verify.stimulus import Stimulus

OPTIONS = {"window": (5, 3), "max_iter": 30}
QUBITS = [4, 5, 6, 7] * 10 + [0, 1, 2, 3]
SHORT, PATIENT = 1.5, 60


class Lab:
    """A design for one state of a device, raw shots of that, and the model's answers to them."""

    def __init__(self, circuit, calibration, read):
        self.design = Design(circuit, calibration=calibration, queue=8, **OPTIONS)
        self.shots = read(circuit.compile_sampler(seed=0).sample(8).astype(int), QUBITS)
        point = OperatingPoint(self.design)
        self.image = ram_image(self.design.architecture.ram, point.ram_words)
        model = CircuitDecoder(circuit, arithmetic=FixedPoint(), **OPTIONS)
        self.expected = model.decode_batch(point.llrs(self.shots), kind="llr")

    def loads(self, port, timeout=PATIENT):
        """Decode the shots, hold them to the model, and return how often the RAM was loaded."""
        with closing(Connection(self.design, port, timeout)) as connection:
            result, _ = decode_raw_on_board(connection, self.design.setup, self.shots)
        for field in "observables", "iterations", "converged":
            np.testing.assert_array_equal(getattr(result, field), getattr(self.expected, field), field)
        latency, windows = self.design.architecture.latency, self.design.architecture.results(11)
        assert (
            result.cycles <= latency.cycles_per_iteration * result.iterations + latency.fixed_cycles * windows
        ).all()
        return connection.loads

    def load_request(self):
        return bytes([Kind.LOAD, 1, 2, 3, 4]) + edition_of(self.image).to_bytes(4, "little") + self.image


@pytest.fixture(scope="module")
def built(ring_memory, chip):
    return Lab(ring_memory(), *chip(8))


@pytest.fixture(scope="module")
def drifted(ring_memory, chip):
    return Lab(ring_memory(p=0.04), *chip(8, turn=2.0))


@pytest.fixture
def fresh_board(built):
    with simulated_board(built.design) as port:
        yield port


def intact(packet):
    return packet


def flipped(at, mask=0x10):
    """Damage a request's body, and leave its CRC as it was."""

    def rewrite(packet):
        (body,) = Unframer().feed(packet)
        whole = frame(body)[1:-1].replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
        damaged = bytearray(whole)
        damaged[at] ^= mask
        return b"\xc0" + damaged.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"

    return rewrite


def test_the_ram_is_loaded_only_when_it_holds_another_edition(built, drifted, fresh_board):
    turns = built, drifted, drifted, built
    assert [lab.loads(fresh_board) for lab in turns] == [0, 1, 0, 1]


@pytest.mark.parametrize(
    "fault",
    [
        "damaged",
        *(pytest.param(each, marks=pytest.mark.long) for each in ("cut short", "too short", "too long")),
    ],
)
def test_a_load_that_fails_leaves_no_edition(built, drifted, fresh_board, cable, fault):
    """Another host's LOAD has overwritten words, so neither its edition nor the earlier one may pass."""
    body = drifted.load_request()
    packet = {
        "damaged": flipped(40)(frame(body)),
        "cut short": frame(body)[: len(body) // 2] + b"\xc0",
        "too short": frame(body[:-1]),
        "too long": frame(body + b"\0"),
    }[fault]
    line = cable(fresh_board)
    for lab in built, drifted:
        line.to_board.append(lambda identify: packet + b"\xc0" * 2000 + identify)  # time for any reply
        assert lab.loads(line.port) == 1
    line.unplug()


@pytest.mark.long
def test_a_whole_load_from_another_host_passes(drifted, fresh_board, cable):
    line = cable(fresh_board)
    line.to_board.append(lambda identify: frame(drifted.load_request()) + b"\xc0" * 2000 + identify)
    assert drifted.loads(line.port) == 0
    line.unplug()


def test_a_damaged_load_is_sent_again(drifted, fresh_board, cable):
    line = cable(fresh_board)
    line.to_board += [intact, intact, flipped(300)]
    assert drifted.loads(line.port, SHORT) == 1 and not line.to_board
    line.unplug()


@pytest.mark.long
def test_a_decode_that_the_line_turns_into_a_load_spoils_no_result(built, fresh_board, cable):
    line = cable(fresh_board)
    line.to_board += [intact, intact, flipped(0, Kind.DECODE ^ Kind.LOAD)]
    assert built.loads(line.port, SHORT) == 1
    line.unplug()


@pytest.mark.long
def test_a_board_that_never_keeps_its_ram_is_reported(drifted, fresh_board, cable):
    def other_edition(packet):
        body = bytearray(*Unframer().feed(packet))
        if body[0] == Kind.LOAD:
            body[5] ^= 1
        return frame(bytes(body))

    line = cable(fresh_board)
    line.to_board += [other_edition] * 20
    with pytest.raises(HardwareError, match="does not keep its RAM"):
        drifted.loads(line.port)
    line.unplug()


@pytest.mark.long
def test_a_board_with_a_front_end_passes_its_test(built, fresh_board):
    stimulus = Stimulus(built.design, 20)
    verdict = check_board(stimulus, stimulus.numbers(disturbed=False), fresh_board, timeout=PATIENT)
    assert (verdict.differences, verdict.frames, verdict.retries) == ([], 20, 0)


def test_a_host_that_means_no_front_end_is_told_so(ring_memory, fresh_board):
    with pytest.raises(HardwareError, match="it has a front end"):
        Connection(Design(ring_memory(), queue=8, **OPTIONS), fresh_board, PATIENT)


@pytest.mark.long
@pytest.mark.parametrize("options", [{"parallel": 2}, {"architecture": "folded", "parallel": 4}])
def test_a_core_for_one_round_takes_a_front_end_too(small_code, chip, options):
    design = Design(small_code, calibration=chip(10, states=3)[0], iq_bits=11, max_iter=12, **options)
    stimulus = Stimulus(design, 30, p=0.1)
    with simulated_board(design) as port:
        assert (
            check_board(stimulus, stimulus.numbers(disturbed=False), port, timeout=PATIENT).differences == []
        )
        with pytest.raises(InputError, match="takes I and Q"):
            BoardDecoder(design, port, error_rate=0.05, sigma=0.3)
