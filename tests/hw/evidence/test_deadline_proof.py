# amaranth: UnusedElaboratable=no
"""The proof of a deadline on a small core, in two inductions.

work.sv bounds the cycles of a unit of work. The scoreboard has too many states for lemmas by hand, so ABC's
property-directed reachability finds them. deadline.sv assumes that bound, and proves the manifest's promise.
"""

import importlib
from pathlib import Path

import pytest
from circuit_zoo import smallest_memory

from softsyn.hw.export.verilog import to_verilog
from softsyn.model import FixedPoint

pytestmark = pytest.mark.long

STATEMENTS = {path.name: path.read_text("utf-8") for path in (Path(__file__).parent / "proofs").iterdir()}
WORK_PROBES = {
    **{name: name for name in ("passes", "verdict", "halts", "exhausted")},
    "state": "slider.fsm_state",
    "has_experiment": "slider.experiments__valid",
    "admitted": "slider.admitted",
    "stored": "slider.queue__stored",
}
DEADLINE_PROBES = {
    **{name: f"savings.{name}" for name in ("starts", "earns", "savings", "spent")},
    **{
        name: f"intake.{name}"
        for name in ("waiting", "forming", "moving", "filled", "final", "new_experiment")
    },
    **{f"entry_{stage}": f"intake.entry_{stage}[0]" for stage in (1, 2, 3)},
    **{name: f"queue.{name}" for name in ("oldest", "newest")},
    **{name: f"slider.{name}" for name in ("place", "peeking")},
    "is_last": "slider.syndromes__is_last",
    "release": "queue.slider__release",
    "reserve": "intake.queue__reserve",
    "offers": "intake.experiments__valid",
    "experiments": "experiments.level",
}
DEEPEST_INDUCTION, CYCLES_TO_COVER = 8, 22


def genuine(module):
    return importlib.import_module(f"softsyn.hw.{module}")


def small_core(hw):
    """Return a core that can save a few iterations, and whose queue is as short as softsyn allows."""
    timing = {"round_time": 0.88, "deadline": 3.4, "clock": 100}
    return hw("design").Design(smallest_memory(), window=(2, 1), arithmetic=FixedPoint(4), **timing)


def files_of(hw, design):
    manifest = design.architecture.describe()
    promise = manifest["timing"]["real_time"]
    constants = {
        "depth": manifest["design"]["queue"],
        "window": design.settings.window[0],
        "unit": promise["cycles_per_unit"],
        **{name: promise[name] for name in ("round_cycles", "response_cycles")},
        **dict(zip(("earned", "most", "overhead"), promise["budget"], strict=True)),
    }
    return STATEMENTS | {
        "constants.vh": "".join(
            f"localparam {name.upper()} = {value};\n" for name, value in constants.items()
        ),
        "device.v": to_verilog(hw("export.plain").PlainCore(design), "device"),
    }


def wired_up(statement, kept_parts, probes):
    """Return the commands that join a statement to a core. The outputs of its other parts become free."""
    others = "device.core/t:device.core.* " + " ".join(f"device.core/c:{part} %d" for part in kept_parts)
    return [
        f"setattr -set keep 1 device.core/w:*; cutpoint {others}",
        "cutpoint device.core.sequencer/t:$ge",  # the iteration limit may be reached at any time, or never
        f"read_verilog -formal -sv {statement}",
        "hierarchy -check -top proof; proc; memory; flatten; cd proof",
        *(f"connect -nounset -set probe_{name} device.core.{path}" for name, path in probes.items()),
        "cd; setundef -undriven -anyseq; setattr -unset keep w:*",
    ]


@pytest.fixture
def work_verdicts(yosys, tmp_path):
    """Return whether work.sv holds, and whether its cover can be reached."""

    def solve(hw):
        outputs = "broken", "covered"
        solving = [f"read {name}.aig; scleanup; scorr; dc2; pdr; write_status {name}.txt" for name in outputs]
        files = {
            # Yosys runs ABC only to map logic. So it gets a gate, which the script keeps aside meanwhile.
            "gate.v": "module gate (input a, b, output y); assign y = a & b; endmodule",
            "solve.abc": "\n".join(["write_blif gate.blif", *solving, "read gate.blif; strash; map\n"]),
        }
        commands = [
            "read_verilog device.v; proc",
            *wired_up("work.sv", ("slider", "sequencer", "syndromes"), WORK_PROBES),
            "opt -keepdc -nodffe -nosdff; techmap; aigmap; opt_clean; design -save whole",
            *(
                f"design -load whole; delete -output o:* w:{name} %d; write_aiger -zinit {name}.aig"
                for name in outputs
            ),
            "design -reset; read_verilog gate.v; techmap; abc -script solve.abc",
        ]
        yosys(commands, files_of(hw, small_core(hw)) | files)
        can_rise = {"snl_SAT": True, "snl_UNSAT": False}
        broken, covered = (can_rise[(tmp_path / f"{name}.txt").read_text().split()[0]] for name in outputs)
        return not broken, covered

    return solve


@pytest.fixture
def deadline_verdicts(yosys):
    """Return whether deadline.sv holds, and whether its cover can be reached."""

    def solve(hw):
        design = small_core(hw)
        architecture, budget = design.architecture, design.settings.budget
        layout = architecture.parameter_layout
        parameters = layout.const({"budget_earned": budget.earned, "budget_most": budget.most}).as_bits()
        final_bit, depth = (
            architecture.schedule.visit["kind"].width,
            architecture.describe()["design"]["queue"],
        )
        finals = {f"finals[{at}]": f"queue.tags[{at}][{final_bit}]" for at in range(depth)}
        kept = "intake", "experiments", "queue", "slider", "savings"
        commands = [
            "read_verilog device.v; proc",
            f"cd device.core; connect -port savings parameters {layout.size}'d{parameters}; cd",
            *wired_up("deadline.sv", kept, WORK_PROBES | DEADLINE_PROBES | finals),
            "async2sync; chformal -lower; opt -keepdc -nodffe -nosdff; wreduce; opt_clean; check -assert",
            f"sat -tempinduct -maxsteps {DEEPEST_INDUCTION} -set-assumes -prove-asserts",
            "log COVER",
            f"sat -seq {CYCLES_TO_COVER} -set-assumes -set-at {CYCLES_TO_COVER} covered 1",
        ]
        proving, covering = yosys(commands, files_of(hw, design)).split("\nCOVER\n")
        return "SUCCESS!" in proving, "SAT solving finished - model found" in covering

    return solve


def test_a_unit_of_work_takes_no_longer_than_the_manifest_says(work_verdicts):
    assert work_verdicts(genuine) == (True, True)


def test_no_round_is_refused_and_no_result_is_late(deadline_verdicts):
    assert deadline_verdicts(genuine) == (True, True)


@pytest.mark.parametrize(
    ("verdicts", "file", "right", "wrong"),
    [
        ("work_verdicts", "timing.py", "opened) + settling_cycles(schedule))", "opened))"),
        ("work_verdicts", "sequencer.py", " | self.exhausted", ""),
        ("deadline_verdicts", "savings.py", "self.starts | self.earns & is_full", "self.starts"),
        ("deadline_verdicts", "savings.py", "self._window + 2 * self._overhead", "self._overhead"),
        ("deadline_verdicts", "timing.py", "Budget(round_cycles //", "Budget(2 * round_cycles //"),
        ("deadline_verdicts", "timing.py", "self.unit * work + REPORT_CYCLES", "self.unit * work // 2"),
        ("deadline_verdicts", "timing.py", "return window + tail + (", "return window + 0 * ("),
    ],
)
def test_a_broken_generator_fails_the_proof(request, mutate, verdicts, file, right, wrong):
    holds, _ = request.getfixturevalue(verdicts)(mutate(f"cores/stream/{file}", right, wrong))
    assert not holds
