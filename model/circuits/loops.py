"""An error model with its loops still folded, so that a long one is never unrolled whole."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import stim

from .faults import Faults, binary_columns
from .limits import check_edges, check_span

__all__ = ["FoldedFaults"]

_PIECE_FAULTS = 1 << 15
_PIECE_CHARACTERS = 1 << 23
# Enough turns of a loop that its middle does not feel its ends.
_SAMPLE_TURNS = 8


class _Loop(NamedTuple):
    """Faults that happen `turns` times, with their detectors moved on by `start` and then `stride` a turn."""

    body: Faults
    start: int
    stride: int = 0
    turns: int = 1

    def pieces(self) -> Iterator[Faults]:
        shifts = self.start + self.stride * np.arange(self.turns if len(self.body) else 1)
        most = max(1, _PIECE_FAULTS // max(1, len(self.body)))
        for some in np.split(shifts, range(most, len(shifts), most)):
            copies = self.body.select(np.tile(np.arange(len(self.body)), len(some)))
            rows = copies.detectors.indices.reshape(len(some), self.body.detectors.nnz)
            rows += some[:, np.newaxis].astype(rows.dtype)
            yield copies


@dataclass(frozen=True)
class FoldedFaults:
    """The errors of a model that can happen, in order. Parts joined by ^ are one fault."""

    loops: list[_Loop]
    shift: int
    """How far the whole moves the detectors on."""

    @classmethod
    def of(cls, model: stim.DetectorErrorModel, shape: tuple[int, int] | None = None) -> Self:
        """Read a model, or the body of a loop in one that has `shape` = (detectors, observables)."""
        shape = shape or (model.num_detectors, model.num_observables)
        loops: list[_Loop] = []
        shift, edges, errors = 0, 0, _Errors(shape)

        def add(loop: _Loop) -> None:
            nonlocal edges
            edges += (loop.body.detectors.nnz + loop.body.observables.nnz) * loop.turns
            check_edges(edges)
            loops.append(loop)

        for item in model:
            if isinstance(item, stim.DemRepeatBlock):
                body = cls.of(item.body_copy(), shape)
                add(_Loop(errors.take(), 0))
                add(_Loop(body.unrolled(), shift, body.shift, item.repeat_count))
                shift += body.shift * item.repeat_count
            elif item.type == "error":
                errors.append(item, shift)
                if errors.characters > _PIECE_CHARACTERS:
                    add(_Loop(errors.take(), 0))
            elif item.type == "shift_detectors":
                shift += item.targets_copy()[0]
        add(_Loop(errors.take(), 0))
        return cls(loops, shift)

    def unrolled(self) -> Faults:
        return Faults.joined([piece for loop in self.loops for piece in loop.pieces()])

    def seen_by(self, detectors: np.ndarray) -> Faults:
        """Return the merged faults on these detectors, which are numbered anew in the order given."""
        pieces = [piece.seen_by(detectors).merged()[0] for loop in self.loops for piece in loop.pieces()]
        return Faults.joined(pieces).merged()[0]

    def sample(self) -> tuple[Faults, np.ndarray]:
        """Return the faults with the longest loop cut short, and the detector there that stands for each."""
        places = np.arange(self.loops[0].body.detectors.shape[0])
        index, longest = max(enumerate(self.loops), key=lambda pair: pair[1].turns * pair[1].stride)
        if longest.turns <= _SAMPLE_TURNS or not longest.stride:
            return self.unrolled(), places
        middle = longest.start + _SAMPLE_TURNS // 2 * longest.stride
        cut = (longest.turns - _SAMPLE_TURNS) * longest.stride
        places[middle : middle + cut] = middle + (places[middle : middle + cut] - middle) % longest.stride
        places[middle + cut :] -= cut

        later = [loop._replace(start=loop.start - cut) for loop in self.loops[index + 1 :]]
        loops = [*self.loops[:index], longest._replace(turns=_SAMPLE_TURNS), *later]
        return FoldedFaults(loops, self.shift - cut).unrolled(), places


class _Errors:
    """Error instructions that wait to be read. Searching their text is faster than asking for each target."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._shape, self.characters = shape, 0
        self._waiting: list[tuple[str, int, float]] = []

    def append(self, error: stim.DemInstruction, shift: int) -> None:
        """`shift` is how far the detectors have moved on."""
        targets = str(error).rpartition(")")[2]
        self._waiting.append((targets, shift, error.args_copy()[0]))
        self.characters += len(targets)

    def take(self) -> Faults:
        """Return the faults that have waited, unless they cannot happen."""
        targets, shifts, probabilities = zip(*self._waiting, strict=True) if self._waiting else ((), (), ())
        self._waiting, self.characters = [], 0
        (flipped, sizes), logical = _indices("D", targets), _indices("L", targets)
        check_span(int(sizes.max(initial=0)), "detectors")
        faults = Faults(
            binary_columns(flipped + np.repeat(np.array(shifts, np.int64), sizes), sizes, self._shape[0]),
            binary_columns(*logical, self._shape[1]),
            np.array(probabilities),
        )
        return faults.select(faults.probabilities > 0)


def _indices(letter: str, targets: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers after a letter in all the lines, and how many each line has."""
    numbers = re.findall(rf"{letter}(\d+)", "".join(targets))
    return np.array(numbers, np.int64), np.array([line.count(letter) for line in targets], np.int64)
