"""Writing a reply."""

import json

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import memory, stream

from ..design import Design
from ..lib.component import Component, In, Out
from ..lib.logic import local_copy, record, register
from ..lib.packing import whole_bytes
from .protocol import CYCLES_BITS, REPLY_HEADER, VERSION, Kind, describe
from .slip import PACKET_BIT

__all__ = ["ReplyWriter"]

_SELECT_BITS = 4  # a stage of the multiplexer picks one bit of 16
_MUXES_A_COPY = 16  # multiplexers that share a copy of their select lines


class ReplyWriter(Component):
    """Sends a reply a bit at a time. It copies nothing, so its inputs must be steady until `done`.

    Members:
        send_result, send_identity: a pulse starts that reply.
        done: a pulse after the last bit.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            {
                "send_result": In(1),
                "send_identity": In(1),
                "tag": In(REPLY_HEADER["tag"].shape),
                "cycles": In(CYCLES_BITS),
                "result": In(design.result_layout),
                "bits": Out(stream.Signature(PACKET_BIT)),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        identifying, header = Signal(), record(REPLY_HEADER, "header")
        m.d.comb += [
            header.kind.eq(Mux(identifying, Kind.IDENTITY, Kind.RESULT)),
            header.tag.eq(self.tag),
            header.version.eq(VERSION),
            header.fingerprint.eq(self._design.architecture.fingerprint),
        ]
        result_reply = Cat(header, self.cycles, self.result, Const(0, -self._design.result_layout.size % 8))
        description = json.dumps(describe(self._design), separators=(",", ":")).encode()
        identity_reply = bytes(whole_bytes(REPLY_HEADER.size)) + description

        index = Signal(range(max(len(result_reply), 8 * len(identity_reply))))
        result_bit, settling = _pick_bit(m, result_reply, index)
        from_rom = register(m, identifying & (index >= REPLY_HEADER.size), "from_rom")
        last_index = Mux(identifying, 8 * len(identity_reply) - 1, len(result_reply) - 1)
        m.d.sync += [
            self.bits.payload.value.eq(Mux(from_rom, _rom_bit(m, identity_reply, index), result_bit)),
            self.bits.payload.last.eq(index == last_index),
        ]

        # A pulse follows each new index through the pipeline.
        starting = self.send_result | self.send_identity
        taken = self.bits.valid & self.bits.ready
        advance, under_way = Signal(), Signal(settling + 1)
        m.d.sync += [
            advance.eq(taken & ~self.bits.payload.last),
            self.done.eq(taken & self.bits.payload.last),
            under_way.eq(Cat(starting | advance, under_way)),
            self.bits.valid.eq(under_way[-1] | (self.bits.valid & ~self.bits.ready)),
        ]
        with m.If(starting):
            m.d.sync += [index.eq(0), identifying.eq(self.send_identity)]
        with m.Elif(advance):
            m.d.sync += index.eq(index + 1)
        return m


def _pick_bit(m: Module, value: Value, index: Value) -> tuple[Value, int]:
    """Return bit `index` of `value`, and the cycles that it takes. Neither may change in that time.

    Each multiplexer takes neighbouring bits, which the core keeps close together.
    """
    level, stages, fan_in = list(value), 0, 1 << _SELECT_BITS
    while len(level) > 1:
        select, name = index[stages * _SELECT_BITS :][:_SELECT_BITS], f"pick_{stages}"
        groups = [level[start : start + fan_in] for start in range(0, len(level), fan_in)]
        copies = [local_copy(m, select, f"{name}_select") for _ in groups[::_MUXES_A_COPY]]
        level = [
            register(m, _mux_tree(group, copies[at // _MUXES_A_COPY]), name)
            for at, group in enumerate(groups)
        ]
        stages += 1
    return level[0], stages + 1


def _mux_tree(bits: list[Value], select: Value) -> Value:
    if len(bits) == 1:
        return bits[0]
    top = (len(bits) - 1).bit_length() - 1
    return Mux(select[top], _mux_tree(bits[1 << top :], select), _mux_tree(bits[: 1 << top], select))


def _rom_bit(m: Module, contents: bytes, index: Value) -> Value:
    """Return bit `index` of `contents`, two cycles later."""
    attrs = {"rom_style": "block"}
    m.submodules.rom = rom = memory.Memory(shape=8, depth=len(contents), init=contents, attrs=attrs)
    read = rom.read_port()
    m.d.comb += read.addr.eq(index[3:])
    return register(m, read.data, "rom_byte").bit_select(index[:3], 1)
