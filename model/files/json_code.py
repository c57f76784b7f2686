"""Codes in JSON. A matrix is a list of checks: each its columns' indices, a row of bits or a Pauli string."""

import io
import json
from collections.abc import Callable

from scipy import sparse

from ..support.errors import InputError
from .pairs import find_pair, fold
from .paulis import from_paulis
from .supports import from_supports
from .text import read_text

__all__ = ["read_json_code"]

_EXAMPLE = '{"n": 4, "checks": {"X": [[0, 1, 2, 3]], "Z": [[0, 1, 2, 3]]}}'
_KEYS = ("checks", "stabilizers", "generators", "h", "pcm", "hx", "hz")


def read_json_code(
    stream: io.BufferedReader, note: Callable[[str], None], key: str | None = None
) -> list[sparse.csr_matrix]:
    """Return Hx and Hz, or a single matrix, from the document or from under its `key`."""
    text = read_text(stream)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}; correct it there") from None
    columns = document.get("n", document.get("num_qubits")) if isinstance(document, dict) else None
    if columns is not None and type(columns) is not int:
        raise InputError(f"n is {columns!r:.30}; write the number of columns")
    if key is not None:
        if not isinstance(document, dict) or key not in document:
            raise InputError(f"there is no key {key!r} at the top of the document; name one that is there")
        document = document[key]

    lists = _find_lists(document, key or "checks")
    strings = [
        (f"{name}[{row}]", check) for name, checks in lists.items() for row, check in enumerate(checks)
    ]
    if all(isinstance(check, str) for _, check in strings):
        return from_paulis(strings, note)
    for place, check in strings:
        if not isinstance(check, list) or not all(map(_is_whole, check)):
            raise InputError(f"{place} is {check!r:.30}; write a check as a list of whole numbers, from 0")
    return _from_numbers(
        {name: [list(map(int, c)) for c in checks] for name, checks in lists.items()}, columns, note
    )


def _find_lists(document: object, name: str) -> dict[str, list]:
    """Return the lists of checks by their keys, with Hx's first."""
    if isinstance(document, list) and document:
        return {name: document}
    if isinstance(document, dict):
        keys = find_pair(document) or [key for key in document if fold(key) in _KEYS]
        if len(keys) > 1 and not find_pair(document):
            raise InputError(
                f"both {keys[0]} and {keys[1]} could be the code; name one, as in FILE:{keys[0]}"
            )
        if len(keys) == 1:
            return _find_lists(document[keys[0]], keys[0])
        if keys and all(isinstance(document[key], list) and document[key] for key in keys):
            return {key: document[key] for key in keys}
    raise InputError(f"the JSON holds no list of checks; write it as in {_EXAMPLE}")


def _is_whole(value: object) -> bool:
    return isinstance(value, int | float) and value >= 0 and value % 1 == 0


def _from_numbers(
    lists: dict[str, list[list[int]]], columns: int | None, note: Callable[[str], None]
) -> list[sparse.csr_matrix]:
    checks = [check for each in lists.values() for check in each]
    used, lengths = {index for check in checks for index in check}, set(map(len, checks))
    if used <= {0, 1} and len(lengths) == 1 and columns in (None, *lengths):
        if all(check == [0, 1] for check in checks):
            raise InputError("[0, 1] could be two indices or a row of bits; give this matrix as CSV")
        ones = ([[i for i, bit in enumerate(check) if bit] for check in each] for each in lists.values())
        return [from_supports(each, len(checks[0])) for each in ones]

    if columns is None:
        if 0 not in used:
            raise InputError(f"the indices could count from 0 or from 1; give n, as in {_EXAMPLE}")
        columns = max(used) + 1
        note(f"n is not given, so the largest index was taken to be the last of {columns} columns")
    first = int(0 not in used and columns in used)
    if 0 not in used:
        note(f"the indices were taken to count from {first}")
    for name, each in lists.items():
        for row, check in enumerate(each):
            if len(set(check)) < len(check) or max(check, default=0) >= columns + first:
                raise InputError(
                    f"{name}[{row}] is {check!r:.40}; list distinct indices from {first} to "
                    f"{columns + first - 1}, or give every check as a row of bits of one length"
                )
    return [from_supports([[i - first for i in check] for check in each], columns) for each in lists.values()]
