"""Size limits. They lie far above real use, and stop a damaged header from taking all the memory."""

from .errors import InputError

__all__ = [
    "MAX_DENSE_ENTRIES",
    "MAX_DIMENSION",
    "MAX_EDGES",
    "MAX_LINE_LENGTH",
    "MAX_MATLAB_BYTES",
    "check_matrix_size",
    "check_nesting",
]

MAX_DIMENSION = 2_000_000
MAX_EDGES = 20_000_000
MAX_DENSE_ENTRIES = 500_000_000
MAX_LINE_LENGTH = 64_000_000
# SciPy reads a variable whole.
MAX_MATLAB_BYTES = 1_000_000_000
# stim's parser recurses without a limit.
_MAX_NESTING = 100


def check_nesting(depth: int) -> None:
    if depth > _MAX_NESTING:
        raise InputError(f"loops are nested more than {_MAX_NESTING} deep; flatten some of them")


def check_matrix_size(rows: int, columns: int, edges: int = 0, *, dense: bool = False) -> None:
    """Refuse a matrix that is empty or too large. Call it before allocating anything of that size."""
    if not (1 <= rows <= MAX_DIMENSION and 1 <= columns <= MAX_DIMENSION):
        raise InputError(
            f"the matrix is {rows:,} x {columns:,}; the limit is 1 to {MAX_DIMENSION:,} rows and columns"
        )
    if not 0 <= edges <= MAX_EDGES:
        raise InputError(f"the matrix has {edges:,} entries; the limit is {MAX_EDGES:,}")
    if dense and rows * columns > MAX_DENSE_ENTRIES:
        raise InputError(
            f"a dense {rows:,} x {columns:,} matrix is over the limit of {MAX_DENSE_ENTRIES:,} entries; "
            "save it with scipy.sparse.save_npz"
        )
