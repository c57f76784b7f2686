"""A calibration as JSON. docs/calibration.md lists the keys."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support.errors import InputError
from .response import Response

__all__ = ["Contents", "from_json", "to_json"]

_FORMAT, _VERSION = "softsyn-calibration", 1
_MEND = "fit it again with `softsyn calibrate`"
_FEWEST_KNOTS = 2


class Contents(NamedTuple):
    responses: Sequence[Response]
    iq: bool
    """Whether a shot is I and Q, and not one real number."""
    largest: float
    """The |I| and |Q| that hardly any shot passes."""
    integers: bool
    """Whether the shots were whole numbers, as ADC counts are."""


def to_json(contents: Contents) -> str:
    """Return the text, with a qubit on each line."""
    head = {"format": _FORMAT, "version": _VERSION} | contents._asdict()
    del head["responses"]
    qubits = (json.dumps(vars(response), default=np.ndarray.tolist) for response in contents.responses)
    return json.dumps(head).removesuffix("}") + ', "qubits": [\n' + ",\n".join(qubits) + "\n]}\n"


def from_json(text: bytes) -> Contents:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("this is no whole JSON file; give one that `softsyn calibrate` wrote") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError("this JSON file is no calibration; give one that `softsyn calibrate` wrote")
    if document.get("version") != _VERSION:
        raise InputError(
            f"the calibration has version {document.get('version')!r}, and this softsyn reads version "
            f"{_VERSION}; upgrade softsyn"
        )
    qubits, flags = document.get("qubits"), [document.get("iq"), document.get("integers")]
    if not isinstance(qubits, list) or not qubits or not all(isinstance(qubit, dict) for qubit in qubits):
        raise InputError(f"the calibration lists no qubits; {_MEND}")
    if not all(isinstance(flag, bool) for flag in flags):
        raise InputError(f"'iq' and 'integers' must be true or false; {_MEND}")
    largest = float(_numbers(document, "largest", (), "the calibration", lowest=np.finfo(float).tiny))
    responses = [_response(qubit, f"qubit {number}") for number, qubit in enumerate(qubits)]
    return Contents(responses, document["iq"], largest, document["integers"])


def _response(fields: dict[str, Any], owner: str) -> Response:
    leaks = fields.get("leak_axis") is not None
    knots = max(_FEWEST_KNOTS, len(fields["llrs"]) if isinstance(fields.get("llrs"), list) else 0)
    response = Response(
        peaks=_numbers(fields, "peaks", (2 + leaks, 2), owner),
        axis=_numbers(fields, "axis", (3,), owner),
        leak_axis=_numbers(fields, "leak_axis", (3,), owner) if leaks else None,
        breadth=float(_numbers(fields, "breadth", (), owner, lowest=0)),
        span=float(_numbers(fields, "span", (), owner, lowest=1)),
        llrs=_numbers(fields, "llrs", (knots,), owner),
        log_density=_numbers(fields, "log_density", (knots,), owner),
        misread=_numbers(fields, "misread", (2,), owner, lowest=0, highest=1),
        erased=_numbers(fields, "erased", (2 + leaks,), owner, lowest=0, highest=1),
    )
    if not np.allclose(response.peaks[:2] @ response.axis[:2] + response.axis[2], [1, -1], atol=0.01):
        raise InputError(f"the axis of {owner} does not take its peaks to +1 and -1; {_MEND}")
    return response


def _numbers(
    fields: dict[str, Any],
    key: str,
    shape: tuple[int, ...],
    owner: str,
    *,
    lowest: float = -np.inf,
    highest: float = np.inf,
) -> np.ndarray:
    try:
        values = np.array(fields.get(key), np.float64)
    except (ValueError, TypeError, OverflowError):
        values = np.array(np.nan)
    if values.shape != shape or not (np.isfinite(values) & (values >= lowest) & (values <= highest)).all():
        raise InputError(f"{key!r} of {owner} is missing or damaged; {_MEND}")
    return values
