"""A slot for each detector. The hardware has one set of slots, which serves the checks of every round."""

from itertools import count

from ....model.support.errors import InputError
from .rounds import Detector, Rounds

__all__ = ["assign_slots", "check_deferral"]


def assign_slots(rounds: Rounds, detectors: list[tuple[Detector, ...]]) -> list[list[int]]:
    """Return the slots of each round's detectors. A slot serves one basis, and like rounds get like slots.

    Any such choice is correct. Keeping a check in its slot makes fewer shapes of fault.
    """
    centre = (rounds.count - 1) // 2
    chosen = {detectors[centre]: list(range(len(detectors[centre])))}
    basis_of = {slot: detector.basis for slot, detector in enumerate(detectors[centre])}
    slot_of_link: dict[int, int] = {}
    for round_ in sorted(range(rounds.count), key=lambda round_: abs(round_ - centre)):
        here, links = detectors[round_], rounds.links(round_)
        if here not in chosen:
            wishes = [[slot_of_link[link] for link in each if link in slot_of_link] for each in links]
            chosen[here] = _granted(here, wishes, basis_of)
        for slot, each in zip(chosen[here], links, strict=True):
            slot_of_link |= dict.fromkeys(each, slot)
    return [chosen[here] for here in detectors]


def check_deferral(rounds: Rounds, slots: list[list[int]]) -> None:
    """Refuse to defer a check to another slot than its own, for which the hardware has no wire."""
    for round_, here in enumerate(slots):
        for slot, place in zip(here, rounds.successors(round_) or [], strict=False):
            if place < 0 or slots[round_ + 1][place] != slot:
                raise InputError(
                    "a core can `defer` a check only to its own repeat in the next round, and in round "
                    f"{round_} the likeliest fault joins one to another check, or to none; leave it out"
                )


def _granted(detectors: tuple[Detector, ...], wishes: list[list[int]], basis_of: dict[int, int]) -> list[int]:
    """Give each detector the first free slot that it wishes for. The others then take the lowest left."""
    taken: dict[int, int] = {}
    for choices in wishes, [count() for _ in detectors]:
        for place, (detector, slots) in enumerate(zip(detectors, choices, strict=True)):
            for slot in () if place in taken else slots:
                if slot not in taken.values() and basis_of.setdefault(slot, detector.basis) == detector.basis:
                    taken[place] = slot
                    break
    return [taken[place] for place in range(len(detectors))]
