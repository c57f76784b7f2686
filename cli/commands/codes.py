"""`softsyn codes`: list the built-in codes, or describe and export one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from ...model.support.errors import InputError
from ..options.code import CodeName, CodeOptions, Hx, code_or_hx
from ..options.common import Json, count, option
from ..output import print_facts, print_json, print_table

if TYPE_CHECKING:
    from scipy import sparse

    from ...model import Code
    from ...model.circuits.load import CircuitLike

__all__ = ["codes"]

# Beyond this many checks times columns, the elimination that gives k can take minutes.
_MAX_ENTRIES_FOR_K = 2 * 10**9


def codes(
    code: CodeName = None,
    *,
    hx: Hx = None,
    source: CodeOptions,
    rounds: Annotated[int | None, count("Describe the code's memory experiment of so many rounds.")] = None,
    export: Annotated[
        Path | None, option("Write the code as .npz, .mtx or .alist; a pair gets _hx and _hz in its names.")
    ] = None,
    json: Json = False,
) -> None:
    """List the built-in codes, or describe one, or a circuit."""
    from ...model.codes.export import export_code
    from ...model.files.circuits import is_circuit_file

    code = code_or_hx(code, hx)
    if code is None:
        if export or rounds or source != CodeOptions():
            raise InputError("--export, --rounds, --hz and --transpose need a CODE; name one")
        _list_builtin(json)
        return

    if rounds and export:
        raise InputError("--export writes a code's matrices; `softsyn circuit` writes its memory experiment")
    if rounds or (is_circuit_file(code) and not export):
        (print_json if json else print_facts)(_describe_circuit(source.load_any(code), rounds))
        return

    loaded = source.load(code)
    description = _describe(loaded)
    if export:
        description["exported"] = [str(path) for path in export_code(loaded, export)]
    if json:
        print_json(description)
    else:
        print_facts(_in_words(description))


def _list_builtin(json: bool) -> None:
    from ...model.codes import builtin_codes, load_code

    listed = [_describe(load_code(name)) | {"family": family} for name, family in builtin_codes().items()]
    if json:
        print_json(listed)
    else:
        keys = ("name", "family", "n", "k", "lift")
        print_table(
            ("code", "family", "n", "k", "circulant size"), ([row[k] for k in keys] for row in listed)
        )


def _describe(code: "Code") -> dict[str, Any]:
    checks = sum(matrix.shape[0] for matrix in (code.hx, code.hz) if matrix is not None)
    return {
        "name": code.name,
        "n": code.n,
        "k": code.k if checks * code.n <= _MAX_ENTRIES_FOR_K else None,
        "lift": code.lift,
        "hx": _describe_matrix(code.hx),
        "hz": None if code.hz is None else _describe_matrix(code.hz),
        "notes": list(code.notes),
    }


def _describe_circuit(given: "CircuitLike", rounds: int | None) -> dict[str, Any]:
    from ...model import CircuitDecoder
    from ...model.circuits.analysis import error_model
    from ...model.circuits.load import load_circuit
    from ...model.circuits.source import noun

    named = load_circuit(given, rounds=rounds)
    source = named.source
    with named.in_errors():
        decoder = CircuitDecoder(source)
    return {
        "kind": noun(source),
        "detectors": source.num_detectors,
        "errors": error_model(source).num_errors,
        "observables": source.num_observables,
        "rounds": decoder.rounds,
        "decoder": decoder.description,
    }


def _describe_matrix(matrix: "sparse.csr_matrix") -> dict[str, Any]:
    return {
        "checks": matrix.shape[0],
        "edges": matrix.nnz,
        "check_degrees": np.unique(matrix.getnnz(axis=1)).tolist(),
        "column_degrees": np.unique(matrix.getnnz(axis=0)).tolist(),
    }


def _in_words(description: dict[str, Any]) -> dict[str, object]:
    k, lift = description["k"], description["lift"]
    facts = {
        "code": description["name"],
        "n": description["n"],
        "k": "not computed at this size; Code.k in Python does it" if k is None else k,
        "circulant size": lift if lift > 1 else "1 (no structure, so its core is fully parallel)",
    }
    for label, key in {"Hx": "hx", "Hz": "hz"}.items() if description["hz"] else [("single matrix", "hx")]:
        matrix = description[key]
        facts[label] = (
            f"{matrix['checks']} checks, {matrix['edges']} edges; "
            f"check degrees {_degrees(matrix['check_degrees'])}; "
            f"column degrees {_degrees(matrix['column_degrees'])}"
        )
    if "exported" in description:
        facts["exported"] = " and ".join(description["exported"])
    return facts


def _degrees(degrees: list[int]) -> str:
    return ", ".join(map(str, degrees)) if len(degrees) <= 4 else f"{degrees[0]} to {degrees[-1]}"
