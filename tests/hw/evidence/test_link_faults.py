"""The reader of LOAD and the store of wide beats, on seeded random sizes, and with deliberate faults."""

import importlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from amaranth.lib import data
from rule_bench import RuleBench

import softsyn.hw
from softsyn.hw.cores.interface import Framing
from softsyn.hw.lib.packing import bits_to_int, int_to_bits
from softsyn.hw.link.protocol import Kind

FIRST, SECOND, THIRD = 0x80000001, 0x00000001, 0
MOST_BEATS = 4


class Trial(RuleBench):
    """Sends requests to the reader of a stand-in for a design, and lists the rules that were broken."""

    def __init__(self, seed, hw=lambda module: importlib.import_module(f"softsyn.hw.{module}")):
        self.rng = np.random.default_rng(seed)
        self.value_bits, self.word_bits, self.depth, self.pace = self.rng.integers(
            [40, 2, 2, 7], [200, 25, 9, 30]
        ).tolist()
        port = data.StructLayout({"address": 4, "data": self.word_bits, "write": 1})
        architecture = SimpleNamespace(
            framing=Framing(2, self.value_bits, True, beat_cycles=self.pace, most_linked_beats=MOST_BEATS),
            parameter_layout=data.StructLayout({"max_iter": 11}),
            ram=SimpleNamespace(depth=self.depth, port=port),
        )
        beat = data.StructLayout({"iq": self.value_bits, "last": 1})
        design = SimpleNamespace(architecture=architecture, beat_layout=beat)
        self.reader, self.ram = hw("link.request").RequestReader(design, FIRST), {}

    def run(self):
        return self.broken_by(self.reader)

    async def tick(self, ctx):
        if (port := ctx.get(self.reader.ram)).write:
            self.ram[port.address] = port.data
        await ctx.tick()

    async def send(self, ctx, kind, edition, payload, *, intact=True, more_bytes=0):
        """Return whether the request starts a decode."""
        bits = np.concatenate([int_to_bits(kind, 40), int_to_bits(edition, 32), payload])
        bits = np.append(bits, np.zeros(-len(bits) % 8 + 32 + 8 * more_bytes, int))  # the padding and a CRC
        for byte in bits.reshape(-1, 8):
            for bit in byte:
                ctx.set(self.reader.bits.payload, int(bit))
                ctx.set(self.reader.bits.valid, 1)
                await self.tick(ctx)
            ctx.set(self.reader.bits.valid, 0)
            for _ in range(3):
                await self.tick(ctx)
        ctx.set(self.reader.intact, intact)
        ctx.set(self.reader.end, 1)
        await ctx.tick()
        ctx.set(self.reader.end, 0)
        decodes = ctx.get(self.reader.decode)
        self.expect(decodes + ctx.get(self.reader.identify) == intact, "an intact request gets one reply")
        await ctx.tick()
        return decodes

    async def load(self, ctx, edition, **faults):
        words = self.rng.integers(2, size=(self.depth, self.word_bits))
        self.expect(
            not await self.send(ctx, Kind.LOAD, edition, words.ravel(), **faults), "LOAD decodes nothing"
        )
        self.expect(self.ram == dict(enumerate(map(bits_to_int, words))), "the words")

    async def decodes(self, ctx, edition, count=2):
        beats = self.rng.integers(2, size=(count, self.value_bits + 1))
        beats[:, -1] = np.arange(count) == count - 1
        before = dict(self.ram)
        if not await self.send(ctx, Kind.DECODE, edition, np.append(int_to_bits(1234, 11), beats)):
            return False
        self.expect(self.ram == before and ctx.get(self.reader.parameters.max_iter) == 1234, "the parameters")
        port = self.reader.beats
        for beat in beats:
            await ctx.tick().repeat(self.pace - 1 + int(self.rng.choice([0, 0, 9])))
            self.expect(ctx.get(port.valid), "a beat is there when it is due")
            self.expect(ctx.get(port.payload.as_value()) == bits_to_int(beat), "the beats")
            ctx.set(port.ready, 1)
            await ctx.tick()
            ctx.set(port.ready, 0)
        await ctx.tick().repeat(2 * self.pace)
        self.expect(not ctx.get(port.valid), "no beat follows the last")
        return True

    async def holds(self, ctx, edition, rule):
        for each in FIRST, SECOND, THIRD:
            self.expect(await self.decodes(ctx, each) == (each == edition), rule)

    async def reset(self, ctx):
        ctx.set(self.domain.rst, 1)
        await ctx.tick()
        ctx.set(self.domain.rst, 0)

    async def everything(self, ctx):
        await self.holds(ctx, FIRST, "it starts with the design's edition")
        self.expect(await self.decodes(ctx, FIRST, MOST_BEATS), "it takes the longest experiment")
        self.expect(not await self.decodes(ctx, FIRST, MOST_BEATS + 1), "it takes no longer one")
        await self.load(ctx, SECOND)
        await self.reset(ctx)
        await self.holds(ctx, SECOND, "a whole LOAD sets the edition, and that outlasts a reset")
        for fault in {"intact": False}, {"more_bytes": -1}, {"more_bytes": 1}:
            await self.load(ctx, SECOND)
            await self.load(ctx, THIRD, **fault)
            await self.reset(ctx)
            await self.holds(ctx, None, f"a LOAD with {fault} leaves no edition")
        await self.load(ctx, THIRD)
        await self.holds(ctx, THIRD, "0 is an edition like any other")


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 20))])
def test_a_reader_of_random_sizes_keeps_every_rule(seed):
    assert Trial(seed).run() == set()


# The file, its text, and what takes the place of that.
FAULTS = {
    "a LOAD does not spoil the edition": ("request", "whole.eq(0)", "whole.eq(whole)"),
    "a damaged LOAD counts": ("request", "loaded = accepted &", "loaded = self.end &"),
    "a LOAD of any length counts": ("request", 'is_load & fsm.ongoing("COMPLETE")', "is_load"),
    "a DECODE sets the edition": ("request", "accepted & is_load &", "accepted &"),
    "the top bit of an edition is ignored": ("request", "held == named", "held[:-1] == named[:-1]"),
    "a reset restores the first edition": ("request", "or 0, reset_less=True", "or 0"),
    "a reset mends a spoilt RAM": ("request", "is not None, reset_less=True", "is not None"),
    "every word of a beat is whole": ("beat_store", "first_bits - 2", "word_bits - 2"),
    "a beat is offered late": ("beat_store", 'last_word, 3, "whole"', 'last_word, 30, "whole"'),
    "a word is taken a cycle early": ("beat_store", 'fetching, 2, "fetched"', 'fetching, 1, "fetched"'),
    "it plays beyond the last beat": ("beat_store", "~self.beats.payload.last | fetching", "1 | fetching"),
}


@pytest.mark.long
@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_is_caught(mutate, fault):
    file, right, wrong = FAULTS[fault]
    assert Trial(0, mutate(f"link/{file}.py", right, wrong)).run()


@pytest.mark.long
def test_a_copy_without_a_fault_passes(mutate):
    assert Trial(0, mutate("link/request.py", "Reading a request.", "A copy.")).run() == set()


def test_every_fault_still_fits_the_source():
    folder = Path(softsyn.hw.__file__).parent / "link"
    stale = [
        name
        for name, (file, text, _) in FAULTS.items()
        if (folder / f"{file}.py").read_text("utf-8").count(text) != 1
    ]
    assert stale == []
