"""Names for data, which stay the same from one run and one machine to the next."""

import hashlib
import json
from collections.abc import Mapping

__all__ = ["digest", "key_of"]


def digest(fields: Mapping[str, object]) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()


def key_of(fields: Mapping[str, object]) -> int:
    """Return 64 bits to seed random numbers with."""
    return int(digest(fields)[:16], 16)
