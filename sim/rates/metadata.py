"""The versions of a sweep's metadata. Rows of every earlier version open for good."""

import hashlib
import json
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import sinter

from ...model.support.errors import InputError

__all__ = [
    "BLANK",
    "METADATA_VERSION",
    "SAMPLED_KINDS",
    "VERSION_KEY",
    "Identified",
    "Metadata",
    "decoder_name",
    "digest",
    "is_sweep_row",
    "with_current_keys",
]

# Raise it when a key changes its meaning, or the shots of a seed or the bits of a decoder change.
# Older rows are then drawn as curves of their own, and are never resumed.
METADATA_VERSION = 1
VERSION_KEY = "softsyn"
SAMPLED_KINDS = ("bits", "analog")

Metadata = dict[str, Any]

_FIRST_KEYS = frozenset(
    {"code", "n", "matrices", "p", "bias", "sigma", "seed", "joint", "rule", "schedule", "beta", "cutoff"}
    | {"max_iter", "memory", "bits", "step", "rounding", "saturation"}
)
# Each key that came later, with the value that it stands for in a row without it.
_LATER_KEYS: Metadata = dict.fromkeys(
    ("circuit", "rounds", "basis", "readout_error", "kind", "window", "detectors", "solutions")
) | dict.fromkeys(("calibration", "decay"))
# Today's version, and every key with no value.
BLANK: Metadata = {VERSION_KEY: METADATA_VERSION} | dict.fromkeys(sorted(_FIRST_KEYS)) | _LATER_KEYS


class Identified(ABC):
    """A point of a sweep, which its metadata identify."""

    @cached_property
    @abstractmethod
    def metadata(self) -> Metadata: ...

    @property
    @abstractmethod
    def size(self) -> int:
        """The qubits or the detectors of a shot, which bound a batch."""

    @abstractmethod
    def check(self) -> None:
        """Raise the InputError that running the point would."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Identified) and self.strong_id == other.strong_id

    def __hash__(self) -> int:
        return hash(self.strong_id)

    @cached_property
    def strong_id(self) -> str:
        return digest(self.metadata)

    @property
    def blank_row(self) -> sinter.TaskStats:
        return sinter.TaskStats(self.strong_id, decoder_name(self.metadata), self.metadata)


def digest(fields: Metadata) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()


def decoder_name(metadata: Metadata) -> str:
    """Return a short name for sinter's `decoder` column, such as "soft-6bit"."""
    numbers = f"{metadata['bits']}bit" if metadata["bits"] else "float"
    usual = "analog" if metadata.get("rounds") is None else "bits"
    kind = [] if metadata.get("kind") in (None, usual) else [metadata["kind"]]
    return "-".join(["joint"] * metadata["joint"] + [metadata["rule"], numbers, *kind])


def is_sweep_row(row: sinter.TaskStats) -> bool:
    return isinstance(row.json_metadata, dict) and VERSION_KEY in row.json_metadata


def with_current_keys(row: sinter.TaskStats) -> sinter.TaskStats:
    """Return a sweep's row with every key that today's rows may have."""
    version, name = row.json_metadata[VERSION_KEY], f"row {row.strong_id[:12]}"
    if version not in range(1, METADATA_VERSION + 1):
        raise InputError(
            f"{name} holds metadata of version {version!r}, and this softsyn reads up to {METADATA_VERSION}; "
            "upgrade softsyn, or plot it with sinter"
        )
    if missing := _FIRST_KEYS - row.json_metadata.keys():
        raise InputError(f"{name} has no {min(missing)!r} in its metadata; mend or delete it")
    return row.with_edits(json_metadata=_LATER_KEYS | row.json_metadata)
