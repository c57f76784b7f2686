import pytest

from softsyn.hw import Design, HardwareError
from softsyn.hw.export.plain import PlainCore
from softsyn.hw.export.verilog import module_name, to_verilog
from softsyn.hw.presets import PRESETS
from softsyn.model import Code
from softsyn.model.codes import Protograph
from softsyn.model.kernels import decode_llrs
from softsyn.sim import cosimulate
from softsyn.sim.verify.soak import LoopedCore, soak
from softsyn.sim.verify.stimulus import Stimulus

CODE = Code(Protograph(7, 3, (((0, 0), (1, 1), (2, 3)), ((0, 2), (0, 5), (1, 0), (2, 1)))).expand())
SMALL = Design(CODE, parallel=3, schedule="layered", memory=True, max_iter=30)
OTHER = Design(CODE, parallel=3, **vars(SMALL.settings) | {"beta": 0.5})
NOISES = [(0.05, 0.3), (0.02, 0.1), (0.1, 0.5), (0.15, 0.7)]


def unconverged_in_a_clean_soak(design, frames, noises):
    unconverged = 0
    for seed, (p, sigma) in enumerate(noises):
        stimulus = Stimulus(design, frames // len(noises), p=p, sigma=sigma, seed=seed)
        verdict = soak(stimulus)
        assert (verdict.frames, verdict.differences) == (stimulus.frames, []) and verdict.stress_frames > 0
        for (batch,) in stimulus.runs(range(stimulus.frames)):
            unconverged += (~decode_llrs(batch.plan, batch.llrs).converged).sum()
    print(f"{unconverged:,} of {frames:,} frames never converge")
    return unconverged


def test_a_small_core_equals_the_model():
    assert 0 < unconverged_in_a_clean_soak(SMALL, 20_000, NOISES) < 20_000


def test_the_loop_tells_a_wrong_bit_a_wrong_latency_and_a_missing_result(monkeypatch):
    right, wrong = (to_verilog(PlainCore(design), module_name(SMALL)) for design in (SMALL, OTHER))

    def on_the_channel(verilog=right):
        verdict = soak(Stimulus(SMALL, 800, p=0.1, sigma=0.5, seed=0), LoopedCore(SMALL, verilog))
        return {mismatch.frame for mismatch in verdict.differences if mismatch.kind == "channel"}

    assert not on_the_channel() and on_the_channel(wrong)

    promised = SMALL.latency_cycles
    monkeypatch.setattr(SMALL, "latency_cycles", lambda iterations: promised(iterations) + 1)
    assert len(on_the_channel()) == 800 - 500 // 8 - 300 // 8  # all that do not stall
    monkeypatch.setattr(SMALL, "latency_cycles", lambda iterations: 0)
    with pytest.raises(HardwareError, match="no result, in frame"):
        on_the_channel()


def test_a_frame_that_fails_in_a_soak_replays_under_cocotb(tmp_path):
    verilog, noise = tmp_path / "wrong.v", {"p": 0.1, "sigma": 0.5, "seed": 4}
    verilog.write_text(to_verilog(PlainCore(OTHER), module_name(SMALL)))
    found = soak(Stimulus(SMALL, 1200, **noise), LoopedCore(SMALL, verilog.read_text())).differences
    frame = max(mismatch.frame for mismatch in found if mismatch.kind == "channel")

    again = cosimulate(SMALL, 5000, **noise, verilog=verilog, replay=frame, waveform=tmp_path / "frame.vcd")

    assert frame > 1000 and "out_error" in (tmp_path / "frame.vcd").read_text()
    assert [each for each in again.differences if each.frame == frame] == [
        each for each in found if each.frame == frame
    ]


@pytest.mark.long
def test_a_million_frames_of_a_small_code():
    assert unconverged_in_a_clean_soak(SMALL, 1_000_000, NOISES) > 0


@pytest.mark.long
@pytest.mark.parametrize("preset", ["tanner-fast", "tanner-fastest"])
def test_a_hundred_thousand_frames_of_the_tanner_code(preset):
    assert unconverged_in_a_clean_soak(PRESETS[preset].design(), 100_000, NOISES[:1]) > 0
