"""Codes given by their family and parameters, as in a TOML table."""

import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from scipy import sparse

from ..support.errors import InputError, unknown_name
from . import families
from .protograph import Protograph

__all__ = ["build_matrices", "parse_definition"]

VERSION = 1
# A name and published parameters may stand in a definition for its reader; n and k are always computed.
_REMARKS = ("name", "nk", "nkd")


def parse_definition(text: str) -> dict[str, Any]:
    """Return the definition in a TOML text: its top-level keys, with those of its one table if it has one."""
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}; correct it there") from None
    tables = [key for key, value in document.items() if isinstance(value, dict)]
    if len(tables) > 1:
        raise InputError(f"the file defines {len(tables)} codes, from [{tables[0]}] on; keep one to a file")
    table = document.pop(tables[0]) if tables else {}
    return document | table


def build_matrices(definition: Mapping[str, Any]) -> list[sparse.csr_matrix]:
    """Return the Hx and Hz, or the single matrix, that a definition describes."""
    version = definition.get("version", VERSION)
    if version != VERSION:
        raise InputError(
            f"version is {version!r}, and this softsyn reads version {VERSION}; write that, or upgrade"
        )
    if "family" not in definition:
        raise InputError(f"the key 'family' is missing; set it to one of {', '.join(_FAMILIES)}")
    family = definition["family"]
    if not isinstance(family, str) or family not in _FAMILIES:
        raise unknown_name("family", family, _FAMILIES)

    construct, parsers = _FAMILIES[family]
    for key in definition:
        if key not in ("version", "family", *_REMARKS, *parsers):
            raise unknown_name("key", key, [*parsers, "family", "version"])
    for key in parsers:
        if key not in definition:
            raise InputError(f"the key {key!r} is missing; a {family} code needs {', '.join(parsers)}")
    protographs = construct(*(parse(key, definition[key]) for key, parse in parsers.items()))
    return [protograph.expand() for protograph in protographs]


def _integer(place: str, value: Any, least: int = 0) -> int:
    if type(value) is not int or value < least:
        raise InputError(f"{place} is {value!r}; write an integer of {least} or more")
    return value


def _size(place: str, value: Any) -> int:
    return _integer(place, value, least=1)


def _list_of(parse: Callable[[str, Any], Any], place: str, value: Any, example: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{place} is {value!r}; write a list such as {example}")
    return [parse(f"{place}[{index}]", item) for index, item in enumerate(value)]


def _polynomial(place: str, value: Any) -> list[int]:
    return _list_of(_integer, place, value, "[0, 1, 6]")


def _term(place: str, value: Any) -> list[int]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{place} is {value!r}; write a term as [x power, y power]")
    return _polynomial(place, value)


def _terms(place: str, value: Any) -> list[list[int]]:
    return _list_of(_term, place, value, "[[3, 0], [0, 1]]")


def _block(place: str, value: Any) -> list[int]:
    if value in (-1, []):
        return []
    return _polynomial(place, value) if isinstance(value, list) else [_integer(place, value, least=-1)]


def _base_row(place: str, value: Any) -> list[list[int]]:
    return _list_of(_block, place, value, "[0, 2, -1]")


def _base_matrix(place: str, value: Any) -> list[list[list[int]]]:
    rows = _list_of(_base_row, place, value, "[[0, 0, 0], [0, 2, -1]]")
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{place}[{index}] has {len(row)} blocks and {place}[0] has {len(rows[0])}; "
                "write -1 for a zero block"
            )
    return rows


# For each family, its construction, and a parser for each of its arguments in order.
_FAMILIES: dict[str, tuple[Callable[..., tuple[Protograph, ...]], dict[str, Callable[[str, Any], Any]]]] = {
    "lifted-product": (families.lifted_product, {"lift": _size, "base": _base_matrix}),
    "bivariate-bicycle": (families.bivariate_bicycle, {"l": _size, "m": _size, "a": _terms, "b": _terms}),
    "generalized-bicycle": (
        families.generalized_bicycle,
        {"lift": _size, "a": _polynomial, "b": _polynomial},
    ),
    "generalized-hypergraph-product": (
        families.generalized_hypergraph_product,
        {"lift": _size, "a": _base_matrix, "b": _polynomial},
    ),
    "quasi-cyclic": (families.quasi_cyclic, {"lift": _size, "base": _base_matrix}),
}
