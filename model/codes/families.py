"""Constructions of CSS codes from circulants. Each returns the protographs of Hx and Hz."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..support.limits import check_matrix_size
from .protograph import Protograph

__all__ = [
    "bivariate_bicycle",
    "generalized_bicycle",
    "generalized_hypergraph_product",
    "lifted_product",
    "quasi_cyclic",
]

# A polynomial lists the shifts of the circulants that it sums; the empty one is a zero block.
Polynomial = Sequence[int]
BaseMatrix = Sequence[Sequence[Polynomial]]


def quasi_cyclic(lift: int, base: BaseMatrix) -> tuple[Protograph]:
    """The single matrix that `base` lifts to."""
    return (_side_by_side(lift, _Blocks.of(base)),)


def lifted_product(lift: int, base: BaseMatrix) -> tuple[Protograph, Protograph]:
    """Hx = [B ⊗ I_n | I_m ⊗ B*] and Hz = [I_n ⊗ B | B* ⊗ I_m], for an m x n base matrix B."""
    b = _Blocks.of(base)
    m, n = b.rows, b.columns
    check_matrix_size(m * n * lift, (m * m + n * n) * lift, len(b.terms) * (m + n) * lift)
    i_m, i_n = _Blocks.identity(m), _Blocks.identity(n)
    return (
        _side_by_side(lift, b.kron(i_n), i_m.kron(b.transpose())),
        _side_by_side(lift, i_n.kron(b), b.transpose().kron(i_m)),
    )


def generalized_hypergraph_product(lift: int, a: BaseMatrix, b: Polynomial) -> tuple[Protograph, Protograph]:
    """Hx = [A | I ⊗ b] and Hz = [I ⊗ bᵀ | Aᵀ]."""
    left, right = _Blocks.of(a), _Blocks.of([[b]])
    blocks = max(left.rows, left.columns)
    check_matrix_size(blocks * lift, (left.rows + left.columns) * lift, blocks * len(b) * lift)
    return (
        _side_by_side(lift, left, _Blocks.identity(left.rows).kron(right)),
        _side_by_side(lift, _Blocks.identity(left.columns).kron(right.transpose()), left.transpose()),
    )


def generalized_bicycle(lift: int, a: Polynomial, b: Polynomial) -> tuple[Protograph, Protograph]:
    """Hx = [A | B] and Hz = [Bᵀ | Aᵀ], for two polynomials in one variable."""
    return generalized_hypergraph_product(lift, [[a]], b)


def bivariate_bicycle(
    x_order: int, y_order: int, a: Sequence[Sequence[int]], b: Sequence[Sequence[int]]
) -> tuple[Protograph, Protograph]:
    """Hx = [A | B] and Hz = [Bᵀ | Aᵀ], for terms (x power, y power) with x = P ⊗ I and y = I ⊗ P.

    A power of x picks the block and a power of y turns it, so the circulants have size `y_order`.
    """
    size = x_order * y_order
    check_matrix_size(size, 2 * size, (len(a) + len(b)) * size)
    left, right = (
        _Blocks(x_order, x_order, [(i, (i + x) % x_order, y) for i in range(x_order) for x, y in terms])
        for terms in (a, b)
    )
    return _side_by_side(y_order, left, right), _side_by_side(y_order, right.transpose(), left.transpose())


@dataclass(frozen=True)
class _Blocks:
    """A matrix of circulants of any size, as (block row, block column, shift) terms."""

    rows: int
    columns: int
    terms: list[tuple[int, int, int]]

    @staticmethod
    def of(base: BaseMatrix) -> "_Blocks":
        terms = [
            (i, j, shift) for i, row in enumerate(base) for j, block in enumerate(row) for shift in block
        ]
        return _Blocks(len(base), len(base[0]), terms)

    @staticmethod
    def identity(size: int) -> "_Blocks":
        return _Blocks(size, size, [(i, i, 0) for i in range(size)])

    def transpose(self) -> "_Blocks":
        return _Blocks(self.columns, self.rows, [(j, i, -shift) for i, j, shift in self.terms])

    def kron(self, other: "_Blocks") -> "_Blocks":
        terms = [
            (i * other.rows + k, j * other.columns + m, first + second)
            for i, j, first in self.terms
            for k, m, second in other.terms
        ]
        return _Blocks(self.rows * other.rows, self.columns * other.columns, terms)


def _side_by_side(lift: int, *parts: _Blocks) -> Protograph:
    pairs = defaultdict(list)
    columns = 0
    for part in parts:
        for row, column, shift in part.terms:
            pairs[row].append((columns + column, shift % lift))
        columns += part.columns
    return Protograph(lift, columns, tuple(_sum_modulo_2(pairs[row]) for row in range(parts[0].rows)))


def _sum_modulo_2(pairs: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    return tuple(sorted(pair for pair, count in Counter(pairs).items() if count % 2))
