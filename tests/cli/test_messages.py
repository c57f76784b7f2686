"""The library's messages name keywords, and the command line shows them as its flags."""

import ast
import re
from pathlib import Path

import pytest
import surface

from softsyn.cli.output import in_flags
from softsyn.hw import Design
from softsyn.model import InputError, load_code

ROOT = Path(__file__).parents[2]


def messages():
    """Yield each string of the library that has words in it, and is no docstring."""
    for path in (path for layer in ("model", "hw", "sim") for path in (ROOT / layer).rglob("*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield from [node.value] * (" " in node.value)


def test_no_message_names_a_flag_and_every_keyword_has_one():
    flags = {flag for command in surface.flags().values() for flag in command["options"]}
    assert [text for text in messages() if re.search(r"(^|[ (])--[a-z]", text)] == []
    named = {flag for text in messages() for flag in re.findall(r"--[a-z-]+", in_flags(text))}
    assert "--joint" in named
    assert named - flags == set()


def test_one_refusal_in_both_spellings(softsyn):
    with pytest.raises(InputError, match='`joint` needs `architecture="circulant"`'):
        Design(load_code("bb-72"), joint=True, architecture="folded")
    refused = softsyn("generate", "bb-72", "--joint", "--architecture", "folded")
    assert "--joint needs --architecture circulant" in refused.messages


def test_advice_for_a_circuit_names_only_what_a_circuit_takes(softsyn):
    refused = softsyn("generate", "bb-72", "--rounds", 12, "--parallel", "auto", "--board", "icebreaker")
    assert refused.status == 1
    assert "lower --bits, --window or --queue" in refused.messages
    assert "--schedule" not in refused.messages
