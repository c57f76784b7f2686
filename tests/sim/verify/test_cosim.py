import numpy as np
import pytest

from softsyn.hw import Design
from softsyn.hw.export.plain import PlainCore
from softsyn.hw.export.verilog import to_verilog
from softsyn.model import FixedPoint, load_code
from softsyn.model.codes import builtin_codes
from softsyn.model.decoding import reference
from softsyn.model.frames.noise import Conditions
from softsyn.sim.verify.cosim import cosimulate
from softsyn.sim.verify.stimulus import Stimulus, frame_source


def check(design, frames, **noise):
    report = cosimulate(design, frames, **noise)
    assert report.differences == []
    assert report.frames == frames and report.stress_frames > 0
    assert report.latency_cycles.mean == pytest.approx(design.latency_cycles(report.mean_iterations))
    return report


@pytest.mark.parametrize(
    "options",
    [
        {"rule": "soft", "parallel": 2},
        {"rule": "sign-only", "parallel": "full", "sector": "z"},
        {"rule": "hard", "parallel": 1, "schedule": "layered"},
        {"rule": "virtual", "parallel": 3, "memory": True, "arithmetic": FixedPoint(5, step=1)},
        {"joint": True, "parallel": 4},
        {"joint": True, "parallel": 2, "schedule": "layered", "rule": "soft"},
    ],
    ids=lambda options: "-".join(map(str, list(options.values())[:3])),
)
def test_the_core_equals_the_model(small_code, options):
    design, noise = Design(small_code, max_iter=30, **options), {"p": (0.02, 0.04, 0.07), "sigma": 0.45}
    assert check(design, 150, **noise).latency_cycles.max == design.latency_cycles(30)
    ((batch,),) = Stimulus(design, 150, **noise, seed=0).runs(range(150))
    assert reference.decode(batch.plan, batch.llrs).iterations.min() == 1


def test_a_lifted_product_whose_circulants_the_lanes_do_not_divide():
    check(Design(load_code("lp04-175"), parallel=2), 60)


def test_an_irregular_matrix_with_no_structure():
    matrix = np.array(
        [[1, 1, 0, 1, 0, 0, 1], [0] * 7, [0, 0, 1, 0, 0, 0, 0], [1, 1, 0, 1, 0, 0, 1], [0, 1, 1, 0, 1, 0, 0]]
    )
    design = Design(load_code(matrix))
    assert design.lift == 1
    check(design, 100, p=0.2, sigma=0.6)


def test_the_corner_cases_reach_their_corners():
    design = Design(load_code("bb-72"))
    batches = {batch.name: batch for batch in frame_source(design, Conditions(0.05, 0.3)).corners(0)}
    stuck, zero, at_cutoff = batches["never halts"], batches["γ of magnitude 0"], batches["|γ| at Γ"]
    assert not reference.decode(stuck.plan, stuck.llrs).converged.any()
    assert (zero.llrs.negative & (zero.llrs.magnitude == 0)).any()
    assert (at_cutoff.llrs.magnitude == at_cutoff.plan.cutoff).any()
    assert (batches["saturation"].llrs.magnitude == 31).all()


def test_a_core_that_never_answers_is_a_mismatch_and_no_hang(small_code, tmp_path):
    design = Design(small_code, parallel=2, max_iter=5)
    verilog = to_verilog(PlainCore(design), "mute")
    silent = verilog.replace("output out_valid;\n  wire out_valid;", "output out_valid;\n  wire done;", 1)
    header, body = silent.split("wire done;", 1)
    top, rest = body.split("endmodule", 1)
    silent = f"{header}wire done;\n{top.replace('out_valid', 'done')}assign out_valid = 0;\nendmodule{rest}"
    (tmp_path / "mute.v").write_text(silent)

    report = cosimulate(design, 3, verilog=tmp_path / "mute.v")

    assert {mismatch.field for mismatch in report.differences} == {"handshake"}
    assert report.mismatches == 3 + report.stress_frames


@pytest.mark.long
@pytest.mark.parametrize(("frames", "p", "sigma"), [(2000, 0.05, 0.3), (500, 0.08, 0.5)])
def test_the_tanner_code_at_four_rows_a_cycle(frames, p, sigma):
    check(Design(load_code("lp-tanner"), parallel=4), frames, p=p, sigma=sigma)


@pytest.mark.long
@pytest.mark.parametrize("sector", "xz")
@pytest.mark.parametrize("name", builtin_codes())
def test_every_built_in_code(name, sector):
    code = load_code(name)
    core = {"architecture": "folded", "parallel": 8} if code.lift == 1 else {}
    check(Design(code, sector=sector, **core), 50)
