"""Test vectors, in the hexadecimal text that Verilog's `$readmemh` reads."""

from typing import NamedTuple

from ...hw.design import Design
from ...hw.lib.packing import bits_to_int
from ...model.frames.noise import Conditions
from ..verify.stimulus import frame_source

__all__ = ["VECTORS_VERSION", "Vectors", "make_vectors"]

VECTORS_VERSION = 1
_HEADER_WORDS = 2
_CHANNEL_FRAMES = 20
_WORD_MASK = (1 << 32) - 1


class Vectors(NamedTuple):
    text: str
    frames: int
    words: int
    most_iterations: int


def make_vectors(design: Design, conditions: Conditions) -> Vectors:
    """Return frames of the channel and corner cases, each with its parameters and the model's results."""
    source, architecture = frame_source(design, conditions), design.architecture
    batches = [source.sample(_CHANNEL_FRAMES, 0), *(each for each in source.corners(0) if not each.ram)]
    frames: list[str] = []
    words = _HEADER_WORDS
    for batch in batches:
        parameters = [value & _WORD_MASK for value in batch.parameters.values()]
        for beats, answers in zip(architecture.beat_bits(batch.inputs), source.expected(batch), strict=True):
            lines = [parameters, *([bits_to_int(bits)] for bits in (*beats, *answers))]
            text = "".join(" ".join(f"{word:x}" for word in line) + "\n" for line in lines)
            frames.append(f"\n// frame {len(frames)}\n{text}")
            words += sum(map(len, lines))

    fields = ", ".join(reversed(design.result_layout.members))
    results = "one for each" if architecture.framing.open_ended else "the"
    header = (
        "// softsyn test vectors. First come the format's version and the design's fingerprint.\n"
        f"// A frame is a line of parameters ({' '.join(architecture.parameter_layout.members)}),\n"
        f"// a line for each beat, and {results} result: {{{fields}}}.\n"
        f"{VECTORS_VERSION:x} {architecture.fingerprint:x}\n"
    )
    most_iterations = max(batch.parameters["max_iter"] for batch in batches)
    return Vectors(header + "".join(frames), len(frames), words, most_iterations)
