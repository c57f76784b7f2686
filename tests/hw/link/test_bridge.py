"""The bridge at its pins, against packets that are put together here as docs/board.md describes them."""

import json
import struct
import zlib

import numpy as np
import pytest
from amaranth.sim import Simulator

from softsyn.hw import Design
from softsyn.hw.lib.packing import bits_to_int, result_bits
from softsyn.hw.link import UartBridge
from softsyn.model import Code
from softsyn.model.codes import Protograph
from softsyn.model.decoding import reference
from softsyn.model.frames.noise import Conditions
from softsyn.sim.verify.stimulus import frame_source

DIVISOR = 4
CODE = Code(Protograph(5, 3, (((0, 0), (1, 1), (2, 3)), ((0, 0), (1, 2)))).expand(), name="small")
ESCAPED_TAG = 0xDBC0DCC0


def packet(body):
    checked = body + struct.pack("<I", zlib.crc32(body))
    return b"\xc0" + checked.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


def reply_header(design, kind, tag):
    return struct.pack("<BIBI", kind, tag, 1, design.architecture.fingerprint)


def decode_exchange(design, tag, seed):
    """Return the body of a request to decode, and that of its reply."""
    batch = frame_source(design, Conditions(0.2, 0.6)).channel(1, seed)
    layout, result = design.architecture.parameter_layout, reference.decode(batch.plan, batch.llrs)
    bits = layout.const(design.architecture.parameter_values(batch.plan)).as_bits()
    bits |= bits_to_int(design.architecture.beat_bits(batch.llrs).ravel()) << layout.size
    payload = bits.to_bytes((layout.size + design.beats * design.beat_layout.size + 7) // 8, "little")
    cycles = struct.pack("<Q", design.latency_cycles(result.iterations[0]))
    packed = np.packbits(result_bits(design.result_layout, result), bitorder="little").tobytes()
    return struct.pack("<BI", 0x02, tag) + payload, reply_header(design, 0x82, tag) + cycles + packed


def converse(design, *turns):
    """Send each string of bytes, and return what comes back before the line falls silent."""
    bridge, answers = UartBridge(design, divisor=DIVISOR), []
    simulator = Simulator(bridge)

    async def listen(ctx):
        while True:
            await ctx.negedge(bridge.tx)
            await ctx.tick().repeat(DIVISOR // 2)
            bits = []
            for _ in range(9):
                await ctx.tick().repeat(DIVISOR)
                bits.append(ctx.get(bridge.tx))
            assert bits.pop() == 1
            answers[-1].append(bits_to_int(np.array(bits)))

    async def talk(ctx):
        for turn in turns:
            answers.append(bytearray())
            for byte in turn:
                for bit in (0, *(byte >> place & 1 for place in range(8)), 1):
                    ctx.set(bridge.rx, bit)
                    await ctx.tick().repeat(DIVISOR)
            heard = None
            while heard != len(answers[-1]):
                heard = len(answers[-1])
                await ctx.tick().repeat(design.latency_cycles(design.settings.max_iter) + 100)

    simulator.add_clock(1e-6)
    simulator.add_testbench(listen, background=True)
    simulator.add_testbench(talk)
    simulator.run()
    return answers


@pytest.mark.parametrize("parallel", [1, 3, "full"])
def test_a_reply_holds_the_models_result_and_the_promised_latency(parallel):
    design = Design(CODE, parallel=parallel, max_iter=4)
    exchanges = [decode_exchange(design, tag, seed) for seed, tag in enumerate([ESCAPED_TAG, 7])]
    answers = converse(design, *(packet(request) for request, _ in exchanges))
    assert answers == [packet(reply) for _, reply in exchanges]


def test_the_identity_names_the_design():
    design = Design(CODE, max_iter=4)
    request, reply = decode_exchange(design, 2, seed=0)
    identity, result = converse(design, packet(struct.pack("<BI", 0x01, 1)), packet(request))
    assert result == packet(reply)
    text = identity[identity.index(b'{"code"') : identity.index(b"}}") + 2]
    assert identity == packet(reply_header(design, 0x81, 1) + text)
    assert json.loads(text).items() >= {"code": "small", "bits": 6, "rule": "soft", "parallel": 1}.items()


def test_a_damaged_request_is_not_answered_and_the_next_is():
    design = Design(CODE, max_iter=4)
    request, reply = decode_exchange(design, 3, seed=1)
    whole = packet(request)
    damaged = [
        whole[:9] + whole[10:],
        whole[:9] + b"\x55" + whole[9:],
        whole[:9] + bytes([whole[9] ^ 4]) + whole[10:],
        whole[:9] + b"\xdb",
        packet(b""),
    ]
    assert converse(design, b"".join(damaged), whole) == [b"", packet(reply)]


def test_a_request_that_overlaps_a_reply_is_dropped_and_does_not_disturb_it():
    design = Design(CODE, parallel="full", max_iter=4)
    (first, reply), (second, later) = (decode_exchange(design, tag, seed=tag) for tag in (1, 2))
    assert converse(design, packet(first) + packet(second), packet(second)) == [packet(reply), packet(later)]
