# amaranth: UnusedElaboratable=no
"""Proofs of the generated Verilog, with Yosys's SAT solver. proofs/ holds the statements.

Each proof must reach its cover, and one of each kind must fail on a deliberately broken generator.
"""

import importlib
import re
from dataclasses import asdict, dataclass
from importlib import resources
from pathlib import Path

import pytest
from amaranth import unsigned
from circuit_zoo import smallest_memory

from softsyn.hw.export.verilog import to_verilog
from softsyn.model import Code, FixedPoint, load_code
from softsyn.model.codes import Protograph
from softsyn.model.decoding.arithmetic import BETA_BITS
from softsyn.model.decoding.rules import RULES
from softsyn.model.decoding.schedules import ROLLING_LAG
from softsyn.model.decoding.settings import Settings

STATEMENTS = {path.name: path.read_text("utf-8") for path in (Path(__file__).parent / "proofs").iterdir()}
POSTERIOR_DEGREE = 5  # the largest in the built-in codes


@dataclass
class Proof:
    statement: str
    device: object
    constants: dict
    cycles: int
    """How long the statement runs; for an induction, how far to look for its cover."""
    ports: str = ""
    probes: dict | None = None
    """For an induction, where in the core each signal is that its lemmas read."""
    core: str = "device.core"


def genuine(module):
    return importlib.import_module(f"softsyn.hw.{module}")


def node_formats(hw, **settings):
    formats = hw("nodes.formats").Formats(Settings.create(**{"arithmetic": FixedPoint()} | settings))
    arithmetic = formats.arithmetic
    constants = {
        name: getattr(arithmetic, name) for name in ("bits", "limit", "ceiling", "beta_factor", "beta_offset")
    }
    widths = {
        "message_bits": formats.message.width,
        "posterior_bits": formats.posterior(POSTERIOR_DEGREE).width,
    }
    return formats, constants | widths | asdict(formats.rule) | {"beta_bits": BETA_BITS}


def check_node(hw, degree=6, rule="soft"):
    formats, constants = node_formats(hw, rule=rule)
    node = hw("nodes.check_node").CheckNode(formats, degree)
    timing = {"latency": node.stages + 1, "late_latency": 2}
    return Proof("check_node.sv", node, constants | timing | {"degree": degree}, timing["latency"] + 1)


def variable_node(hw, saturation=None):
    formats, constants = node_formats(hw, arithmetic=FixedPoint(saturation=saturation))
    node = hw("nodes.variable_node").VariableNode(formats, formats.posterior(POSTERIOR_DEGREE))
    return Proof("variable_node.sv", node, constants | {"latency": 1}, 2)


def coupling_node(hw):
    formats, constants = node_formats(hw, joint=True)
    node = hw("cores.circulant.coupling_node").CouplingNode(formats, formats.posterior(POSTERIOR_DEGREE))
    return Proof("coupling_node.sv", node, constants | {"latency": node.LATENCY}, node.LATENCY + 1)


def ring(hw, lift=3, lanes=2, messages=(0, 1), priors=(1, 2), presum_stages=0):
    formats, constants = node_formats(hw)
    module, positions, shape = (
        hw("cores.circulant.ring"),
        [*messages, *priors],
        formats.posterior(POSTERIOR_DEGREE),
    )
    inputs = [
        module.RingInput(at, formats.message, index < len(messages)) for index, at in enumerate(positions)
    ]
    device = module.PosteriorRing(shape, inputs, lift=lift, lanes=lanes, presum_stages=presum_stages)
    constants |= {
        "lift": lift,
        "lanes": lanes,
        "presum_stages": presum_stages,
        "inputs": len(inputs),
        "positions": sum(at << 4 * index for index, at in enumerate(positions)),
        "ones_complement": (1 << len(messages)) - 1,
    }
    ports = [
        f".{port}_{index}({port}s[{index * width} +: {width}])"
        for port, count, width in (
            ("operand", len(inputs), formats.message.width),
            ("posterior", lift, shape.width),
        )
        for index in range(count)
    ]
    return Proof("ring.sv", device, constants, 2 + presum_stages + 2 * -(-lift // lanes), ", ".join(ports))


def handshakes(hw, schedule="flooding"):
    code = Code(Protograph(5 if schedule == "rolling" else 3, 2, (((0, 0), (1, 1)), ((0, 1),))).expand())
    design = hw("design").Design(code, schedule=schedule, arithmetic=FixedPoint(3))
    schedule, formats = design.architecture.schedule, design.formats
    constants = {
        "bits": formats.arithmetic.bits,
        "prior_bits": formats.prior.width,
        "iteration_bits": formats.iterations.width,
        "beat_bits": design.beat_layout.size,
        "beats": design.beats,
        "variables": design.graph.variables,
        "checks": design.graph.checks,
        "layers": len(schedule.layers),
        "pass_period": schedule.pass_period,
        "overlap": schedule.pass_cycles - schedule.pass_period,
        "opening": ROLLING_LAG + 1 if schedule.rolling else schedule.pass_cycles,
        "cycle_bits": len(hw("cores.circulant.sequencer").Sequencer(schedule, formats).cycle),
        "iteration_cycles": design.latency_cycles(1) - design.latency_cycles(0),
        "fixed_cycles": design.latency_cycles(0),
    }
    probes = {
        name: f"sequencer.{name}"
        for name in ("cycle", "layer", "beat", "max_iter", "idle", "paused", "first_pass")
    }
    cycles = design.latency_cycles(2) + 2 * design.beats + 2
    return Proof("handshakes.sv", hw("export.plain").PlainCore(design), constants, cycles, probes=probes)


def stream(hw):
    design = hw("design").Design(smallest_memory(), window=(2, 1), queue=4, arithmetic=FixedPoint(4))
    fold = design.architecture.schedule.fold
    constants = {
        "beat_bits": design.beat_layout.size - 1,
        "observables": 1,
        "depth": 4,
        "window": 2,
        "tail": fold.loop.tail,
    }
    width = design.architecture.parameter_layout["prior_0"].width
    ports = ", ".join(f".prior_{number}(priors[{8 * number} +: {width}])" for number in range(fold.priors))
    probes = {
        **{name: f"intake.{name}" for name in ("waiting", "forming", "moving", "filled", "final")},
        **{f"entry_{stage}": f"intake.entry_{stage}[1:0]" for stage in (1, 2, 3)},
        **{name: f"queue.{name}" for name in ("oldest", "newest")},
        **{name: f"queue.slider__{name}" for name in ("stored", "release")},
        **{name: f"slider.{name}" for name in ("admitted", "place", "peeking")},
        "is_last": "slider.syndromes__is_last",
        "cannot_wait": "intake.held_parameters[16]",
        "state": "slider.fsm_state",
    }
    return Proof("stream.sv", hw("export.plain").PlainCore(design), constants, 16, ports, probes)


def folded_control(hw):
    code = load_code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    design = hw("design").Design(code, architecture="folded", arithmetic=FixedPoint(3))
    timing = design.architecture._timing
    sequencer = hw("cores.folded.sequencer").Sequencer(design.beats, timing, design.formats)
    constants = {
        "beats": design.beats,
        "beat_bits": len(sequencer.beat),
        "cycle_bits": len(sequencer.cycle),
        "iteration_bits": design.formats.iterations.width,
        "parameter_bits": design.formats.parameters.size,
        "judged": timing.judged,
        "microcode_cycles": hw("cores.folded.microcode").MICROCODE_CYCLES,
        "iteration_cycles": design.latency_cycles(1) - design.latency_cycles(0),
        "fixed_cycles": design.latency_cycles(0),
    }
    return Proof("folded_control.sv", sequencer, constants, design.latency_cycles(2) + 2, probes={})


def axi_lite(hw):
    lite = hw("axi.lite")
    registers = {
        "setting": lite.Register(4, unsigned(5), writable=True, reset=21, pulses=True),
        "status": lite.Register(8, unsigned(32)),
    }
    return Proof("axi_lite.sv", lite.RegisterFile(registers, 8), {"reset_value": 21}, 10, probes={})


def axi_packets(hw, beats=3):
    fitter = hw("axi.packets").PacketFitter(4, beats)
    probes = {name: name for name in ("beat", "dropping")}
    return Proof("axi_packets.sv", fitter, {"beats": beats}, 3 * beats, probes=probes, core="device")


def axi_regrouper(hw, beat_bytes=3):
    probes = {name: name for name in ("buffer", "held", "ended", "had_gap")}
    constants = {"transfer_bytes": 4, "beat_bytes": beat_bytes}
    return Proof(
        "axi_regrouper.sv", hw("axi.width").Regrouper(**constants), constants, 5, "", probes, "device"
    )


def axi_splitter(hw):
    constants = {"result_bytes": 10, "transfer_bytes": 4}
    splitter = hw("axi.width").Splitter(**constants)
    return Proof("axi_splitter.sv", splitter, constants, 6, probes={"piece": "piece"}, core="device")


@pytest.fixture
def verdicts(yosys):
    """Return whether a proof holds, and whether its cover can be reached."""

    def solve(proof):
        constants = "".join(
            f"localparam {name.upper()} = {value:d};\n" for name, value in proof.constants.items()
        )
        files = {
            "constants.vh": f"{constants}`define PORTS {proof.ports}\n",
            "device.v": to_verilog(proof.device, "device"),
        }
        inductive = proof.probes is not None
        depth = f"-tempinduct -maxsteps {proof.cycles}" if inductive else f"-seq {proof.cycles}"
        commands = [
            "read_verilog device.v",
            "proc",
            *([] if inductive else ["setattr -unset init w:*"]),
            f"read_verilog -formal -sv delay.sv {proof.statement}",
            "hierarchy -check -top proof; proc; memory; flatten; cd proof",
            *(
                f"connect -nounset -set probe_{name} {proof.core}.{path}"
                for name, path in (proof.probes or {}).items()
            ),
            "cd; setundef -undriven -anyseq",  # what a memory gives beyond its last word
            "async2sync; chformal -lower; opt -keepdc -nodffe -nosdff; wreduce; opt_clean; check -assert",
            f"sat {depth} -set-assumes -prove-asserts",
            "log COVER",
            f"sat -seq {proof.cycles} -set-assumes -set-at {proof.cycles} covered 1",
        ]
        proving, covering = yosys(commands, STATEMENTS | files).split("\nCOVER\n")
        assert ("SUCCESS!" in proving) != ("FAIL!" in proving), "the solver reached no verdict"
        return "SUCCESS!" in proving, "SAT solving finished - model found" in covering

    return solve


def case(build, *marks, **options):
    name = " ".join([build.__name__, *(f"{key}={value}" for key, value in options.items())])
    return pytest.param(build, options, id=name, marks=marks)


@pytest.mark.parametrize(
    ("build", "options"),
    [
        case(variable_node),
        case(variable_node, saturation=20),
        case(coupling_node),
        case(check_node, degree=3),
        *(case(check_node, pytest.mark.long, degree=8, rule=rule) for rule in RULES),
        *(case(check_node, pytest.mark.long, degree=degree) for degree in (6, 7)),
        case(ring),
        case(ring, lift=9, lanes=2, messages=(4,), priors=(0, 1)),  # few inputs: its sums have no reset
        case(ring, pytest.mark.long, lift=5, lanes=2, messages=(0, 1, 3, 4), priors=(2, 3)),
        case(
            ring, pytest.mark.long, lift=2, lanes=2, messages=(0, 0, 0, 0, 1), priors=(0, 1), presum_stages=1
        ),
        case(handshakes),
        case(stream, pytest.mark.long),
        *(case(build, pytest.mark.long) for build in (folded_control, axi_lite, axi_packets, axi_splitter)),
        *(case(axi_regrouper, pytest.mark.long, beat_bytes=size) for size in (3, 6)),
        case(handshakes, pytest.mark.long, schedule="layered"),
        case(handshakes, pytest.mark.long, schedule="rolling"),
    ],
)
def test_the_proof_holds_and_its_cover_is_reached(verdicts, build, options):
    assert verdicts(build(genuine, **options)) == (True, True)


@pytest.mark.long
@pytest.mark.parametrize(
    ("build", "file", "right", "wrong"),
    [
        (check_node, "nodes/check_rule.py", "gamma <= self.cutoff", "gamma < self.cutoff"),
        (check_node, "nodes/check_rule.py", "Mux(smallest > ceiling, ceiling, smallest)", "smallest"),
        (check_node, "nodes/check_rule.py", " & (reliability <= ceiling)", ""),
        (variable_node, "nodes/variable_node.py", "over | self.absent", "self.absent"),
        (coupling_node, "cores/circulant/coupling_node.py", "size > self.span", "size > self.span + 1"),
        (ring, "cores/circulant/ring.py", "if place.ones_complement else None", "if False else None"),
        (
            handshakes,
            "cores/circulant/sequencer.py",
            "self.iterations >= self.max_iter",
            "self.iterations > self.max_iter",
        ),
        (handshakes, "cores/circulant/sequencer.py", "revising & ~done", "revising"),
        (stream, "cores/stream/queue.py", "room.eq(~reduce(operator.and_, is_full))", "room.eq(1)"),
        (stream, "cores/stream/intake.py", "self.overflow.eq(1)", "self.overflow.eq(0)"),
        (
            folded_control,
            "cores/folded/sequencer.py",
            "self.llr_ready | done | wraps",
            "self.llr_ready | wraps",
        ),
        (folded_control, "cores/folded/sequencer.py", "judges & ~self.first_iteration", "judges"),
        (axi_lite, "axi/lite.py", " & ~accept & ~bus.bvalid", " & ~accept"),
        (axi_packets, "axi/packets.py", "(self.frame.ready & ~filling)", "self.frame.ready"),
        (axi_regrouper, "axi/width.py", "staying < size", "staying <= size"),
        (axi_splitter, "axi/width.py", "transfers.ready & is_final", "transfers.ready"),
    ],
)
def test_a_broken_generator_fails_the_proof(verdicts, mutate, build, file, right, wrong):
    holds, _ = verdicts(build(mutate(file, right, wrong)))
    assert not holds


def test_the_map_of_comparisons_equals_yosys_own(yosys):
    genuine_map = (resources.files("softsyn.hw.flow") / "compare_map.v").read_text()

    def check(technology_map, module):
        """Return whether the mapped module is equivalent, and how many comparisons were left as they were."""
        commands = [
            f"read_verilog -sv comparisons.sv; copy {module} mapped; techmap -map map.v mapped",
            "log LEFT; select -count mapped/t:$lt mapped/t:$le mapped/t:$gt mapped/t:$ge",
            f"miter -equiv -flatten -make_assert {module} mapped miter",
            "opt -fast miter; sat -prove-asserts miter",
        ]
        log = yosys(commands, STATEMENTS | {"map.v": technology_map})
        return "SUCCESS!" in log, int(re.search(r"LEFT\n(\d+) objects", log)[1])

    assert check(genuine_map, "comparisons") == (True, 4 * (8 * 8 - 7 * 7))
    assert check(genuine_map, "signed_comparisons") == (True, 4)
    assert not check(genuine_map.replace("& OR_EQUAL", "& !OR_EQUAL"), "comparisons")[0]
