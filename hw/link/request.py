"""Reading a request."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring

from ..design import Design
from ..lib.component import Component, In, Out
from ..lib.logic import carried, record, register
from .beat_store import beat_store
from .protocol import CRC, EDITION_BITS, REQUEST_HEADER, Kind, has_editions, preamble_bits

__all__ = ["RequestReader"]


class RequestReader(Component):
    """Takes a request apart, and acts on it only if it arrives whole.

        HEADER -> PARAMETERS -> any RAM -> BEATS -> TRAILER -> COMPLETE

    If the design `has_editions`, the RAM has a request of its own:

        HEADER -> EDITION -+-> PARAMETERS -> BEATS -+-> TRAILER -> COMPLETE
                           '-> RAM -----------------'

    Args:
        edition: that of the words which the RAM starts with, if they are known.

    Members:
        bits, end, intact: from the `Deframer`.
        busy: drop any packet that has a bit now, and keep the outputs as they are.
        decode: a pulse for a DECODE request of the right length and edition. Its beats follow it.
        identify: a pulse for any other intact request.
        ram: to the core's RAM, if it has one.
    """

    def __init__(self, design: Design, edition: int | None = None) -> None:
        self._design, self._first_edition = design, edition
        super().__init__(
            {
                "bits": In(stream.Signature(1, always_ready=True)),
                "end": In(1),
                "intact": In(1),
                "busy": In(1),
                "decode": Out(1),
                "identify": Out(1),
                "tag": Out(REQUEST_HEADER["tag"].shape),
                "parameters": Out(design.architecture.parameter_layout),
                "beats": Out(
                    stream.Signature(
                        design.beat_layout, always_ready=not design.architecture.framing.open_ended
                    )
                ),
            }
            | ({"ram": Out(design.architecture.ram.port)} if design.architecture.ram else {})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, bit = self._design, self.bits.valid
        open_ended, beats = design.architecture.framing.open_ended, design.architecture.framing.linked_beats
        m.submodules.store = store = beat_store(design.beat_layout, design.architecture.framing)
        wiring.connect(m, store.beats, wiring.flipped(self.beats))
        m.d.comb += [store.bits.payload.eq(self.bits.payload), store.play.eq(self.decode)]

        header = record(REQUEST_HEADER, "header", reset_less=True)
        parameters = Signal(design.architecture.parameter_layout, reset_less=True)
        m.d.comb += [self.tag.eq(header.tag), self.parameters.eq(parameters)]

        parameter_bits, beat_bits = design.architecture.parameter_layout.size, design.beat_layout.size
        ram = design.architecture.ram
        word_bits = ram.port["data"].width if ram else 0
        editions, edition = has_editions(design), Signal(EDITION_BITS, reset_less=True)

        def trailer_after(payload_bits: int) -> int:
            return (0 if open_ended else -payload_bits % 8) + CRC.crc_width

        trailer_bits = trailer_after(preamble_bits(design) + beats * beat_bits)
        longest = max(REQUEST_HEADER.size, parameter_bits, beat_bits, trailer_bits)
        # Each count runs down to -1, so that its sign marks the last.
        bits_left = Signal(signed(longest.bit_length() + 1), init=REQUEST_HEADER.size - 2)
        beats_left = Signal(signed(beats.bit_length() + 1))
        field_ends = bit & bits_left[-1]
        has_tag = Signal()
        is_load = register(m, header.kind == Kind.LOAD, "is_load") if editions else Const(0)
        next_address = Signal(range(ram.depth if ram else 0), reset_less=True)

        def shift_into(field: Any) -> None:
            with m.If(bit):
                m.d.sync += field.eq(Cat(Value.cast(field)[1:], self.bits.payload))

        def expect(state: str, bits: int) -> None:
            m.d.sync += bits_left.eq(bits - 2)
            m.next = state

        def restart_at_end() -> None:
            with m.If(self.end):
                m.next = "HEADER"

        with m.If(bit):
            m.d.sync += bits_left.eq(bits_left - 1)
        with m.FSM() as fsm:
            with m.State("HEADER"):
                m.d.comb += store.rewind.eq(1)
                m.d.sync += beats_left.eq(beats - 2)
                with m.If(~self.busy):
                    shift_into(header)
                with m.If(bit & self.busy):
                    m.next = "IGNORE"
                with m.Elif(field_ends):
                    m.d.sync += has_tag.eq(1)
                    expect(*(("EDITION", EDITION_BITS) if editions else ("PARAMETERS", parameter_bits)))
            if editions:
                with m.State("EDITION"):
                    shift_into(edition)
                    with m.If(field_ends & is_load):
                        expect("RAM", word_bits)
                    with m.Elif(field_ends):
                        expect("PARAMETERS", parameter_bits)
                    restart_at_end()
            with m.State("PARAMETERS"):
                shift_into(parameters)
                with m.If(field_ends):
                    expect(*(("RAM", word_bits) if ram and not editions else ("BEATS", beat_bits)))
                restart_at_end()
            if ram:
                with m.State("RAM"):
                    with m.If(bit):
                        m.d.sync += self.ram.data.eq(Cat(self.ram.data[1:], self.bits.payload))
                    with m.If(field_ends & (next_address == ram.depth - 1)):
                        after_load = "TRAILER", trailer_after(ram.depth * word_bits)
                        expect(*(after_load if editions else ("BEATS", beat_bits)))
                    with m.Elif(field_ends):
                        expect("RAM", word_bits)
                    restart_at_end()
            with m.State("BEATS"):
                m.d.comb += [store.bits.valid.eq(bit), store.beat_ends.eq(bits_left[-1])]
                # The last bit of a beat is its `last`, where it has one.
                with m.If(field_ends & (self.bits.payload if open_ended else beats_left[-1])):
                    expect("TRAILER", trailer_bits)
                if open_ended:
                    with m.Elif(field_ends & beats_left[-1]):
                        m.next = "IGNORE"
                with m.Elif(field_ends):
                    m.d.sync += beats_left.eq(beats_left - 1)
                    expect("BEATS", beat_bits)
                restart_at_end()
            with m.State("TRAILER"):
                with m.If(field_ends):
                    m.next = "COMPLETE"
                    if open_ended:  # up to seven bits more are padding
                        expect("COMPLETE", 8)
                restart_at_end()
            with m.State("COMPLETE"):
                with m.If(field_ends if open_ended else bit):
                    m.next = "IGNORE"
                restart_at_end()
            with m.State("IGNORE"):
                restart_at_end()

        if ram:
            writes = fsm.ongoing("RAM") & field_ends
            m.d.sync += [self.ram.write.eq(writes), self.ram.address.eq(next_address)]
            m.d.sync += next_address.eq(Mux(fsm.ongoing("RAM"), next_address + writes, 0))

        asks_to_decode = register(m, fsm.ongoing("COMPLETE") & (header.kind == Kind.DECODE), "asks_to_decode")
        accepted = self.end & self.intact & has_tag
        if editions:
            loaded = accepted & is_load & fsm.ongoing("COMPLETE")
            asks_to_decode &= self._holds(m, edition, spoiling=fsm.ongoing("RAM"), loaded=loaded)
        m.d.sync += [self.decode.eq(accepted & asks_to_decode), self.identify.eq(accepted & ~asks_to_decode)]
        with m.If(self.end):
            m.d.sync += [bits_left.eq(bits_left.init), has_tag.eq(0)]
        return m

    def _holds(self, m: Module, named: Value, *, spoiling: Value, loaded: Value) -> Value:
        """Return whether the RAM holds the edition that the request names.

        Words are written before their CRC is known, so the RAM holds none from the start of a LOAD until
        that has arrived whole. A reset leaves the RAM alone, and so these too.
        """
        held = Signal(EDITION_BITS, init=self._first_edition or 0, reset_less=True)
        whole = Signal(init=self._first_edition is not None, reset_less=True)
        with m.If(carried(m, loaded, 1, "loaded")):
            m.d.sync += [held.eq(named), whole.eq(1)]
        with m.If(spoiling):
            m.d.sync += whole.eq(0)
        return Value.cast(register(m, whole & (held == named), "holds_edition"))
