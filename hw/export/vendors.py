"""Respelling Yosys's Verilog so that Vivado and Quartus read its RAMs and kept registers as Yosys does.

This works on the text, so the netlist that our own flow synthesizes is not touched.
"""

import re
from collections import Counter

__all__ = ["for_vendors"]

_NAME = r"\\\S+ |[A-Za-z_][\w$]*"  # an escaped name ends with a space
_ATTRIBUTE = r"  \(\* (.*) \*\)\n"
_KEPT_REGISTER = 'keep = "true", preserve, dont_merge'  # Vivado's word, and Quartus's two
_ANY_COLLISION = 'no_rw_check = 1, ramstyle = "no_rw_check", rw_addr_collision = "no"'
# Without this, Yosys takes Quartus's `ramstyle` for a kind of RAM, and finds none of that name.
_ANY_RAM = 'ram_style = "auto"'


def for_vendors(verilog: str) -> str:
    modules = re.split(r"(?m)^(?=module )", verilog)
    return "".join(_with_attributes(_with_clocked_reads(module)) for module in modules)


def _with_attributes(module: str) -> str:
    def respelled(found: re.Match[str]) -> str:
        attributes = re.findall(_ATTRIBUTE, found[0])
        if "no_rw_check = 1" in attributes:
            attributes[attributes.index("no_rw_check = 1")] = _ANY_COLLISION
            if not any(attribute.startswith("ram_style") for attribute in attributes):
                attributes.append(_ANY_RAM)
        if "keep = 1" in attributes:
            attributes[attributes.index("keep = 1")] = _KEPT_REGISTER
        return f"  (* {', '.join(attributes)} *)\n"

    # A register that is a port has its attributes before the port.
    return re.sub(rf"(?m)^(?:{_ATTRIBUTE})+(?=(?:  output .*\n)?  reg )", respelled, module)


def _with_clocked_reads(module: str) -> str:
    """Move each RAM's read into the clocked block of the register that takes it, as both vendors' guides do.

    A read that logic uses in the same cycle stays a continuous assignment, which is their form for a LUT RAM.
    """
    rams = set(re.findall(rf"(?m)^  reg (?:\[\d+:0\] )?({_NAME}) \[\d+:0\];", module))
    if not rams:
        return module
    mentions = Counter(re.findall(_NAME, module))
    # Only a wire that is declared, driven, and read once can give way to its value.
    values = {
        wire: value
        for wire, value in re.findall(rf"(?m)^  assign ({_NAME}) = (.*);$", module)
        if mentions[wire] == 3
    }
    spent: set[str] = set()

    def traced(value: str, passed: list[str]) -> str:
        while value in values:
            passed.append(value)
            value = values[value]
        return value

    def clocked(found: re.Match[str]) -> str:
        register, passed, condition = found[1], list[str](), ""
        value = traced(found[2], passed)
        if enabled := re.fullmatch(rf"({_NAME}) \? ({_NAME}) : {re.escape(register)}", value):
            condition, value = f"if ({enabled[1]}) ", traced(enabled[2], passed)
        read = re.fullmatch(rf"({_NAME})\[.*\]", value)
        if not read or read[1] not in rams:
            return found[0]
        spent.update(passed)
        return f"    {condition}{register} <= {value};"

    def unless_spent(found: re.Match[str]) -> str:
        return "" if found["wire"] in spent else found[0]

    module = re.sub(rf"(?m)^    ({_NAME}) <= ({_NAME});$", clocked, module)
    module = re.sub(rf"(?m)^  assign (?P<wire>{_NAME}) = .*\n", unless_spent, module)
    declaration = rf"(?m)^(?:{_ATTRIBUTE})*  wire (?:signed )?(?:\[\d+:0\] )?(?P<wire>{_NAME});\n"
    return re.sub(declaration, unless_spent, module)
