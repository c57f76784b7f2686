"""Other people's decoders, on the same shots as ours."""

import importlib
import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
import sinter
import stim

from ...model.support.errors import InputError, unknown_name
from ...model.tasks.protocol import Outcomes, Trials
from .peer_decoders import FaultDecoder, bp_osd, relay_bp

__all__ = ["Peer", "PeerTrials", "PeersLike", "find_peers"]

PeersLike: TypeAlias = str | Iterable[str] | Mapping[str, sinter.Decoder]

_BUILT_IN = {"bposd": FaultDecoder(bp_osd), "relay-bp": FaultDecoder(relay_bp)} | sinter.BUILT_IN_DECODERS
# These silently leave out every fault that has more than two detectors.
_MATCHERS = tuple(type(_BUILT_IN[name]) for name in ("pymatching", "fusion_blossom"))
_THREE_DETECTORS = re.compile(r"(D\d+( L\d+)* ){2}D\d")


@dataclass(frozen=True)
class Peer:
    """A sweep's rows know it by its name alone."""

    name: str
    decoder: sinter.Decoder = field(compare=False)
    # A worker keeps what it has compiled, and must tell a new copy of this peer from another of its name.
    token: uuid.UUID = field(default_factory=uuid.uuid4, repr=False)


def find_peers(peers: PeersLike | None) -> list[Peer]:
    """Take names, functions as "module:function" that return sinter's `custom_decoders`, or those."""
    if isinstance(peers, Mapping):
        return _checked(peers)
    found: dict[str, sinter.Decoder] = {}
    for name in [peers] if isinstance(peers, str) else peers or ():
        if isinstance(name, str) and ":" in name:
            found |= _imported(name)
        elif isinstance(name, str) and name in _BUILT_IN:
            found[name] = _BUILT_IN[name]
        else:
            raise unknown_name("peer", name, [*_BUILT_IN, "MODULE:FUNCTION"])
    return _checked(found)


def _imported(path: str) -> Mapping[str, sinter.Decoder]:
    """Return the decoders of MODULE:FUNCTION, or one of them for MODULE:FUNCTION:NAME."""
    module, function, *chosen = path.split(":", 2)
    try:
        make = getattr(importlib.import_module(module), function)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise InputError(
            f"`peers`: {path} cannot be loaded ({error}); install it, or check the name"
        ) from None
    decoders = make() if callable(make) else None
    if not isinstance(decoders, Mapping) or not decoders:
        raise InputError(f"`peers`: {path} must be a function that returns sinter decoders by their names")
    for name in set(chosen) - decoders.keys():
        raise unknown_name("peer", name, decoders)
    return {name: decoders[name] for name in chosen or decoders}


def _checked(decoders: Mapping[str, sinter.Decoder]) -> list[Peer]:
    for name, decoder in decoders.items():
        if not (isinstance(name, str) and name and isinstance(decoder, sinter.Decoder)):
            raise InputError(f"`peers` takes a sinter.Decoder by its name, not {name!r}: {decoder!r}")
    return [Peer(*each) for each in decoders.items()]


class PeerTrials:
    """The shots of some trials, decoded by a peer. It sees hard bits, as sinter's decoders do."""

    def __init__(self, trials: Trials, peer: Peer) -> None:
        self._trials, self._peer = trials, peer

    def check(self) -> None:
        _ = self._decoders

    def samples(self, start: int, stop: int) -> Iterator[Any]:
        return self._trials.samples(start, stop)

    def score(self, sample: Any) -> Outcomes:
        failed = []
        for decode, (detectors, flips) in zip(self._decoders, self._trials.detections(sample), strict=True):
            packed = decode(bit_packed_detection_event_data=np.packbits(detectors, 1, bitorder="little"))
            if packed.shape != (shape := (len(flips), -(-flips.shape[1] // 8))):
                raise InputError(
                    f"the peer {self._peer.name} answered with shape {packed.shape}, and sinter's "
                    f"interface asks for {shape}; pack its bits"
                )
            predicted = np.unpackbits(packed, axis=1, count=flips.shape[1], bitorder="little")
            failed.append((predicted != flips).any(axis=1))
        return Outcomes(np.column_stack(failed), None, None, {})

    @cached_property
    def _decoders(self) -> list[Callable[..., np.ndarray]]:
        name, decoder = self._peer.name, self._peer.decoder
        models = self._trials.error_models(decomposed=not isinstance(decoder, FaultDecoder))
        if isinstance(decoder, _MATCHERS) and any(_THREE_DETECTORS.search(str(each)) for each in models):
            raise InputError(
                f"{name} needs faults in parts of at most two detectors, and those of "
                f'{self._trials.metadata["code"]} are not; take `peers="bposd"` or `peers="relay-bp"`'
            )
        try:
            return [self._compiled(model) for model in models]
        except ImportError as error:
            package = (error.name or getattr(error.__cause__, "name", None) or name).partition(".")[0]
            raise InputError(f"the peer {name} is not installed; run: pip install {package}") from None

    def _compiled(self, model: stim.DetectorErrorModel) -> Callable[..., np.ndarray]:
        try:
            return self._peer.decoder.compile_decoder_for_dem(dem=model).decode_shots_bit_packed
        except NotImplementedError:  # sinter's older interface
            return partial(self._through_files, model)

    def _through_files(
        self, model: stim.DetectorErrorModel, *, bit_packed_detection_event_data: np.ndarray
    ) -> np.ndarray:
        name, decoder = self._peer.name, self._peer.decoder
        return sinter.predict_observables_bit_packed(
            dem=model,
            dets_bit_packed=bit_packed_detection_event_data,
            decoder=name,
            custom_decoders={name: decoder},
        )
