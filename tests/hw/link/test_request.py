"""Every bit of a request reaches the core. A decoder's result would hide a few wrong ones."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from softsyn.hw import Design
from softsyn.hw.lib.packing import bits_to_int
from softsyn.hw.link.request import RequestReader
from softsyn.model import load_code

DECODE, IDENTIFY = 0x02, 0x01


def read(design, packets):
    """Feed (bytes, intact) pairs, and return what the reader makes of each."""
    reader, seen = RequestReader(design), []
    simulator = Simulator(reader)

    async def bench(ctx):
        for packet, intact in packets:
            for byte in packet:
                for place in range(8):
                    ctx.set(reader.bits.payload, byte >> place & 1)
                    ctx.set(reader.bits.valid, 1)
                    await ctx.tick()
                ctx.set(reader.bits.valid, 0)
                ctx.set(reader.bits.payload, ~byte >> 7 & 1)
                await ctx.tick().repeat(3)
            ctx.set(reader.intact, intact)
            ctx.set(reader.end, 1)
            await ctx.tick()
            ctx.set(reader.end, 0)
            action = "decode" * ctx.get(reader.decode) + "identify" * ctx.get(reader.identify)
            beats = []
            for _ in range(design.beats + 2):
                await ctx.tick()
                beats.append(ctx.get(reader.beats.payload).as_bits() if ctx.get(reader.beats.valid) else None)
            seen.append((action, ctx.get(reader.tag), ctx.get(reader.parameters).as_bits(), beats))

    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def random_request(design, rng, kind=DECODE, excess=0):
    size = (design.architecture.parameter_layout.size + design.beats * design.beat_layout.size + 7) // 8
    return bytes([kind]) + rng.bytes(4 + size + 4 + excess)


@pytest.mark.parametrize(("parallel", "joint"), [(1, False), (2, True), (3, False), (4, False), (6, False)])
def test_the_fields_arrive_unchanged_and_the_beats_without_a_gap(parallel, joint):
    design, rng = Design(load_code("bb-72"), parallel=parallel, joint=joint), np.random.default_rng(0)
    requests = [random_request(design, rng) for _ in range(3)]
    for request, seen in zip(requests, read(design, [(each, 1) for each in requests]), strict=True):
        bits = np.unpackbits(np.frombuffer(request, np.uint8), bitorder="little")
        sizes = [8, 32, design.architecture.parameter_layout.size, *[design.beat_layout.size] * design.beats]
        _, tag, parameters, *beats, _ = map(bits_to_int, np.split(bits, np.cumsum(sizes)))
        assert seen == ("decode", tag, parameters, [*beats, None, None])


def test_only_an_intact_decode_request_of_the_right_length_reaches_the_core():
    design, rng = Design(load_code("bb-72")), np.random.default_rng(1)
    cases = [
        (random_request(design, rng), 0, ""),
        (random_request(design, rng)[:4], 1, ""),
        (random_request(design, rng, excess=-1), 1, "identify"),
        (random_request(design, rng, excess=-12), 1, "identify"),
        (random_request(design, rng, excess=1), 1, "identify"),
        (random_request(design, rng, kind=IDENTIFY), 1, "identify"),
        (random_request(design, rng, kind=0x42), 1, "identify"),
        (random_request(design, rng), 1, "decode"),
    ]
    seen = read(design, [(packet, intact) for packet, intact, _ in cases])
    assert [action for action, *_ in seen] == [action for *_, action in cases]
    assert [beats.count(None) < len(beats) for *_, beats in seen] == [False] * 7 + [True]
