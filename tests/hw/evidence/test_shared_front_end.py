"""The shared front end alone, before a stand-in for a core: seeded random framings, and deliberate faults.

A decoder's result would hide a few wrong LLRs, so here every one is held to the model, in every cycle.
"""

import importlib
import itertools
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Module, signed
from amaranth.lib import data, wiring
from rule_bench import RuleBench

import softsyn.hw
from softsyn.hw.cores.front.places import WORD_BITS, Places
from softsyn.hw.cores.front.shared import Sharing
from softsyn.hw.cores.interface import Framing, core_ports
from softsyn.hw.lib.packing import bits_to_int, lane_bits, llr_words
from softsyn.model import InputError
from softsyn.model.calibration.front_end import BINS, FrontEnd, Samples

LLR_BITS = 5
SEEDS = range(16)
# The lanes, the head and the period that the seeds take in turn.
LANES, FRAMINGS = (1, 3, 7, 24, 25, 51), ((1, 1), (0, 2), (3, 1), (2, 3), (4, 0))


class StandIn:
    """What a front end sees of a streaming core. The test drives the outputs of its component."""

    ram = None
    parameter_layout = data.StructLayout({"cannot_wait": 1, "label": 12})
    result_layout = data.StructLayout({"converged": 1, "overflow": 1, "last": 1})
    status_layout = data.StructLayout({"overflow": 1})

    def __init__(self, qubits, head, period):
        """`qubits` is (beats, lanes): what each lane of one experiment reads, or -1."""
        self._qubits, self._head, self._period = qubits, head, period
        self.beat_layout = data.StructLayout({"llr": LLR_BITS * qubits.shape[1], "last": 1})
        self.framing = Framing(len(qubits) - period, LLR_BITS * qubits.shape[1], True, head, period)
        read = qubits[qubits >= 0]
        plan = SimpleNamespace(measurements=SimpleNamespace(qubits=read, inverted=np.zeros_like(read)))
        self.task = SimpleNamespace(plan=plan, inputs=lambda kind: SimpleNamespace(width=len(read)))

    def qubits(self, more_loops):
        head, loop, tail = np.split(self._qubits, [self._head, self._head + self._period])
        return np.vstack([head, *[loop] * (1 + more_loops), tail])

    def lane_columns(self, count):
        used = next(each for more in itertools.count() if (each := self.qubits(more) >= 0).sum() >= count)
        return np.where(used, used.cumsum().reshape(used.shape) - 1, -1)

    def plans_of(self, lengths):
        return []

    def component(self):
        return self.ports


class Ports(wiring.Component):
    def elaborate(self, platform):
        return Module()


def random_core(seed):
    rng = np.random.default_rng(seed)
    lanes, (head, period) = LANES[seed % len(LANES)], FRAMINGS[seed % len(FRAMINGS)]
    kinds = np.where(rng.random((3, lanes)) < 0.2, -1, rng.integers(1000, size=(3, lanes)))
    kinds[:, 0] = range(3)
    beats = kinds[rng.integers(3, size=head + period)]
    tail = np.vstack([beats[head:]] * 2)[: period + 1 + rng.integers(period)] if period else beats[:0]
    return StandIn(np.vstack([beats, tail[: max(0, len(tail) - 1)], kinds[0] + 1001]), head, period)


def random_numbers(rng, front, count):
    tables = rng.integers(1 << LLR_BITS, size=(count, BINS))
    return np.hstack([tables, rng.integers(-BINS, BINS, (count, len(front.weight_widths)))])


class Trial(RuleBench):
    """Runs random experiments with stalls, resets and new numbers, and lists the rules that were broken."""

    def __init__(self, seed, hw=lambda module: importlib.import_module(f"softsyn.hw.{module}")):
        self.rng, self.core = np.random.default_rng([seed, 1]), random_core(seed)
        self.front = FrontEnd(int(self.rng.choice([6, 11, 18])), 1, seed % 4 > 1, LLR_BITS)
        self.places = places = hw("cores.front.places").Places(self.core)
        self.sharing = Sharing.of(places.lanes, self.front)

        self.core.ports = Ports(core_ports(self.core))
        samples = data.ArrayLayout(hw("cores.front.converter").sample_layout(self.front), places.lanes)
        port = data.StructLayout({"address": places.address_bits + 1, "data": signed(24), "write": 1})
        outer = StandIn(self.core._qubits, 1, 0)
        outer.beat_layout, outer.ram = (
            data.StructLayout({"iq": samples, "last": 1}),
            SimpleNamespace(port=port),
        )
        self.of_qubit = random_numbers(self.rng, self.front, 2002)
        make = hw("cores.front.shared").SharedFrontEnd
        self.dut = make(core_ports(outer), self.core, self.front, places, self.numbers())

    def numbers(self):
        read = self.core.task.plan.measurements.qubits
        return self.of_qubit[read[Places(self.core).served(read)]]

    def run(self):
        return self.broken_by(self.dut)

    def experiment(self):
        """Return its beats, and for each the LLRs and a mask of those in use. No slot is involved."""
        qubits, bits = self.core.qubits(int(self.rng.integers(2))), self.front.iq_bits
        samples = Samples(*self.rng.integers(-1 << bits - 1, 1 << bits - 1, (2, 1, qubits.size)))
        llrs = self.front.llrs(samples, self.of_qubit[qubits.ravel()])
        columns = np.arange(qubits.size).reshape(qubits.shape)
        parts = (
            (samples.i % (1 << bits) | samples.q << bits, 2 * bits),
            (llr_words(llrs, LLR_BITS), LLR_BITS),
            (-(qubits.reshape(1, -1) >= 0).astype(int), LLR_BITS),
        )
        packed = (map(bits_to_int, lane_bits(columns, *part, last=True)[0]) for part in parts)
        return [
            (beat, llr, mask | 1 << LLR_BITS * qubits.shape[1])
            for beat, llr, mask in zip(*packed, strict=True)
        ]

    async def reset(self, ctx):
        """The core is slow to wake, and the front end takes nothing until then."""
        ctx.set(self.dut.llr.valid, 0)
        ctx.set(self.core.ports.llr.ready, 0)
        ctx.set(self.domain.rst, 1)
        await ctx.tick()
        ctx.set(self.domain.rst, 0)
        for _ in range(3):
            self.expect(not ctx.get(self.dut.llr.ready), "it waits for the core after a reset")
            await ctx.tick()
        ctx.set(self.core.ports.llr.ready, 1)
        await ctx.tick()

    async def send(self, ctx, *, stalls, cycles=None):
        """Send an experiment, or its first `cycles`."""
        dut, core, rng = self.dut, self.core.ports, self.rng
        waiting, under_way, label = self.experiment(), [], int(rng.integers(4096))
        count, offering, delivered = len(waiting), False, 0
        for cycle in range(cycles or 4 * count * self.sharing.beat_cycles + 100):
            offering = bool(waiting) and (offering or rng.random() >= stalls)
            ctx.set(dut.llr.valid, offering)
            ctx.set(dut.llr.payload.as_value(), waiting[0][0] if offering else -1)
            ctx.set(dut.parameters.label, label if offering and len(waiting) == count else label ^ 0xFFF)
            ctx.set(core.llr.ready, bool(rng.random() >= stalls))

            due = bool(under_way) and cycle >= under_way[0][0] + self.sharing.delay_cycles
            self.expect(ctx.get(core.llr.valid) == due, "a beat is offered from `delay_cycles` on")
            self.expect(ctx.get(dut.llr.ready) == (not under_way), "it is ready whenever it is empty")
            if due:
                _, _, llrs, mask = under_way[0]
                self.expect((ctx.get(core.llr.payload.as_value()) ^ llrs) & mask == 0, "the LLRs")
                self.expect(delivered or ctx.get(core.parameters.label) == label, "the parameters")
                if ctx.get(core.llr.ready):
                    delivered, under_way = delivered + 1, under_way[1:]
            if offering and ctx.get(dut.llr.ready):
                under_way.append((cycle, *waiting.pop(0)))
                offering = False
            await ctx.tick()
            if delivered == count:
                self.expect(stalls or cycle + 1 == count * self.sharing.beat_cycles, "the pace")
                break
        ctx.set(dut.llr.valid, 0)
        self.expect(cycles or delivered == count, "every beat arrives")

    async def rewrite(self, ctx):
        """Give two qubits new numbers, and then write to addresses that have no word."""
        places, before = self.places, self.places.words(self.numbers())
        qubits = self.core.task.plan.measurements.qubits
        self.of_qubit[qubits[[len(qubits) // 3, -1]]] = random_numbers(self.rng, self.front, 2)
        writes = sorted(places.words(self.numbers()).items() - before.items())
        lanes, slots = range(2 << places.address_bits - places.slot_bits - WORD_BITS), 1 << places.slot_bits
        strays = [
            ((lane * slots + slot << WORD_BITS) + BINS + 2, 1 << 20)
            for lane in lanes
            for slot in range(slots)
            if lane >= places.lanes or slot >= places.slots
        ]
        for address, word in strays[::-1] + writes:
            ctx.set(self.dut.ram, {"address": address, "data": word, "write": 1})
            await ctx.tick()
        ctx.set(self.dut.ram, {"address": BINS + 2, "data": 1 << 20, "write": 0})
        await ctx.tick()

    async def everything(self, ctx):
        await self.reset(ctx)
        await self.send(ctx, stalls=0)
        await self.send(ctx, stalls=0.7)
        for _ in range(2):
            await self.send(ctx, stalls=0.2, cycles=int(self.rng.integers(1, 3 * self.sharing.beat_cycles)))
            await self.reset(ctx)
        await self.rewrite(ctx)
        await self.send(ctx, stalls=0)
        self.expect(not ctx.get(self.dut.status.overflow), "a source that can wait loses nothing")
        await self.losses(ctx)

    async def losses(self, ctx):
        """A source that cannot wait: at the pace of the manifest, then behind a slow core, then too fast."""
        dut, core, pace = self.dut, self.core.ports, self.sharing.beat_cycles
        ctx.set(dut.parameters.cannot_wait, 1)
        ctx.set(dut.llr.payload.as_value(), 0)
        ctx.set(core.result.payload, {"converged": 1})
        ctx.set(core.result.valid, 1)
        for gap, core_is_ready in (pace, 1), (pace + 2, 0), (pace - 1, 1):
            ctx.set(dut.llr.valid, 1)
            await ctx.tick()
            ctx.set(dut.llr.valid, 0)
            ctx.set(dut.parameters.cannot_wait, 0)  # only the first beat's counts
            ctx.set(core.llr.ready, core_is_ready)
            await ctx.tick().repeat(gap - 2)
            ctx.set(core.llr.ready, 1)
            await ctx.tick()
            self.expect(not ctx.get(core.parameters.cannot_wait), "the core takes no waiting for a loss")
        self.expect(not ctx.get(dut.status.overflow), "a source at the stated pace loses nothing")

        ctx.set(dut.llr.valid, 1)
        await ctx.tick()
        ctx.set(dut.llr.valid, 0)
        await ctx.tick().repeat(5)
        self.expect(ctx.get(dut.status.overflow), "a refused beat raises `overflow`")
        self.expect(ctx.get(dut.result.payload.converged), "a result on offer does not change")
        ctx.set(dut.result.ready, 1)
        await ctx.tick()
        result = ctx.get(dut.result.payload)
        self.expect(result.overflow and not result.converged, "later results are marked")
        await self.reset(ctx)
        self.expect(not ctx.get(dut.status.overflow), "a reset clears `overflow`")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_front_end_equals_the_model(seed):
    assert Trial(seed).run() == set()


@pytest.mark.parametrize("erases", [False, True])
def test_no_circuit_needs_more_than_16_multipliers(erases):
    def multipliers(lanes):
        return Sharing.of(lanes, FrontEnd(16, 1, erases, 6)).converters * (2 + 2 * erases)

    assert (
        max(map(multipliers, range(1, 2000))) == multipliers(144) == 16 and multipliers(9) == 2 + 2 * erases
    )


def test_equal_beats_share_a_slot():
    a, b, c = [0, 1], [2, 1], [3, -1]
    places = Places(StandIn(np.array([a, b, a, c, b, c, b, c, a]), 3, 2))
    assert (places.sequence, places.slots) == ([0, 1, 0, 2, 1], 4)


def test_a_tail_that_leaves_the_loop_is_refused():
    a, b = [0, 1], [0, 2]
    with pytest.raises(InputError, match="rounds 1 and 3 measure different qubits in lane 1"):
        Places(StandIn(np.array([a, a, a, b, a]), 1, 1))


# The file, its text, and what takes the place of that.
FAULTS = {
    "it starts before the core": (
        "shared",
        "core.llr.ready & (core.llr.valid | asleep)",
        "core.llr.ready & core.llr.valid | asleep",
    ),
    "it takes a beat while it holds one": (
        "shared",
        "core.llr.ready & (core.llr.valid | asleep)",
        "core.llr.valid | core.llr.ready & asleep",
    ),
    "a beat is offered a cycle early": (
        "shared",
        "last_step, _PIPELINE_CYCLES,",
        "last_step, _PIPELINE_CYCLES - 1,",
    ),
    "an offer does not wait": ("shared", "converted | core.llr.valid & ~core.llr.ready", "converted"),
    "every step reads one row": ("shared", "taken), row + 1)", "taken), row)"),
    "the loop does not repeat": ("shared", "length - max(1, places.period)", "length - 1"),
    "an experiment starts where the last ended": ("shared", "Mux(last, 0, following)", "following"),
    "the last beat is read as any other": ("shared", "Mux(last, last_row,", "Mux(0, last_row,"),
    "the parameters are sampled late": ("shared", "m.If(first)", "m.If(first | feeding)"),
    "the core judges waiting a loss": (
        "shared",
        "cannot_wait.eq(0)",
        "cannot_wait.eq(parameters.cannot_wait)",
    ),
    "a refusal goes unreported": ("shared", "overflow.eq(1)\n        with", "overflow.eq(0)\n        with"),
    "a result on offer is marked": ("shared", "~self.result.valid | self.result.ready", "1"),
    "a marked result stays converged": ("shared", "converged.eq(0)", "converged.eq(1)"),
    "a write reaches every converter": ("shared", " & (write.lane[:split] == number)", ""),
    "a write beyond the lanes lands": ("shared", " & (write.lane < places.lanes)", ""),
    "a write beyond the slots lands": ("shared", " & (write.slot < slots)", ""),
    "the offset is that of the next row": ("converter", '_offset", cycles=1 + extra', '_offset", cycles=1'),
    "the table is that of the next row": ("converter", "3 + 2 * extra", "3 + extra"),
    "the wrong sample is erased": ("converter", "1 + 2 * extra", "1 + extra"),
}
# Two converters, a leaked state, a loop of distinct beats, and a number of slots that is no power of two.
SEED_OF_FAULTS = 178


@pytest.mark.long
def test_a_copy_without_a_fault_passes(mutate):
    hw = mutate("cores/front/shared.py", "Converts one beat", "A copy converts one beat")
    assert Trial(SEED_OF_FAULTS, hw).run() == set()


@pytest.mark.long
@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_is_caught(mutate, fault):
    file, right, wrong = FAULTS[fault]
    assert Trial(SEED_OF_FAULTS, mutate(f"cores/front/{file}.py", right, wrong)).run()


def test_every_fault_still_fits_the_source():
    folder = Path(softsyn.hw.__file__).parent / "cores" / "front"
    texts = {
        name: (folder / f"{file}.py").read_text("utf-8").count(text)
        for name, (file, text, _) in FAULTS.items()
    }
    assert [name for name, count in texts.items() if count != 1] == []
