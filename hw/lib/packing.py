"""Between the model's arrays and the bits on a core's ports. The least significant bit comes first."""

import numpy as np
from amaranth.lib import data

from ...model.decoding.plan import Llrs

__all__ = [
    "bits_of",
    "bits_to_int",
    "int_to_bits",
    "lane_bits",
    "llr_words",
    "result_bits",
    "result_fields",
    "whole_bytes",
]

_VECTORS = ("error", "syndrome", "observables")  # even where they have one bit


def result_bits(layout: data.StructLayout, result: object) -> np.ndarray:
    """Return the result beats as a (frames, bits) array, from whatever has the layout's fields."""
    fields = ((getattr(result, name), layout[name].width) for name in layout.members)
    return np.hstack(
        [values if values.ndim > 1 else bits_of(values, width) for values, width in fields], dtype=np.uint8
    )


def result_fields(layout: data.StructLayout, bits: np.ndarray) -> dict[str, np.ndarray]:
    """Undo `result_bits`, along the last axis. Padding after the last field is ignored."""
    fields = {}
    for name in layout.members:
        field = layout[name]
        values = bits[..., field.offset : field.offset + field.width]
        if name == "iterations":
            values = values @ (1 << np.arange(field.width))
        elif name not in _VECTORS:
            values = values[..., 0] > 0
        fields[name] = values
    return fields


def bits_of(words: np.ndarray, width: int) -> np.ndarray:
    """Return the array with a last axis more, of each word's bits."""
    return (words[..., np.newaxis] >> np.arange(width, dtype=np.uint8) & 1).astype(np.uint8)


def lane_bits(columns: np.ndarray, words: np.ndarray, width: int, *, last: bool = False) -> np.ndarray:
    """Return (frames, beats, bits) from (frames, columns) words, laid out as `lane_columns` says."""
    (beats, lanes), frames = columns.shape, len(words)
    bits = np.zeros((frames, beats, lanes * width + last), np.uint8)
    in_lanes = np.where(columns < 0, 0, words[:, columns])
    bits[..., : lanes * width] = bits_of(in_lanes, width).reshape(frames, beats, lanes * width)
    bits[:, -1, lanes * width :] = 1
    return bits


def llr_words(llrs: Llrs, bits: int) -> np.ndarray:
    return np.asarray(llrs.magnitude.astype(np.uint16) | llrs.negative.astype(np.uint16) << bits - 1)


def bits_to_int(bits: np.ndarray) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def int_to_bits(value: int, width: int) -> np.ndarray:
    packed = np.frombuffer(value.to_bytes(whole_bytes(width), "little"), np.uint8)
    return np.unpackbits(packed, count=width, bitorder="little")


def whole_bytes(bits: int) -> int:
    """Return the bytes that hold this many bits."""
    return -(-bits // 8)
