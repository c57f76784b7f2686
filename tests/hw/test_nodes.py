"""A cocotb bench for each type of node, on its own Verilog, against the model's equations."""

import numpy as np
import pytest
from amaranth import Shape, signed
from amaranth.lib import wiring

from softsyn.hw.cores.circulant.coupling_node import CouplingNode
from softsyn.hw.cores.circulant.ring import PosteriorRing, RingInput
from softsyn.hw.export.verilog import to_verilog
from softsyn.hw.nodes.check_node import CheckNode
from softsyn.hw.nodes.formats import Formats
from softsyn.hw.nodes.variable_node import VariableNode
from softsyn.model import FixedPoint
from softsyn.model.decoding.plan import Llrs
from softsyn.model.decoding.reference import update_checks
from softsyn.model.decoding.settings import Settings
from softsyn.sim.verify.cocotb_runner import Simulator

VECTORS = 3000
ODD_FORMAT = FixedPoint(9, step=0.1, rounding="truncate", saturation=200)


def simulate(node, inputs, *, latency, late=None):
    """Apply a vector a cycle, the inputs in `late` after that many more, and return the outputs in step."""
    members, late = node.signature.members, late or {}
    masks = {name: (1 << Shape.cast(member.shape).width) - 1 for name, member in members.items()}
    outputs = [name for name, member in members.items() if member.flow == wiring.Out]
    assert sorted([*inputs, *outputs]) == sorted(members)
    job = {
        name: [0] * late.get(name, 0)
        + [int(v) & masks[name] for v in values]
        + [0] * (latency - late.get(name, 0))
        for name, values in inputs.items()
    }
    seen = Simulator(to_verilog(node, "node"), "node", members).run(
        "softsyn.sim.verify.benches.node", (job, outputs)
    )
    return {name: np.array(values[latency:], object) for name, values in seen.items()}


def pack(words, width):
    return [sum(int(word) << at * width for at, word in enumerate(row)) for row in words]


def unpack(packed, width, count):
    return np.array([[value >> at * width & (1 << width) - 1 for at in range(count)] for value in packed])


def twos_complement(words, width):
    return (np.array(words, np.int64) ^ 1 << width - 1) - (1 << width - 1)


def ones_complement(words, width):
    values = twos_complement(words, width)
    return values + (values < 0)


@pytest.mark.parametrize(
    ("rule", "degree", "number_format"),
    [
        ("soft", 8, FixedPoint()),
        ("sign-only", 7, FixedPoint(4)),
        ("virtual", 1, FixedPoint()),
        ("hard", 6, FixedPoint()),
        ("soft", 17, ODD_FORMAT),
    ],
)
def test_check_node(rule, degree, number_format):
    formats = Formats(Settings(rule=rule, arithmetic=number_format))
    bits, limit, rng = number_format.bits, formats.arithmetic.limit, np.random.default_rng(degree)
    centre = rng.integers(limit + 1, size=(VECTORS, 1))

    def magnitudes(count):
        """Near one another, so that ties abound, or anywhere."""
        near = np.clip(centre + rng.integers(-1, 3, (VECTORS, count)), 0, limit)
        return np.where(
            rng.random((VECTORS, count)) < 0.7, near, rng.integers(limit + 1, size=(VECTORS, count))
        )

    def flags(probability, *shape):
        return rng.random((VECTORS, *shape)) < probability

    def word(llrs):
        return llrs.negative.astype(int) << bits - 1 | llrs.magnitude

    edges = Llrs(flags(0.5, degree), magnitudes(degree))
    gamma, reliability, cutoff, prior = magnitudes(4).T
    measured = Llrs(flags(0.5), gamma)
    previous = Llrs(flags(0.5), reliability if formats.rule.keeps_reliability else gamma)
    first_pass, mute = flags(0.1), flags(0.1)
    first = first_pass | flags(0.1)
    side = {
        "measured": word(measured),
        "previous": word(previous),
        "cutoff": cutoff,
        "first_iteration": first,
        "toggles": pack(np.outer(first_pass * (prior ^ limit), [1, degree > 1]), bits - 1),
        "mute": mute,
    }
    node = CheckNode(formats, degree)

    seen = simulate(
        node,
        {"nu": pack(np.where(first_pass[:, None], limit, word(edges)), bits)} | side,
        latency=node.stages + 1,
        late=dict.fromkeys(side, node.stages - 1),
    )

    nu = np.where(
        first_pass[:, None], prior[:, None], np.where(edges.negative, ~edges.magnitude, edges.magnitude)
    )
    state = Llrs(*(np.where(first, now, before) for now, before in zip(measured, previous, strict=True)))
    expected = update_checks(
        nu, measured, state, rule=formats.rule, arithmetic=formats.arithmetic, cutoff=cutoff, first=first
    )
    width = formats.message.width
    messages = ones_complement(unpack(seen["messages"], width, degree), width)
    np.testing.assert_array_equal(messages, expected.messages * ~mute[:, None])
    np.testing.assert_array_equal(seen["revised"], word(expected.revised))


@pytest.mark.parametrize("number_format", [FixedPoint(), ODD_FORMAT])
def test_variable_node(number_format):
    formats, rng = Formats(Settings(arithmetic=number_format)), np.random.default_rng(0)
    largest, arithmetic = formats.largest_message, formats.arithmetic
    message = rng.integers(-largest - 1, largest + 1, VECTORS)  # in ones' complement, so -0 is among them
    nu = rng.integers(-4 * largest, 4 * largest + 1, VECTORS)
    absent = rng.random(VECTORS) < 0.05
    inputs = {"posterior": nu + message + (message < 0), "message": message, "absent": absent}

    seen = simulate(VariableNode(formats, formats.posterior(5)), inputs, latency=1)

    expected = (nu < 0).astype(int) << arithmetic.bits - 1 | arithmetic.magnitude(nu)
    np.testing.assert_array_equal(seen["nu"], np.where(absent, arithmetic.limit, expected))


def test_coupling_node():
    formats, rng = Formats(Settings.create(joint=True, arithmetic=FixedPoint())), np.random.default_rng(0)
    low, high = np.sort(rng.integers(-31, 32, (2, VECTORS)), axis=0)
    offset = rng.integers(32, size=VECTORS)
    extrinsic = rng.integers(-115, 116, VECTORS) // rng.choice([1, 4], VECTORS)
    inputs = {"extrinsic": extrinsic, "shift": offset - low, "span": high - low, "base": low}

    node = CouplingNode(formats, formats.posterior(5))
    seen = simulate(node, inputs, latency=node.LATENCY, late={"span": 1, "base": 2})

    np.testing.assert_array_equal(twos_complement(seen["prior"], 6), np.clip(offset + extrinsic, low, high))


@pytest.mark.parametrize(("lift", "lanes", "presum_stages"), [(7, 3, 0), (7, 2, 1), (7, 7, 1), (17, 2, 0)])
def test_posterior_ring(lift, lanes, presum_stages):
    shifts, passes, rng = [0, 1, 1, 5], 30, np.random.default_rng(lanes)
    steps = -(-lift // lanes)
    period = steps + 4
    places = [
        RingInput((shift + lane) % lift, signed(6), ones_complement=edge > 0)
        for edge, shift in enumerate(shifts)
        for lane in range(lanes)
    ]
    words = rng.integers(-24, 24, (passes, len(shifts), lift))
    # Each pass has its steps at its end, and noise before them.
    operands = rng.integers(-32, 32, (len(shifts), lanes, passes, period))
    padded = np.pad(words, ((0, 0), (0, 0), (0, steps * lanes - lift)))
    operands[..., -steps:] = padded.reshape(passes, len(shifts), steps, lanes).transpose(1, 3, 0, 2)
    cycle = np.arange(passes * period) % period
    control = {"first_step_soon": cycle == period - steps - 2, "last_step_next": cycle == period - 2}
    inputs = {
        f"operand_{index}": row for index, row in enumerate(operands.reshape(len(places), -1))
    } | control

    ring = PosteriorRing(signed(8), places, lift=lift, lanes=lanes, presum_stages=presum_stages)
    seen = simulate(ring, inputs, latency=presum_stages + 1, late=dict.fromkeys(control, presum_stages))

    values = words + (words < 0) * (np.arange(len(shifts)) > 0)[:, None]
    sums = sum(np.roll(values[:, edge], shift, axis=1) for edge, shift in enumerate(shifts))
    held = np.column_stack([twos_complement(seen[f"posterior_{at}"], 8) for at in range(lift)])
    for step in range(steps):
        during = held[period - 1 + step :: period]
        np.testing.assert_array_equal(during, np.roll(sums, -step * lanes, axis=1)[: len(during)])
    np.testing.assert_array_equal(unpack(seen["estimate"][period - 1 :: period], 1, lift), sums < 0)
