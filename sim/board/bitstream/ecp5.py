"""Models of the ECP5's cells, as nextpnr leaves them once it has packed, placed and routed them."""

import numpy as np

from ....hw.targets.families.family import Netlist
from .chip import Cell, Chip, FoundPll, bits_of_number, read_chip
from .gates import HIGH, LOW, WIRE, Net, RamPort, multiplexer

__all__ = ["read_ecp5"]

# A slice that writes a LUT RAM only passes these inputs on.
_WRITE_PORT = {"WADO0": "D0", "WADO1": "B0", "WADO2": "C0", "WADO3": "A0"}
_WRITE_PORT |= {"WDO0": "C1", "WDO1": "A1", "WDO2": "D1", "WDO3": "B1"}

# The lowest bit of a block RAM's address at each width. The bits below it enable the bytes of a wide word.
_LOWEST_ADDRESS_BIT = {1: 0, 2: 1, 4: 2, 9: 3, 18: 4, 36: 5}
_ADDRESS_BITS, _PORT_BITS, _BYTE_BITS = 14, 18, 9


def read_ecp5(module: Netlist) -> Chip:
    return read_chip(module, _MODELS)


def _pin(chip: Chip, cell: Cell, port: str) -> Net:
    """Return an input behind its multiplexer, which can tie it or invert it. An open one is high."""
    net, choice = cell.input(port, if_open=HIGH), cell.text(f"{port}MUX", port)
    if choice in ("0", "1"):
        return HIGH if choice == "1" else LOW
    return chip.gates.inverse(net) if choice == "INV" else net


def _logic(chip: Chip, cell: Cell) -> None:
    if cell.has("OFX"):
        raise cell.unmodelled(" in a wide multiplexer")
    inputs, mode = [cell.input(port, if_open=HIGH) for port in "ABCD"], cell.text("MODE", "LOGIC")
    if mode == "LOGIC":
        chip.gates.table(cell.number("INITVAL"), *inputs, output=cell.output("F"))
    elif mode == "CCU2":
        _carry(chip, cell, inputs)
    elif mode == "DPRAM":
        _lut_ram(chip, cell, inputs)
    elif mode != "RAMW_BLOCK":  # which only keeps a place free
        raise cell.unmodelled(f" with MODE = {mode}")


def _carry(chip: Chip, cell: Cell, inputs: list[Net]) -> None:
    """The carry passes where the table is 1. Elsewhere the table's first four entries make a new one."""
    gates, table = chip.gates, cell.number("INITVAL")
    carry = cell.input("FCI", if_open=HIGH)  # whatever the neighbour puts out, so it must not matter
    adds = cell.text("CCU2_INJECT1", "YES") == "NO"
    passes = gates.table(table, *inputs)
    makes = gates.table(table & 0b1111, *inputs[:2]) if adds else LOW
    gates.table(0b0110, passes, carry if adds else LOW, output=cell.output("F"))
    gates.table(multiplexer, makes, carry, passes, output=cell.output("FCO"))


def _lut_ram(chip: Chip, cell: Cell, inputs: list[Net]) -> None:
    """A table whose entries are flip-flops. A read gives the old entry until the edge that writes it."""
    cell.require(WCKMUX="WCK")
    chip.clocks.add(cell.input("WCK"))
    gates, enable = chip.gates, _pin(chip, cell, "WRE")
    address = [cell.input(f"WAD{bit}") for bit in (3, 1, 2, 0)]  # in the order of the inputs A to D
    entries = [gates.net() for _ in range(16)]
    gates.start_high(entry for row, entry in enumerate(entries) if cell.number("INITVAL") >> row & 1)
    # Two stages of decoding keep a changing address from waking every entry while nothing is written.
    quarters = [gates.table(1 << 4 + row, *address[2:], enable) for row in range(4)]
    for row, entry in enumerate(entries):
        chosen = gates.table(1 << 4 + row % 4, *address[:2], quarters[row // 4])
        gates.flip_flop(multiplexer, entry, cell.input("WD"), chosen, output=entry)
    fours = [gates.table(_one_of_four, *entries[row : row + 4], *inputs[:2]) for row in range(0, 16, 4)]
    gates.table(_one_of_four, *fours, *inputs[2:], output=cell.output("F"))


def _one_of_four(*bits: int) -> int:
    return bits[bits[4] + 2 * bits[5]]


def _write_port(chip: Chip, cell: Cell) -> None:
    for output, source in _WRITE_PORT.items():
        chip.gates.table(WIRE, cell.input(source, if_open=HIGH), output=cell.output(output))


def _flip_flop(chip: Chip, cell: Cell) -> None:
    cell.require(CLKMUX="CLK", SRMODE="LSR_OVER_CE", LSRMODE="LSR")
    chip.clocks.add(cell.input("CLK"))
    output, sets = cell.output("Q"), cell.text("REGSET") == "SET"
    data = cell.input("DI" if cell.text("SD") == "1" else "M")  # from its own table, or from the routing
    reset = _pin(chip, cell, "LSR") if cell.has("LSR") else LOW
    inputs = output, data, _pin(chip, cell, "CE"), reset, HIGH if sets else LOW
    chip.gates.flip_flop(_next_state, *inputs, output=output)
    chip.gates.start_high([output] * sets)


def _next_state(state: int, data: int, enable: int, reset: int, reset_value: int) -> int:
    return reset_value if reset else data if enable else state


def _block_ram(chip: Chip, cell: Cell) -> None:
    # Each parameter holds 16 words of 18 bits, with two spare bits after each.
    lines = [bits_of_number(cell.number(f"INITVAL_{line:02X}"), 320) for line in range(64)]
    bits = np.reshape(lines, (-1, 20))[:, :_PORT_BITS]
    chip.gates.ram(bits, [_ram_port(chip, cell, side) for side in "AB" if cell.has(f"CLK{side}")])


def _ram_port(chip: Chip, cell: Cell, side: str) -> RamPort:
    """At a width of 36, port A only writes and port B only reads, and each uses the other's data pins too."""
    cell.require(**{f"REGMODE_{side}": "NOREG", f"CLK{side}MUX": f"CLK{side}"})
    if cell.has(f"RST{side}"):
        cell.require(RESETMODE="SYNC")
    chip.clocks.add(cell.input(f"CLK{side}"))
    gates, width = chip.gates, cell.number(f"DATA_WIDTH_{side}", _PORT_BITS)
    one_way = cell.number("DATA_WIDTH_A") == 2 * _PORT_BITS
    pins = [f"{half}{bit}" for half in ("AB" if width > _PORT_BITS else side) for bit in range(_PORT_BITS)]
    address = [_pin(chip, cell, f"AD{side}{bit}") for bit in range(_ADDRESS_BITS)]

    selects = [_pin(chip, cell, f"CS{side}{bit}") for bit in range(3)]
    selected = gates.table(1 << int(cell.text(f"CSDECODE_{side}", "0b000"), 2), *selects)
    enabled, clears = gates.all_of(selected, _pin(chip, cell, f"CE{side}")), _pin(chip, cell, f"RST{side}")
    writing = gates.all_of(enabled, _pin(chip, cell, f"WE{side}"), gates.inverse(clears))
    bytes_written = (
        [gates.all_of(writing, enable) for enable in address[:4]] if width > _BYTE_BITS else [writing]
    )
    mode = cell.text(f"WRITEMODE_{side}", "NORMAL")

    written = () if one_way and side == "B" else range(width)
    read = () if one_way and side == "A" else range(width)
    return RamPort(
        address=address[_LOWEST_ADDRESS_BIT[width] :],
        places=_places(width),
        data=[_pin(chip, cell, f"DI{pins[bit]}") for bit in written],
        writes=[bytes_written[bit // _BYTE_BITS] for bit in written],
        outputs=[cell.output(f"DO{pins[bit]}") for bit in read],
        reads=gates.all_of(enabled, gates.inverse(writing)) if mode == "NORMAL" else enabled,
        clears=clears,
        reads_new=mode == "WRITETHROUGH",
    )


def _places(width: int) -> np.ndarray:
    places = np.arange(1024 * _PORT_BITS).reshape(-1, _BYTE_BITS)
    # A narrow port cannot reach the ninth bit of a byte.
    return (places[:, :-1] if width < _BYTE_BITS else places).reshape(-1, width)


def _multiplier(chip: Chip, cell: Cell) -> None:
    """Long multiplication, of factors that are extended to the width of the product."""
    cell.require(**{f"REG_{stage}_CLK": "NONE" for stage in ("INPUTA", "INPUTB", "PIPELINE", "OUTPUT")})
    cell.require(MULT_BYPASS="DISABLED", SOURCEB_MODE="B_SHIFT")
    gates, factors = chip.gates, []
    for side in "AB":
        if cell.has(f"SRI{side}0"):
            raise cell.unmodelled(" that takes its neighbour's factor")
        own = gates.inverse(_pin(chip, cell, f"SOURCE{side}"))
        bits = [gates.all_of(own, _pin(chip, cell, f"{side}{bit}")) for bit in range(_PORT_BITS)]
        factors.append(bits + [gates.all_of(bits[-1], _pin(chip, cell, f"SIGNED{side}"))] * _PORT_BITS)

    product = [LOW] * 2 * _PORT_BITS
    for shift, multiplier in enumerate(factors[1]):
        carry = LOW
        for bit in range(shift, len(product)):
            terms = factors[0][bit - shift], multiplier, product[bit], carry
            product[bit], carry = gates.table(_sum_bit, *terms), gates.table(_carry_bit, *terms)
    for bit, net in enumerate(product):
        gates.table(WIRE, net, output=cell.output(f"P{bit}"))


def _sum_bit(a: int, b: int, total: int, carry: int) -> int:
    return (a * b + total + carry) % 2


def _carry_bit(a: int, b: int, total: int, carry: int) -> int:
    return (a * b + total + carry) // 2


def _pad(chip: Chip, cell: Cell) -> None:
    pin = cell.attributes["LOC"].strip()
    if cell.attributes.get("PULLMODE") == "UP":
        chip.pulled_up.add(pin)
    if cell.text("DIR") == "INPUT":
        chip.inputs[pin] = cell.output("O")
    else:
        cell.require(DIR="OUTPUT")
        # A pin that floats is taken as low, which on a UART is a broken line.
        chip.outputs[pin] = chip.gates.all_of(cell.input("I"), chip.gates.inverse(cell.input("T")))


def _clock_buffer(chip: Chip, cell: Cell) -> None:
    if cell.has("CE"):
        raise cell.unmodelled(" that stops its clock")
    chip.buffered[cell.output("CLKO")] = cell.input("CLKI")


def _pll(chip: Chip, cell: Cell) -> None:
    cell.require(FEEDBK_PATH="CLKOP", CLKOP_ENABLE="ENABLED", CLKOS_ENABLE="ENABLED")
    if cell.input("CLKFB") != cell.output("CLKOP"):
        raise cell.unmodelled(" whose loop is not closed by CLKOP")
    feedback = cell.number("CLKFB_DIV", 1) * cell.number("CLKOP_DIV", 8)
    before, after = cell.number("CLKI_DIV", 1), cell.number("CLKOS_DIV", 8)
    chip.plls.append(FoundPll(cell.input("CLKI"), cell.output("CLKOS"), before, feedback, after))
    running = [chip.gates.inverse(cell.input(port)) for port in ("RST", "STDBY")]
    chip.gates.table(WIRE, chip.gates.all_of(chip.locked, *running), output=cell.output("LOCK"))


_MODELS = {
    "TRELLIS_COMB": _logic,
    "TRELLIS_RAMW": _write_port,
    "TRELLIS_FF": _flip_flop,
    "DP16KD": _block_ram,
    "MULT18X18D": _multiplier,
    "TRELLIS_IO": _pad,
    "DCCA": _clock_buffer,
    "EHXPLLL": _pll,
}
