"""The versions of a sweep's metadata. Rows of every earlier version open for good."""

from typing import Any

import sinter

from ...model.support.errors import InputError

__all__ = [
    "BLANK",
    "METADATA_VERSION",
    "VERSION_KEY",
    "Metadata",
    "decoder_name",
    "is_sweep_row",
    "of_peer",
    "with_current_keys",
]

# Raise it when a key changes its meaning, or the shots of a seed or the bits of a decoder change.
# Older rows are then drawn as curves of their own, and are never resumed.
METADATA_VERSION = 1
VERSION_KEY = "softsyn"

Metadata = dict[str, Any]

_FIRST_KEYS = frozenset(
    {"code", "n", "matrices", "p", "bias", "sigma", "seed", "joint", "rule", "schedule", "beta", "cutoff"}
    | {"max_iter", "memory", "bits", "step", "rounding", "saturation"}
)
# Each key that came later, with the value that it stands for in a row without it.
_LATER_KEYS: Metadata = dict.fromkeys(
    ("circuit", "rounds", "basis", "readout_error", "kind", "window", "detectors", "solutions")
) | dict.fromkeys(("calibration", "decay", "noise", "flips_as_readout", "peer"))
_LATER_KEYS |= dict.fromkeys(("fallback", "headroom", "heralds", "trusted_iterations", "budget", "defer"))
_LATER_KEYS |= dict.fromkeys(("round_time", "deadline", "clock", "parallel"))
_EXPERIMENT_KEYS = frozenset(
    {"code", "n", "matrices", "p", "bias", "error_rate", "sigma", "seed"}
    | {"circuit", "rounds", "basis", "readout_error", "noise", "flips_as_readout"}
)
# Today's version, and every key with no value.
BLANK: Metadata = {VERSION_KEY: METADATA_VERSION} | dict.fromkeys(sorted(_FIRST_KEYS)) | _LATER_KEYS


def decoder_name(metadata: Metadata) -> str:
    """Return a short name for sinter's `decoder` column, such as "soft-6bit"."""
    if peer := metadata.get("peer"):
        return str(peer)
    numbers = f"{metadata['bits']}bit" if metadata["bits"] else "float"
    usual = "analog" if metadata.get("rounds") is None else "bits"
    kind = [] if metadata.get("kind") in (None, usual) else [metadata["kind"]]
    fallback = [metadata["fallback"]] if metadata.get("fallback") else []
    return "-".join(["joint"] * metadata["joint"] + [metadata["rule"], numbers, *kind, *fallback])


def of_peer(metadata: Metadata, name: str) -> Metadata:
    """Return the metadata of a peer on the same shots. None of our decoder's settings is a part of it."""
    experiment = {key: value for key, value in metadata.items() if key in _EXPERIMENT_KEYS}
    return dict.fromkeys(sorted(_FIRST_KEYS)) | experiment | {"joint": False, "kind": "bits", "peer": name}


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
