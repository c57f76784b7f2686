"""A round for any CSS code: all the Z checks and then all the X checks, each in the fewest layers.

A layer is one colour of an edge colouring of the Tanner graph. It is the protograph that is coloured, so a
quasi-cyclic code's circuit has the code's symmetry. Any order of the layers measures the checks, but a fault
on an ancilla spreads to the qubits that it has yet to meet. Such a "hook" shortens the distance if it lies
along a light logical operator, so the colouring is searched for one whose hooks do not.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy import sparse

from ..codes import Code
from ..codes.distance import light_errors
from ..codes.protograph import Protograph, find_protograph
from .cycle import NO_QUBIT, Cycle

__all__ = ["coloured_cycle"]

# These choose the circuit, and with it the identity of a sweep's rows. Work is counted, and never timed.
_QUBITS_TO_SEARCH, _FEWEST_TRIES, _MOST_TRIES = 20_000, 8, 400
_SWAPS_AN_EDGE, _MOST_SWAPS = 60, 20_000
# Logical operators this much heavier than the lightest still count, each step by `_WORSE` times less.
_SLACK, _WORSE = 3, 8


@lru_cache(maxsize=8)
def coloured_cycle(code: Code) -> Cycle:
    positions, neighbours = {}, {}
    # A sector is named by the errors that it detects. The hooks of the X checks are X errors.
    for basis, other in ("x", "z"), ("z", "x"):
        checks = code.checks(other)
        tries = min(max(_QUBITS_TO_SEARCH // code.n, _FEWEST_TRIES), _MOST_TRIES)
        logicals = light_errors(code.checks(basis), sparse.csr_matrix(code.logicals(basis)), tries)
        protograph = find_protograph(checks, code.lift)
        colouring = _Colouring(protograph)
        _improve(colouring, _hook_risk(colouring, logicals))
        neighbours[basis] = colouring.neighbours()
        block, place = np.divmod(np.arange(checks.shape[0]), code.lift)
        positions[basis] = np.column_stack([2 * block + (basis == "z"), place])
    layers = (
        *((None, colour) for colour in range(len(neighbours["z"]))),
        *((colour, None) for colour in range(len(neighbours["x"]))),
    )
    return Cycle(positions, neighbours, layers, layers, idle_layers=False)


class _Colouring:
    """A proper colouring of a protograph's edges, with as many colours as its largest degree.

    The nodes are the block rows, and after them the block columns.
    """

    def __init__(self, protograph: Protograph) -> None:
        self.lift, self.rows = protograph.lift, len(protograph.rows)
        self.edges = [(row, *pair) for row, pairs in enumerate(protograph.rows) for pair in pairs]
        self._ends = [(row, self.rows + column) for row, column, _ in self.edges]
        self.colours = max(Counter(node for ends in self._ends for node in ends).values(), default=0)
        self.at: list[list[int | None]] = [
            [None] * self.colours for _ in range(self.rows + protograph.columns)
        ]
        """The edge of each colour at each node."""
        for edge, (row, column) in enumerate(self._ends):
            free = self.at[row].index(None)
            if self.at[column][free] is not None:  # in a bipartite graph, this swap cannot reach the row
                other = self.at[column].index(None)
                self.swap(self.chain(column, free, other), free, other)
            self.at[row][free] = self.at[column][free] = edge

    def chain(self, node: int, one: int, other: int) -> set[int]:
        """Return the nodes that edges of two colours join to a node."""
        nodes, waiting = {node}, [node]
        while waiting:
            edges = self.at[waiting.pop()]
            for edge in edges[one], edges[other]:
                if edge is not None:
                    waiting += set(self._ends[edge]) - nodes
                    nodes.update(self._ends[edge])
        return nodes

    def swap(self, chain: set[int], one: int, other: int) -> None:
        for edges in (self.at[node] for node in chain):
            edges[one], edges[other] = edges[other], edges[one]

    def neighbours(self) -> np.ndarray:
        qubits = np.full((self.colours, self.rows, self.lift), NO_QUBIT)
        for row in range(self.rows):
            for colour, edge in enumerate(self.at[row]):
                if edge is not None:
                    _, column, shift = self.edges[edge]
                    qubits[colour, row] = column * self.lift + (np.arange(self.lift) + shift) % self.lift
        return qubits.reshape(self.colours, self.rows * self.lift)


def _hook_risk(colouring: _Colouring, logicals: list[tuple[int, ...]]) -> Callable[[int], int]:
    """Return a function that tells how much a block row's hooks, as they are then, shorten these logicals."""
    lift, in_column = colouring.lift, defaultdict(list)
    for edge, (row, column, shift) in enumerate(colouring.edges):
        in_column[column].append((row, shift, edge))

    # For each block row: the sets of one check's edges that lie on a logical, and how much they count.
    overlaps: dict[int, Counter[frozenset[int]]] = defaultdict(Counter)
    for logical in logicals:
        if (spare := len(logicals[0]) + _SLACK - len(logical)) < 0:
            break
        met = defaultdict(list)
        for column, place in (divmod(qubit, lift) for qubit in logical):
            for row, shift, edge in in_column[column]:
                met[row, (place - shift) % lift].append(edge)
        for (row, _), edges in met.items():
            if len(edges) > 1:
                overlaps[row][frozenset(edges)] += _WORSE**spare

    @cache
    def of_hook(row: int, hook: frozenset[int]) -> int:
        # One fault stands for the hook's qubits on the logical, and each of its others takes one to undo.
        saved = ((2 * len(hook & edges) - len(hook) - 1, count) for edges, count in overlaps[row].items())
        return sum(count * _WORSE**faults for faults, count in saved if faults > 0)

    def of_row(row: int) -> int:
        order = [edge for edge in colouring.at[row] if edge is not None] if overlaps[row] else []
        # A hook and the rest of its check differ by a stabilizer, so they are the same error.
        parts = (part for cut in range(2, len(order) - 1) for part in (order[:cut], order[cut:]))
        return sum(of_hook(row, frozenset(part)) for part in parts)

    return of_row


def _improve(colouring: _Colouring, risk_of: Callable[[int], int]) -> None:
    """Swap two colours along a chain, at a row that is at risk, whenever that makes nothing worse."""
    chance = random.Random(0).random
    risks = [*map(risk_of, range(colouring.rows))]
    at_risk = [row for row, risk in enumerate(risks) if risk]
    for _ in range(min(_SWAPS_AN_EDGE * len(colouring.edges), _MOST_SWAPS) if at_risk else 0):
        start = at_risk[int(chance() * len(at_risk))]
        one, other = (int(chance() * colouring.colours) for _ in range(2))
        chain = colouring.chain(start, one, other)
        colouring.swap(chain, one, other)
        after = {row: risk_of(row) for row in chain if row < colouring.rows}
        if sum(after.values()) > sum(risks[row] for row in after):
            colouring.swap(chain, one, other)
            continue
        for row, risk in after.items():
            risks[row] = risk
        if not any(risks):
            return
