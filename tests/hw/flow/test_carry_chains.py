import itertools

import pytest

from softsyn.hw.targets.families.carry_chains import trim_carry_chains

XOR_OF_A_B_AND_C = "1001011010101010"  # with D high, as Yosys maps an adder; a subtractor has C high


def trimmed(*, outputs=(), table=XOR_OF_A_B_AND_C, inject="NO", **pins):
    pins = {"A0": 2, "B0": 3, "C0": "0", "D0": "1", "CIN": "0", "S0": 8, "COUT": 9} | pins
    cell = {
        "type": "CCU2C",
        "parameters": {"INIT0": table, "INJECT1_0": inject},
        "connections": {port: [bit] for port, bit in pins.items()},
        "port_directions": {port: "output" if port in ("S0", "COUT") else "input" for port in pins},
    }
    trim_carry_chains({"ports": {"out": {"bits": list(outputs)}}, "cells": {"adder": cell}})
    return cell


@pytest.mark.parametrize(
    ("case", "cut"),
    [
        ({}, {"CIN", "COUT"}),
        ({"outputs": [9]}, {"CIN"}),
        ({"outputs": [8]}, {"COUT"}),
        ({"CIN": 4}, {"COUT"}),
        ({"C0": 4}, {"COUT"}),
        ({"D0": "0"}, {"COUT"}),
        ({"inject": "YES"}, {"COUT"}),
    ],
    ids=["loose", "carry is read", "sum is read", "live carry in", "third input", "D is low", "injecting"],
)
def test_only_ends_that_can_be_spared_are_cut(case, cut):
    assert {port for port, bits in trimmed(**case)["connections"].items() if bits == ["x"]} == cut


@pytest.mark.parametrize("table", [XOR_OF_A_B_AND_C, "0110101111000110"])
def test_the_carry_is_the_same_whatever_the_open_input_brings(table):
    def carry_out(table, a, b, c, carry):
        entries = table[::-1]
        return carry if entries[a + 2 * b + 4 * c + 8] == "1" else int(entries[a + 2 * b])

    for a, b, c, constant, open_input in itertools.product((0, 1), repeat=5):
        new = trimmed(table=table, C0=str(c), CIN=str(constant))["parameters"]["INIT0"]
        assert carry_out(new, a, b, c, open_input) == carry_out(table, a, b, c, constant)
