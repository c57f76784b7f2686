"""Many parities of the same bits, with the sums that they have in common built once."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Module, Value

from .logic import wire

__all__ = ["common_sums", "shared_parities"]

_LUT_INPUTS = 4


def shared_parities(m: Module, bits: Value, rows: Sequence[Sequence[int]]) -> list[Value]:
    """Return the parity of each row's bits. Synthesis would not find what they share."""
    sums, rests = common_sums(len(bits), rows)
    terms = list(bits)
    for members in sums:
        terms.append(wire(m, Cat(terms[each] for each in members).xor(), "common"))
    return [Cat(terms[each] for each in rest).xor() for rest in rests]


def common_sums(count: int, rows: Sequence[Sequence[int]]) -> tuple[list[list[int]], list[list[int]]]:
    """Return sums of a few of the `count` bits, and the rows in terms of both. Sum i is term `count + i`.

    Those that serve the most rows are taken first. A sum holds no other sum, which keeps the logic shallow.
    """
    needs = np.zeros((len(rows), count), bool)
    for row, members in zip(needs, rows, strict=True):
        row[list(members)] = True
    sums: list[list[int]] = []
    served: list[list[int]] = [[] for _ in rows]
    most = int(needs.sum(axis=0).max(initial=0))
    for least_saving in range(_saving(_LUT_INPUTS, most), 0, -1):
        for bit in range(count):
            if _saving(_LUT_INPUTS, int(needs[:, bit].sum())) < least_saving:
                continue
            members, users = _best_sum(needs, bit)
            if _saving(len(members), len(users)) >= least_saving:
                needs[users[:, np.newaxis], members] = False
                for user in users:
                    served[user].append(count + len(sums))
                sums.append(members)
    return sums, [[*np.flatnonzero(row).tolist(), *more] for row, more in zip(needs, served, strict=True)]


def _best_sum(needs: np.ndarray, bit: int) -> tuple[list[int], np.ndarray]:
    """Return the members of a sum around one bit, and the rows that could use it."""
    members, users = [bit], np.flatnonzero(needs[:, bit])
    best = members, users
    while len(members) < min(_LUT_INPUTS, needs.shape[1]):
        overlaps = needs[users].sum(axis=0)
        overlaps[members] = -1
        partner = int(overlaps.argmax())
        members, users = [*members, partner], users[needs[users, partner]]
        if _saving(len(members), len(users)) >= _saving(len(best[0]), len(best[1])):
            best = members, users
    return best


def _saving(members: int, users: int) -> int:
    """Return how many inputs of look-up tables a sum spares."""
    return members * users - members - users
