"""A result wide enough for three stages of multiplexers, and for copies of their select lines."""

import struct

import numpy as np
from amaranth.sim import Simulator

from softsyn.hw import Design
from softsyn.hw.lib.packing import bits_to_int
from softsyn.hw.link.reply import ReplyWriter
from softsyn.model import load_code


def test_every_bit_is_sent_in_its_place_however_soon_it_is_taken():
    design, rng = Design(load_code("bb-288")), np.random.default_rng(0)
    writer, sent = ReplyWriter(design), []
    tag, cycles, result = 0x89ABCDEF, 0x0123456789ABCDEF, rng.integers(2, size=design.result_layout.size)

    async def bench(ctx):
        ctx.set(writer.tag, tag)
        ctx.set(writer.cycles, cycles)
        ctx.set(writer.result.as_value(), bits_to_int(result))
        ctx.set(writer.send_result, 1)
        await ctx.tick()
        ctx.set(writer.send_result, 0)
        while not ctx.get(writer.done):
            ctx.set(writer.bits.ready, ready := rng.random() < 0.8)
            if ready and ctx.get(writer.bits.valid):
                sent.append(ctx.get(writer.bits.payload))
            await ctx.tick()

    simulator = Simulator(writer)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    header = struct.pack("<BIBIQ", 0x82, tag, 1, design.architecture.fingerprint, cycles)
    packed = np.packbits([bit.value for bit in sent], bitorder="little").tobytes()
    assert packed == header + np.packbits(result, bitorder="little").tobytes()
    assert [bit.last for bit in sent] == [0] * (8 * len(packed) - 1) + [1]
