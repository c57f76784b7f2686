"""A CSS code as its stabilizers, in Pauli strings such as XXII and +__ZZ."""

import io
import re
from collections.abc import Callable, Iterable

from scipy import sparse

from ..support.errors import InputError
from .supports import from_supports
from .text import content_lines

__all__ = ["from_paulis", "read_paulis"]

_STRING = re.compile(r"[-+]?([IXYZ_]+)")
_PUNCTUATION = str.maketrans("[]\"',;", " " * 6)


def read_paulis(stream: io.BufferedReader, note: Callable[[str], None]) -> list[sparse.csr_matrix]:
    strings = []
    for number, words in content_lines(stream):
        words = " ".join(words).translate(_PUNCTUATION).split()
        spaced_out = words and all(len(word.lstrip("+-")) <= 1 for word in words)
        strings += [(f"line {number}", word) for word in (["".join(words)] if spaced_out else words)]
    return from_paulis(strings, note)


def from_paulis(strings: Iterable[tuple[str, str]], note: Callable[[str], None]) -> list[sparse.csr_matrix]:
    """Return Hx and Hz, or the one that has rows. Each string comes after its place in the file."""
    supports: dict[str, list[list[int]]] = {"X": [], "Z": []}
    qubits, signed = 0, False
    for place, string in strings:
        if not (match := _STRING.fullmatch(string)):
            raise InputError(
                f"{place}: {string[:30]!r} is not a Pauli string; write one of I, X and Z for every qubit, "
                "and start a comment with #"
            )
        letters, signed = match[1], signed or string.startswith("-")
        qubits = qubits or len(letters)
        if len(letters) != qubits:
            raise InputError(f"{place} has {len(letters)} qubits, and the first has {qubits}; pad with I")
        pauli = "".join(set(letters) - {"I", "_"})
        if pauli not in supports:
            raise InputError(
                f"{place} is neither a product of X nor one of Z; only CSS codes are decoded, "
                "so give generators of those two kinds"
            )
        supports[pauli].append([qubit for qubit, letter in enumerate(letters) if letter == pauli])
    if signed:
        note("the signs of the stabilizers are ignored, so a check reads +1 when its signed stabilizer does")
    return [from_supports(rows, qubits) for rows in supports.values() if rows]
